package control

import (
	"math"
	"math/rand/v2"
	"testing"

	"cranemu/internal/dsp/cmat"
)

// presentShare returns for what share of 5000 slots one user with this SNR on each chain counts as present.
func presentShare(chains int, snr float64) float64 {
	const slots, pilots = 5000, 32
	random := rand.New(rand.NewPCG(1, uint64(chains)))
	a := newActivity([]float64{1.0 / pilots})
	csi, covariance := cmat.New(chains, 1), cmat.Identity(cmat.New(chains, chains), chains)
	present := 0.0
	for range slots {
		for chain := range chains {
			noise := complex(random.NormFloat64(), random.NormFloat64())
			csi.Set(chain, 0, complex(math.Sqrt(snr), 0)+cmat.Times(math.Sqrt(0.5/pilots), noise))
		}
		a.add(csi, covariance)
		a.decide()
		if a.present[0] {
			present++
		}
	}
	return present / slots
}

func TestActivityKeepsAFaintUserAndDropsASilentOne(t *testing.T) {
	for _, chains := range []int{1, 4, 64} {
		// A total SNR of -3 dB gives 0.6 bit/s/Hz.
		if faint, silent := presentShare(chains, 0.5/float64(chains)), presentShare(chains, 0); faint < 0.999 || silent > 0.02 {
			t.Errorf("%d chains: a faint user is present %.4f of the time, and a silent one %.4f", chains, faint, silent)
		}
	}
}
