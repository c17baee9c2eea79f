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

func newCounter(bits int) *counter { return &counter{Sequence: Sequence{Bits: bits}} }

func (c *counter) digestOf(n int64) *uint16 { return &c.digests[n&(reorderDepth-1)] }

func (c *counter) add(id uint32, digest uint16) {
	digest = max(digest, 1)
	unused := 64 - c.Bits
	step := (int64(id) - c.highest) << unused >> unused
	seen := *c.digestOf(c.highest + step)
	// An old id on a new message: a short counter has gone round during an outage, or a long one began again.
	reused := step < 0 && seen != 0 && seen != digest
	if reused && c.Bits == 8 {
		step += 1 << 8
		reused = false
	}

	n := c.highest + step
	switch {
	case !c.started || reused || step <= -reorderDepth || step > longestGap:
		if c.started {
			c.Restarts++
		}
		clear(c.digests[:])
		c.started = true
		c.lowest = n
		c.highest = n
	case step > 0:
		for skipped := range min(step, reorderDepth) {
			*c.digestOf(n - skipped) = 0
		}
		c.Missing += step - 1
		c.highest = n
	case seen != 0:
		c.Duplicates++
	case n < c.lowest:
		c.Reordered++
		c.Missing += c.lowest - n - 1
		c.lowest = n
	default:
		c.Reordered++
		c.Missing--
	}
	*c.digestOf(n) = digest
}
