package nr

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// SoundingSymbol is the symbol that carries the sounding signal when PUSCH has 13.
//
// The signal is in the manner of SRS, but is not the standard's. It is a Zadoff-Chu sequence on a comb,
// with a cyclic shift for each user. The comb has a tooth for each user, where SRS has at most four, so
// users share no subcarrier and no difference in power or delay makes one leak into another.
const SoundingSymbol = 13

const (
	soundingPRBs   = 8      // that an estimate uses
	soundingSpread = 120e-9 // seconds: the delay spread for which the estimator is made
	soundingNoise  = 3e-3   // and the noise, as a share of a user's power
)

// soundingSignals returns each user's sounding symbol, of unit mean power.
func soundingSignals(c Config) kernel.Matrix {
	signals := kernel.NewMatrix(c.Users, c.Subcarriers())
	for user := range c.Users {
		teeth := (c.Subcarriers() - user + c.Users - 1) / c.Users
		amplitude := math.Sqrt(float64(c.Subcarriers()) / float64(teeth))
		for n := range teeth {
			// The first root is a plain chirp, which has the lowest peak and suits any length.
			turns := float64(user*n)/MaxUsers - float64(n*(n+teeth%2))/float64(2*teeth)
			signals.Row(user)[user+n*c.Users] = complex64(cmplx.Rect(amplitude, 2*math.Pi*turns))
		}
	}
	return signals
}

// SoundingEstimator finds the users' channels to an RRH's chains from the sounding symbol.
// It is safe for concurrent use.
type SoundingEstimator struct {
	first   []int           // for each sub-band, the first subcarrier that its estimate uses
	weights []kernel.Matrix // for each sub-band, subcarriers x users
}

// soundingSubcarriers returns those that a sub-band's estimate is made from.
func (c Config) soundingSubcarriers(subband int) (first, count int) {
	count = min(soundingPRBs, c.PRBs) * PRBSubcarriers
	return max(0, min(c.Subcarriers()-count, int(c.SubbandCentre(subband))+1-count/2)), count
}

// SoundingPRBs returns the PRBs that the estimates of a run of sub-bands are made from.
func (c Config) SoundingPRBs(firstSubband, subbands int) (first, count int) {
	from, _ := c.soundingSubcarriers(firstSubband)
	last, width := c.soundingSubcarriers(firstSubband + subbands - 1)
	first = from / PRBSubcarriers
	return first, (last+width+PRBSubcarriers-1)/PRBSubcarriers - first
}

// NewSoundingEstimator works out the weights for every sub-band.
func NewSoundingEstimator(c Config) (*SoundingEstimator, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	signals := soundingSignals(c)
	e := &SoundingEstimator{}
	for subband := range c.Subbands() {
		centre := c.SubbandCentre(subband)
		first, width := c.soundingSubcarriers(subband)
		weights := kernel.NewMatrix(width, c.Users)
		for user := range c.Users {
			signal := signals.Row(user)[first:][:width]
			var teeth []int
			for k, v := range signal {
				if v != 0 {
					teeth = append(teeth, k)
				}
			}
			for i, w := range soundingInterpolator(c, teeth, centre-float64(first)) {
				weights.Row(teeth[i])[user] = complex64(w) / signal[teeth[i]]
			}
		}
		e.first = append(e.first, first)
		e.weights = append(e.weights, weights)
	}
	return e, nil
}

// soundingInterpolator returns the LMMSE weights for the channel at one place from that at the teeth,
// scaled so that a flat channel passes unchanged.
func soundingInterpolator(c Config, teeth []int, at float64) []complex128 {
	n := len(teeth)
	profile := delayProfile(soundingSpread * float64(c.Spacing))
	covariance, wanted := profile.covariance(teeth), cmat.New(n, 1)
	for i, k := range teeth {
		covariance.Row(i)[i] += complex(soundingNoise/float64(c.Users), 0)
		wanted.Data[i] = profile.correlation(float64(k) - at)
	}
	whitener := cmat.Whitener(cmat.New(n, n), covariance, cmat.Singular)
	weights := cmat.MulH(cmat.New(1, n), cmat.Mul(cmat.New(n, 1), whitener, wanted), whitener).Data
	var gain complex128
	for _, w := range weights {
		gain += w
	}
	for i := range weights {
		weights[i] /= gain
	}
	return weights
}

// Estimate sets channel, chains x users, to the channel at the centre of a sub-band.
// symbol holds the sounding symbol, chains x subcarriers, of which only Uses are read.
func (e *SoundingEstimator) Estimate(channel, symbol kernel.Matrix, subband int) {
	first, count := e.Uses(subband)
	kernel.Mul(channel, symbol.View(0, first, symbol.Rows, count), e.weights[subband])
}

// Uses returns the subcarriers that a sub-band's estimate is made from.
func (e *SoundingEstimator) Uses(subband int) (first, count int) {
	return e.first[subband], e.weights[subband].Rows
}

// NoiseGain is the variance of the noise in a user's estimate, as a share of that in one resource element.
func (e *SoundingEstimator) NoiseGain(subband, user int) float64 {
	var gain float64
	for k := range e.weights[subband].Rows {
		gain += cmat.Power(complex128(e.weights[subband].Row(k)[user]))
	}
	return gain
}
