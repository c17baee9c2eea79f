//go:build conformance

package conformance

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"cranemu/internal/channel/simradio"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// Where no block fails, the goodput tells the size of a block. In white noise the antennas' SNRs add
// up, so the receiver's SINR tells whether anything on the way gains or loses.
func TestConformanceBlockSizeAndGain(t *testing.T) {
	const (
		snr         = 15
		allowedGain = 0.05
		allowedLoss = 0.2
	)
	forEachRow(t, readRows(t), func(t *testing.T, r row) {
		user := run(t, 20, r.at(snr).settings("channel.model=awgn", "channel.doppler=none"))
		if math.Abs(user.Goodput-r.peak()) > 1 {
			t.Errorf("a block has %g bits, want %d", user.Goodput/float64(r.slotsPerSecond()), r.blockBits)
		}
		gain := *user.SINR - snr - decibels(float64(r.antennas))
		t.Logf("the SINR is %+.2f dB from the antennas' sum", gain)
		if gain > allowedGain || gain < -allowedLoss {
			t.Errorf("want %g to %g dB", -allowedLoss, allowedGain)
		}
	})
}

// steady sends one value on every resource element.
type steady complex64

func (s steady) Transmit(users kernel.Matrix, _ timing.Slot) {
	row := users.Row(0)
	for i := range row {
		row[i] = complex64(s)
	}
}

// covariance returns that of the chains' samples, over slots so far apart that they fade independently.
func covariance(t *testing.T, r row, sent steady) [][]complex128 {
	t.Helper()
	const slots, apart = 4000, 997
	settings, err := scenario.LoadWithChannel(cellFile, r.settings())
	if err != nil {
		t.Fatal(err)
	}
	config := settings.SimulatedRadio(0)
	radio, err := simradio.Open(config, sent)
	if err != nil {
		t.Fatal(err)
	}
	defer radio.Close()
	if err := radio.Apply(t.Context(), make([]phaseshifter.Phase, config.Array.Elements())); err != nil {
		t.Fatal(err)
	}
	sums := make([][]complex128, r.antennas)
	for i := range sums {
		sums[i] = make([]complex128, r.antennas)
	}
	for slot := range timing.Slot(slots) {
		samples, err := radio.Slot(slot * apart)
		if err != nil {
			t.Fatal(err)
		}
		for i, row := range sums {
			for j := range row {
				row[j] += meanProduct(samples.Row(i), samples.Row(j)) / slots
			}
		}
	}
	return sums
}

// meanProduct takes a stride that meets every symbol, and subcarriers across the band.
func meanProduct(a, b []complex64) complex128 {
	const stride = 37
	var sum, count complex128
	for i := 0; i < len(a); i += stride {
		sum += complex128(a[i]) * cmplx.Conj(complex128(b[i]))
		count++
	}
	return sum / count
}

func TestConformanceAntennasHaveTheSNRAndFadeApart(t *testing.T) {
	const allowedDB, allowedCorrelation = 0.2, 0.05
	rows := slices.DeleteFunc(readRows(t), func(r row) bool { return r.megahertz != 5 })
	forEachRow(t, rows, func(t *testing.T, r row) {
		both, noise := covariance(t, r, 1), covariance(t, r, 0)
		signal := func(i, j int) complex128 { return both[i][j] - noise[i][j] }
		var snrError, correlation float64
		for i := range r.antennas {
			snr := decibels(real(signal(i, i) / noise[i][i]))
			snrError = max(snrError, math.Abs(snr-float64(r.snr)))
			for j := range i {
				correlation = max(correlation, cmplx.Abs(signal(i, j)/signal(i, i)), cmplx.Abs(noise[i][j]/noise[i][i]))
			}
		}
		t.Logf("the SNR is within %.2f dB, and the correlation at most %.3f", snrError, correlation)
		if !(snrError <= allowedDB && correlation <= allowedCorrelation) {
			t.Errorf("want %g dB and %g", allowedDB, allowedCorrelation)
		}
	})
}
