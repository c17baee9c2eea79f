package ulsch

import "testing"

func TestEveryMCSAndVersionComesBack(t *testing.T) {
	l := newLink(1)
	for _, mcs := range everyMCS() {
		for _, prbs := range []int{1, 2, 7, 24, 51} {
			c := slotCoding(t, mcs, prbs)
			for rv := range RV(4) {
				payload := l.newBlock(c)
				first := l.clean(payload, c, 0)
				if rv != 0 {
					// The later versions need not be enough alone, so they only make up for lost symbols.
					for lost := 0; lost < len(first); lost += 8 * mcs.Qm {
						clear(first[lost:][:mcs.Qm])
					}
					l.decoder.MaxIterations = 0
					l.receive(t, payload, first, c, 0)
				}
				l.decoder.MaxIterations = 40
				if !l.receive(t, payload, l.clean(payload, c, rv), c, rv).OK {
					t.Errorf("%+v on %d PRBs fails in version %d", mcs, prbs, rv)
				}
			}
		}
	}
}
