package inspect

// Sequence is what a flow's sequence ids show.
type Sequence struct {
	// Bits is the counter's size: 8 for O-RAN, 16 for plain eCPRI and 32 for generic data.
	Bits int `json:"bits"`
	// Missing never came. Reordered came after a later one, and are not missing.
	Missing    int64 `json:"missing"`
	Reordered  int64 `json:"reordered"`
	Duplicates int64 `json:"duplicates"`
	// Restarts are jumps that neither loss nor reordering explains.
	Restarts int64 `json:"restarts"`
	// Stuck are new messages with the id of the one before.
	Stuck int64 `json:"stuck,omitempty"`
	// LongGaps may each hide a further multiple of 256 missing messages.
	LongGaps int64 `json:"long_gaps,omitempty"`
}

func (s *Sequence) add(other *Sequence) {
	s.Missing += other.Missing
	s.Reordered += other.Reordered
	s.Duplicates += other.Duplicates
	s.Restarts += other.Restarts
	s.Stuck += other.Stuck
	s.LongGaps += other.LongGaps
}

const (
	// reorderDepth is how far behind the highest id a message can be placed.
	reorderDepth = 256
	// longestGap is the longest jump ahead that is taken for loss.
	longestGap = 1 << 24
)

// counter follows one sequence across its wrap.
type counter struct {
	Sequence
	started         bool
	lowest, highest int64
	// digests holds a digest of each recent message, or 0 for one not yet seen.
	digests [reorderDepth]uint16
}

// digestAt is that of the message a step from the highest.
func (c *counter) digestAt(step int64) *uint16 { return &c.digests[(c.highest+step)&(reorderDepth-1)] }

// reused reports whether an old id is on a new message.
func (c *counter) reused(step int64, digest uint16) bool {
	seen := *c.digestAt(step)
	return step < 0 && seen != 0 && seen != digest
}

func (c *counter) add(id uint32, digest uint16) {
	unused := 64 - c.Bits
	step := (int64(id) - c.highest) << unused >> unused
	if !c.started || c.reused(step, digest) || step <= -reorderDepth || step > longestGap {
		c.restart(step, digest)
	} else {
		c.take(step, digest)
	}
}

func (c *counter) restart(step int64, digest uint16) {
	if c.started {
		c.Restarts++
	}
	clear(c.digests[:])
	c.started = true
	c.highest += step
	c.lowest = c.highest
	*c.digestAt(0) = digest
}

// take counts a message that is a step from the highest, and reports whether it is a duplicate.
func (c *counter) take(step int64, digest uint16) (duplicate bool) {
	place, n := c.digestAt(step), c.highest+step
	switch {
	case step > 0:
		for skipped := range min(step, reorderDepth) {
			*c.digestAt(step - skipped) = 0
		}
		c.Missing += step - 1
		c.highest = n
	case *place == digest:
		c.Duplicates++
		return true
	case step == 0:
		c.Stuck++
	case n < c.lowest:
		c.Reordered++
		c.Missing += c.lowest - n - 1
		c.lowest = n
	default:
		c.Reordered++
		c.Missing = max(c.Missing-1, 0)
	}
	*place = digest
	return false
}
