package compress

import (
	"slices"

	"cranemu/internal/phy"
	"cranemu/timing"
)

// soundingSchedule decides which sounded rows a slot sends. It sends none that were not measured.
//
// Shifters that switch within a slot follow the sweep's own timetable. Slow ones end a sweep when
// they can. Its rows then go round until one cycle has carried them all, and no cycle carries rows
// of two sweeps, so the BBU may take a cycle's rows for one channel.
type soundingSchedule struct {
	sweep       phy.Sweep
	chains      int
	slowShifter bool
	// changesSubband means that the rows of an earlier cycle are of no use.
	changesSubband bool
	sweepFinished  func()

	measured []bool // of each block
	// lastBlock is that of the slot before, and dueBlock the one that the sweep needs next.
	lastBlock, dueBlock int
	lastMeasured        timing.Slot
	complete            bool

	cycle int64
	// sent counts the rows of this cycle. If they were of an earlier sweep, the cycle is closed.
	sent, nextRow int
	closed        bool
}

func newSoundingSchedule(c *Config) soundingSchedule {
	return soundingSchedule{
		sweep:          c.Cell.Sweep,
		chains:         c.Cell.Array.Chains,
		slowShifter:    c.SlowShifter,
		changesSubband: c.Cell.Grid.Subbands() > 1,
		sweepFinished:  c.SweepFinished,
		measured:       make([]bool, c.Cell.Sweep.Blocks),
		lastBlock:      phy.NoBlock,
	}
}

// keep reports whether a slot's measurement of a block is to be kept.
func (s *soundingSchedule) keep(slot timing.Slot, block int) bool {
	// Sweeps lie at least half a cycle apart, so after that long a block is of another.
	if slot-s.lastMeasured >= timing.Slot(s.sweep.Cycle/2) {
		s.dueBlock = 0
	}
	if s.changesSubband && s.sweep.CycleOf(slot) != s.sweep.CycleOf(s.lastMeasured) {
		clear(s.measured)
	}
	outOfTurn := block == s.lastBlock || block != 0 && block != s.dueBlock
	s.lastBlock = block
	if block == phy.NoBlock || s.slowShifter && outOfTurn {
		return false
	}
	s.measured[block] = true
	s.lastMeasured = slot
	if block == 0 {
		s.closed = s.sent > 0
	}
	s.dueBlock = (block + 1) % s.sweep.Blocks
	s.complete = s.dueBlock == 0
	if s.complete && s.slowShifter {
		s.sweepFinished()
	}
	return true
}

// rowsToSend returns the rows [from, to) that a slot sends.
func (s *soundingSchedule) rowsToSend(slot timing.Slot) (from, to int) {
	if s.slowShifter {
		return s.nextRows(slot)
	}
	from, to = s.sweep.RowsAt(s.sweep.Position(slot))
	if from < to && slices.Contains(s.measured[from/s.chains:(to-1)/s.chains+1], false) {
		return from, from
	}
	return from, to
}

func (s *soundingSchedule) nextRows(slot timing.Slot) (from, to int) {
	if cycle := s.sweep.CycleOf(slot); cycle != s.cycle {
		s.complete = s.complete && (s.closed || s.sent < s.sweep.Beams)
		s.cycle = cycle
		s.sent = 0
		s.closed = false
	}
	// A cycle's last slot carries the delay probe instead.
	if !s.complete || s.closed || s.sweep.Position(slot) == s.sweep.Cycle-1 {
		return 0, 0
	}
	from, to = s.nextRow, min(s.nextRow+s.sweep.BeamsPerSlot, s.sweep.Beams)
	s.nextRow = to % s.sweep.Beams
	s.sent += to - from
	return from, to
}
