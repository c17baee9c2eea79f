package simradio

import (
	"math"
	"time"

	"cranemu/internal/channel"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

const (
	// MaxDopplerShare is the largest Doppler shift, over the subcarrier spacing, at which the channel
	// is nearly linear in time within a symbol.
	MaxDopplerShare = 0.15
	// minDopplerShare is where the interference, (pi x share)^2 / 6 of the signal, falls below -45 dB.
	minDopplerShare = 0.0044
	// iciReach is how many subcarriers to each side interfere. They hold 96 % of the interference.
	iciReach = 16
	// slopeSteps divides a symbol, to take the slope over one part.
	slopeSteps = 16
)

// interCarrier is the interference between subcarriers from a channel that changes within a symbol.
// If H changes by S over the FFT's window, subcarrier m leaks S x / (j 2 pi (m - k)) into subcarrier k.
// It takes one symbol at a time.
type interCarrier struct {
	channel *channel.Channel
	step    time.Duration
	// stepsPerWindow turns the change over a step into that over the FFT's window.
	stepsPerWindow float32

	slopes  kernel.Matrix // S for each tap, as antennas x (users x taps)
	leakage kernel.Matrix // from the subcarriers -iciReach to iciReach away
	leaked  kernel.Matrix // chains x subcarriers
}

// newInterCarrier returns nil if the interference is negligible, or comes about by itself in time.
func newInterCarrier(c Config, air *channel.Channel) *interCarrier {
	spacing := float64(c.Channel.Spacing)
	if c.InTime || !air.VariesWithinSlot() || c.Channel.MaxDoppler() < minDopplerShare*spacing {
		return nil
	}
	step := time.Duration(float64(time.Second) / spacing / slopeSteps)
	ici := &interCarrier{
		channel:        air,
		step:           step,
		stepsPerWindow: float32(1 / spacing / step.Seconds()),
		slopes:         kernel.NewMatrix(c.Array.Antennas, c.Channel.Cell.Users*air.Taps()),
		leakage:        kernel.NewMatrix(1, 2*iciReach+1),
		leaked:         kernel.NewMatrix(c.Array.Chains, c.Grid.Subcarriers),
	}
	for distance := 1; distance <= iciReach; distance++ {
		share := complex(0, float32(-1/(2*math.Pi*float64(distance))))
		ici.leakage.Data[iciReach+distance] = share
		ici.leakage.Data[iciReach-distance] = -share
	}
	return ici
}

// findSlopes takes the gains of the taps at a symbol's middle.
func (ici *interCarrier) findSlopes(taps kernel.Matrix, middle timing.Instant) error {
	if err := ici.channel.TapGains(middle.Add(ici.step), ici.slopes); err != nil {
		return err
	}
	for antenna := range taps.Rows {
		slopes := ici.slopes.Row(antenna)
		for i, gain := range taps.Row(antenna) {
			slopes[i] -= gain
		}
		scale(slopes, ici.stepsPerWindow)
	}
	return nil
}

// leak returns each chain's interference, given its S x between margins of iciReach zeros.
func (ici *interCarrier) leak(changes kernel.Matrix) kernel.Matrix {
	subcarriers := ici.leaked.Cols
	for chain := range changes.Rows {
		// Each row is the one before, moved on by a subcarrier.
		shifted := kernel.Matrix{Rows: ici.leakage.Cols, Cols: subcarriers, Stride: 1, Data: changes.Row(chain)}
		kernel.Mul(ici.leaked.View(chain, 0, 1, subcarriers), ici.leakage, shifted)
	}
	return ici.leaked
}
