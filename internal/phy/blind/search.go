package blind

import (
	"cmp"
	"crypto/subtle"
	"math"
	"slices"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
)

// try looks for a user's block, and reports whether it passed. Its first form takes the usual cases:
// a new block, or one that is known. The thorough one takes retransmissions of blocks that are not.
func (d *Decoder) try(a *attempt, thorough bool) bool {
	u := &d.users[a.User]
	u.forget(a.best.slot)
	if !thorough {
		return d.tryEach(a, nil, 0) || d.tryKnown(a)
	}
	if !u.worthSearching() {
		return false
	}
	for _, earlier := range u.histories(a.best.slot) {
		if d.tryEach(a, earlier, ulsch.RVOfTransmission(len(earlier))) {
			return true
		}
	}
	// Of the other versions, 3 most often has enough of the message by itself.
	return d.tryEach(a, nil, 3) || d.tryEach(a, nil, 1) || d.tryEach(a, nil, 2)
}

// tryEach tries every scheme that the transmissions could carry.
func (d *Decoder) tryEach(a *attempt, earlier []*reception, rv ulsch.RV) bool {
	qm := 0
	for n, s := range d.candidates(a, earlier) {
		// Looking at the constellation costs about as much as a few trials.
		const firstGuesses = 4
		if n == firstGuesses {
			if found, sure := a.best.modulation(); sure {
				qm = found
			}
		}
		if qm != 0 && s.Qm != qm {
			continue
		}
		if payload, ok := d.coder.decode(s, earlier, a.best, rv); ok {
			d.pass(a, slices.Clone(payload), s, rv)
			return true
		}
	}
	return false
}

// candidates leaves out the schemes that are far beyond the SINR, and puts the likeliest first.
func (d *Decoder) candidates(a *attempt, earlier []*reception) []scheme {
	const margin = 4 // dB
	if len(d.schemes) == 1 {
		return d.schemes
	}
	capacity := math.Log1p(a.best.sinr)
	for _, r := range earlier {
		capacity += math.Log1p(r.sinr)
	}
	reach := decibels(math.Expm1(capacity)) + margin
	schemes := slices.DeleteFunc(slices.Clone(d.schemes), func(s scheme) bool { return float64(s.RequiredSINR()) > reach })
	likely := decibels(a.linear.sinr)
	if last := d.users[a.User].last; last != nil {
		likely = float64(last.RequiredSINR())
	}
	slices.SortStableFunc(schemes, func(s, other scheme) int {
		return cmp.Compare(math.Abs(float64(s.RequiredSINR())-likely), math.Abs(float64(other.RequiredSINR())-likely))
	})
	return schemes
}

// tryKnown looks for a block that passed here, but not at the base station, which asked for it again.
func (d *Decoder) tryKnown(a *attempt) bool {
	u := &d.users[a.User]
	for n := 1; n < mostTransmissions; n++ {
		for _, known := range slices.Backward(u.passed) {
			if rv := ulsch.RVOfTransmission(n); d.coder.carries(a.best, known.payload, known.scheme, rv) {
				a.Repeat = true
				d.pass(a, known.payload, known.scheme, rv)
				return true
			}
		}
	}
	return false
}

func (d *Decoder) pass(a *attempt, payload []byte, s scheme, rv ulsch.RV) {
	u := &d.users[a.User]
	a.Payload, a.MCS, a.RV = payload, s.MCS, rv
	a.Recovers = u.pass(d.coder, passedBlock{a.best.slot, payload, s}, rv)

	coded := d.coder.encode(payload, s, rv)
	subtle.XORBytes(coded, coded, u.scrambling)
	a.sent = make([]complex64, s.coding.CodedBits()/s.Qm)
	kernel.Modulate(a.sent, coded, s.Qm/2)
}
