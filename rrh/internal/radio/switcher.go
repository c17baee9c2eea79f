package radio

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/phy"
	"cranemu/internal/sys/host"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/shifters"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

const (
	// alignBlock is the setting in which all chains have one beam, which shows their own phases.
	alignBlock = phy.NoBlock - 1
	// longAgo is before every sample.
	longAgo = -timing.Never / 2
	// leastPatience is how long a driver may always take before its slots count as lost.
	leastPatience = 50 * time.Millisecond
)

// change is one setting of the shifters. From begin to settled nobody knows their phases.
type change struct {
	begin, settled timing.Instant
	// overdue is when the driver failed or had taken too long, or Never.
	overdue timing.Instant
	// phases names the BBU's phases, or during a sweep the last of them.
	phases wire.ID
	block  int
}

// switcher steers shifters that cannot switch within a slot. Once a cycle it takes them through
// the sweep's blocks, and holds each for a whole slot. It remembers what they were set to when.
type switcher struct {
	config  *Config
	grid    timing.Grid
	sweep   phy.Sweep
	log     *Log
	shifter *shifter // nil for simulated shifters
	clock   timing.Clock

	// phases is the newest change as the shifters take it, and theta the BBU's last.
	phases, theta []phaseshifter.Phase
	history       [2 * queueDepth]change
	changes       int

	// blocks are the settings of a sweep, and pending those that the present one has still to take.
	blocks, pending []int
	cycle           timing.Slot
	// The last sweep began at one slot, and the next may not begin before the other.
	began, nextSweep timing.Slot
}

// openSwitcher leaves the shifters at the phases that an RRH starts with.
func openSwitcher(ctx context.Context, c *Config) (*switcher, error) {
	w := &switcher{
		config: c, grid: c.Timing.Slots, sweep: c.Cell.Sweep, log: c.Log, cycle: -1,
		theta: c.Cell.InitialPhases(c.Index), phases: make([]phaseshifter.Phase, c.Cell.Array.Elements()),
	}
	w.history[0], w.changes = change{begin: longAgo, settled: longAgo, overdue: timing.Never, block: phy.NoBlock}, 1
	shifterPhases(w.phases, w.theta)
	if c.Sounds && !w.config.NoShifter() {
		// With full wiring one channel comes from the rows of all chains, whose phases must then agree.
		if w.config.Live() && c.Cell.Array.Wiring == phaseshifter.Full && c.Cell.Array.Chains > 1 {
			w.blocks = append(w.blocks, alignBlock)
		}
		for block := range w.sweep.Blocks {
			w.blocks = append(w.blocks, block)
		}
	}
	if !w.config.RealShifter() {
		return w, nil
	}
	driver, err := shifters.Open(ctx, w.config.Shifter, c.Cell.Array)
	if err != nil {
		return nil, err
	}
	if err := driver.Apply(ctx, w.phases); err != nil {
		driver.Close()
		return nil, fmt.Errorf("the shifter takes no phases: %w", err)
	}
	w.shifter = startShifter(driver, c.Log)
	return w, nil
}

func (w *switcher) nth(n int) *change { return &w.history[n%len(w.history)] }
func (w *switcher) newest() *change   { return w.nth(w.changes - 1) }

// instant converts a recent uptime of the host.
func (w *switcher) instant(uptime time.Duration) timing.Instant {
	return w.clock.Now().Add(time.Duration(float64(uptime-host.Uptime()) / w.config.Timing.Scale))
}

// poll takes what the driver has done since the last call.
func (w *switcher) poll() {
	for w.shifter != nil && len(w.shifter.outcomes) > 0 {
		tried, c := <-w.shifter.outcomes, w.newest()
		at := w.instant(tried.uptime)
		if tried.failed {
			c.overdue = min(c.overdue, at)
		} else if c.settled = at.Add(w.config.Settling); at < c.overdue {
			c.overdue = timing.Never
		}
	}
}

// describe says what the air between two instants came through. It fails while the driver does.
func (w *switcher) describe(capture *Capture, from, to timing.Instant) error {
	n := w.changes - 1
	oldest := max(w.changes-len(w.history)+1, 0)
	for n > oldest && w.nth(n).begin >= to {
		n--
	}
	switch c := w.nth(n); {
	case c.settled <= from:
		capture.Phases, capture.Block, capture.Unsettled = c.phases, c.block, c.block != phy.NoBlock
	case c.overdue < to:
		return ErrNoSamples
	default:
		capture.Phases, capture.Block, capture.Unsettled = w.nth(max(n-1, 0)).phases, phy.NoBlock, true
	}
	if capture.Unsettled {
		w.log.count(&w.log.Unsettled, 1)
	}
	return nil
}

// free returns when a change has been held for long enough.
func (w *switcher) free(c *change) timing.Instant {
	switch {
	case c.settled == timing.Never:
		return timing.Never
	case c.block == phy.NoBlock:
		return c.settled + 1
	case w.config.Live():
		// Two slots hold a whole one, wherever the air's slots begin.
		return c.settled.Add(w.config.DeviceDelay + 2*w.config.Timing.Slot())
	default:
		return w.grid.End(w.grid.At(c.settled-1) + 1)
	}
}

// advance begins the next change, if one is due at the end of a slot.
func (w *switcher) advance(slot timing.Slot, air control.Air) {
	if cycle := (slot + 1) / timing.Slot(w.sweep.Cycle); cycle != w.cycle {
		if w.cycle = cycle; len(w.pending) == 0 && w.newest().block == phy.NoBlock && slot >= w.nextSweep {
			w.pending, w.began = w.blocks, slot
		}
	}
	last := w.newest()
	if w.free(last) > w.grid.End(slot) {
		return
	}
	next := change{begin: w.grid.End(slot), overdue: timing.Never, phases: last.phases, block: phy.NoBlock}
	switch {
	case len(w.pending) > 0:
		next.block, w.pending = w.pending[0], w.pending[1:]
		w.setSounding(next.block)
	case last.block != phy.NoBlock || !slices.Equal(air.Theta, w.theta):
		if next.phases = air.PhasesID; last.block != phy.NoBlock {
			w.rest(slot)
		}
		copy(w.theta, air.Theta)
		shifterPhases(w.phases, w.theta)
	default:
		return
	}

	if next.settled = next.begin.Add(w.config.Settling); w.shifter != nil {
		next.begin, next.settled = w.clock.Now(), timing.Never
		next.overdue = next.begin.Add(max(leastPatience, time.Duration(w.sweep.Cycle/2)*w.config.Timing.Slot()))
		w.shifter.requests <- w.phases
	}
	*w.nth(w.changes) = next
	w.changes++
}

// rest follows a sweep that ends at a slot. A driver that is slower than the frame allows for
// sweeps less often, so that its sweeps take no larger share of the slots.
func (w *switcher) rest(slot timing.Slot) {
	const mostCycles = 8
	cycle := timing.Slot(w.sweep.Cycle)
	w.nextSweep = max(slot+cycle/2, w.began+min((slot-w.began)*cycle/w.config.SweepSlots, mostCycles*cycle))
}

func (w *switcher) setSounding(block int) {
	if block != alignBlock {
		w.sweep.Phases(w.phases, block)
		return
	}
	for i := range w.phases {
		w.phases[i] = -w.theta[i-i%w.config.Cell.Array.Chains]
	}
}

func (w *switcher) Close() error {
	if w.shifter == nil {
		return nil
	}
	return w.shifter.Close()
}
