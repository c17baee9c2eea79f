package blind

import (
	"cmp"
	"slices"

	"cranemu/internal/phy/ulsch"
	"cranemu/timing"
)

const (
	mostTransmissions = 4
	// A user has at most so many HARQ processes. Each is taken to come round within longestWait.
	processes               = 16
	longestWait timing.Slot = 80
	// mostGuesses is how many failed transmissions are tried as the one before another.
	mostGuesses = processes
)

// user is what is remembered of one user's HARQ processes. The lists have the oldest first.
type user struct {
	scrambling []byte
	failed     []*reception
	passed     []passedBlock
	last       *scheme
	// roundTrip is the slots between the last two transmissions that were of one block.
	roundTrip timing.Slot
	// misses counts the failures since a block passed.
	misses int
}

type passedBlock struct {
	slot    timing.Slot
	payload []byte
	scheme  scheme
}

func (u *user) forget(now timing.Slot) {
	stale := func(then, longest timing.Slot) bool { return then >= now || now-then > longest }
	u.failed = slices.DeleteFunc(u.failed, func(r *reception) bool { return stale(r.slot, (mostTransmissions-1)*longestWait) })
	u.passed = slices.DeleteFunc(u.passed, func(b passedBlock) bool { return stale(b.slot, longestWait) })
}

func latest[T any](list []T, next T, most int) []T {
	return append(slices.Delete(list, 0, max(0, len(list)+1-most)), next)
}

func (u *user) fail(r *reception) {
	r.complete()
	kept := &reception{slot: r.slot, sinr: r.sinr}
	for i, w := range r.byQm {
		if w != nil {
			kept.byQm[i] = &codeword{soft: w.soft}
		}
	}
	u.failed = latest(u.failed, kept, (mostTransmissions-1)*processes)
	u.misses++
}

// worthSearching spares most of the time that a file takes under wrong settings, where nothing ever passes.
func (u *user) worthSearching() bool {
	return u.misses <= mostTransmissions*processes || u.misses%(processes+1) == 0
}

// pass notes a block, and returns how many of the failed transmissions were of it.
func (u *user) pass(c *coder, block passedBlock, rv ulsch.RV) (recovered int) {
	u.passed, u.last, u.misses = latest(u.passed, block, 2*processes), &block.scheme, 0
	for n := 0; len(u.failed) > 0 && ulsch.RVOfTransmission(n) != rv; n++ {
		coded := c.encode(block.payload, block.scheme, ulsch.RVOfTransmission(n))
		best, most := -1, float64(significant)
		for i, r := range u.failed {
			if evidence := compare(r.demapped(block.scheme.Qm).soft, coded).evidence(); evidence > most {
				best, most = i, evidence
			}
		}
		if best >= 0 {
			u.roundTrip = block.slot - u.failed[best].slot
			u.failed = slices.Delete(u.failed, best, best+1)
			recovered++
		}
	}
	return recovered
}

// histories guesses which failed transmissions came before one in this slot, the likeliest guess first.
// A process comes round about as fast each time.
func (u *user) histories(now timing.Slot) (histories [][]*reception) {
	var previous []*reception
	for _, r := range slices.Backward(u.failed) {
		if now-r.slot <= longestWait {
			previous = append(previous, r)
		}
	}
	if u.roundTrip != 0 {
		slices.SortStableFunc(previous, nearestTo(now-u.roundTrip))
	}
	for _, r := range previous[:min(len(previous), mostGuesses)] {
		for history := []*reception{r}; ; {
			histories = append(histories, history)
			first := history[0].slot
			before := u.failed[:slices.Index(u.failed, history[0])]
			if len(history) == mostTransmissions-1 || len(before) == 0 {
				break
			}
			// With few failures, the nearest is a fair guess even if it is not on time.
			wanted := first - (now - r.slot)
			next := slices.MinFunc(before, nearestTo(wanted))
			if next.slot != wanted && len(u.failed) > mostTransmissions {
				break
			}
			history = append([]*reception{next}, history...)
		}
	}
	return histories
}

func nearestTo(slot timing.Slot) func(a, b *reception) int {
	return func(a, b *reception) int {
		return cmp.Compare(max(a.slot-slot, slot-a.slot), max(b.slot-slot, slot-b.slot))
	}
}
