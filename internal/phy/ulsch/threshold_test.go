package ulsch

import "testing"

// referenceCoding has the scheme's rate exactly, which the rounding of transport block sizes would blur.
func referenceCoding(t *testing.T, mcs MCS) Coding {
	t.Helper()
	payloadBits := mcs.TransportBlockSize(51, dataElements, 1)
	return mustCode(t, payloadBits, mcs, 1, int(float64(payloadBits)/mcs.Efficiency())*mcs.Qm)
}

func TestRequiredSINRIsOnTheWaterfall(t *testing.T) {
	const blocks, toleranceDB = 8, 0.3
	l := newLink(1)
	for _, mcs := range everyMCS() {
		c := referenceCoding(t, mcs)
		below := l.blockErrors(t, c, float64(mcs.RequiredSINR())-toleranceDB, blocks)
		above := l.blockErrors(t, c, float64(mcs.RequiredSINR())+toleranceDB, blocks)
		if below < 0.2 || above > 0.2 {
			t.Errorf("%+v: %.2f of blocks fail just below, and %.2f just above", mcs, below, above)
		}
	}
}
