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
	sounding
}

// sounding is one of a sweep's settings.
type sounding struct {
	block  int
	chains Chains
}

// working stands for the BBU's phases.
var working = sounding{block: phy.NoBlock}

// soundings returns the settings of a sweep.
func soundings(c *Config, inHalves bool) (all []sounding) {
	parts := []Chains{AllChains}
	// Fully wired chains need the reference in any case, to show their own phases.
	aligns := c.Live() && c.Cell.Array.Wiring == phaseshifter.Full
	if (inHalves || aligns) && c.Cell.Array.Chains > 1 {
		all = []sounding{{phy.NoBlock, Reference}}
		if inHalves {
			parts = []Chains{LowerHalf, UpperHalf}
		}
	}
	for block := range c.Cell.Sweep.Blocks {
		for _, chains := range parts {
			all = append(all, sounding{block, chains})
		}
	}
	return all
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

	// whole and halved are the settings of a sweep, and pending those that the present one has still to take.
	whole, halved, pending []sounding
	cycle                  timing.Slot
	// sweepBegan is the last sweep's first slot. The next may not begin before nextSweep.
	sweepBegan, nextSweep timing.Slot
}

// openSwitcher leaves the shifters at the phases that an RRH starts with.
func openSwitcher(ctx context.Context, c *Config) (*switcher, error) {
	s := &switcher{
		config: c,
		grid:   c.Timing.Slots,
		sweep:  c.Cell.Sweep,
		log:    c.Log,
		phases: make([]phaseshifter.Phase, c.Cell.Array.Elements()),
		theta:  c.Cell.InitialPhases(c.Index),
		cycle:  -1,
	}
	s.remember(change{begin: longAgo, settled: longAgo, overdue: timing.Never, sounding: working})
	shifterPhases(s.phases, s.theta)
	if c.Sounds && !s.config.NoShifter() {
		s.whole, s.halved = soundings(c, false), soundings(c, true)
	}
	if !s.config.RealShifter() {
		return s, nil
	}
	driver, err := shifters.Open(ctx, s.config.Shifter, c.Cell.Array)
	if err != nil {
		return nil, err
	}
	if err := driver.Apply(ctx, s.phases); err != nil {
		driver.Close()
		return nil, fmt.Errorf("the shifter takes no phases: %w", err)
	}
	s.shifter = startShifter(driver, c.Log)
	return s, nil
}

func (s *switcher) nth(n int) *change { return &s.history[n%len(s.history)] }
func (s *switcher) newest() *change   { return s.nth(s.changes - 1) }

func (s *switcher) remember(c change) {
	*s.nth(s.changes) = c
	s.changes++
}

// instant converts a recent uptime of the host.
func (s *switcher) instant(uptime time.Duration) timing.Instant {
	return s.clock.Now().Add(time.Duration(float64(uptime-host.Uptime()) / s.config.Timing.Scale))
}

// uptime is the reverse. If the thread is held up in between, it comes out early.
func (s *switcher) uptime(t timing.Instant) time.Duration {
	return host.Uptime() + time.Duration(float64(t.Sub(s.clock.Now()))*s.config.Timing.Scale)
}

// poll takes what the driver has done since the last call.
func (s *switcher) poll() {
	for s.shifter != nil && len(s.shifter.outcomes) > 0 {
		tried := <-s.shifter.outcomes
		c := s.newest()
		at := s.instant(tried.uptime)
		if tried.failed {
			c.overdue = min(c.overdue, at)
			continue
		}
		c.settled = at.Add(s.config.Settling)
		if at < c.overdue {
			c.overdue = timing.Never
		}
	}
}

// describe says what the air between two instants came through. It fails while the driver does.
func (s *switcher) describe(capture *Capture, from, to timing.Instant) error {
	n := s.changes - 1
	oldest := max(s.changes-len(s.history)+1, 0)
	for n > oldest && s.nth(n).begin >= to {
		n--
	}
	switch c := s.nth(n); {
	case c.settled <= from:
		capture.Phases = c.phases
		capture.Block, capture.Chains = c.block, c.chains
		capture.Unsettled = c.sounding != working
	case c.overdue < to:
		return ErrNoSamples
	default:
		capture.Phases = s.nth(max(n-1, 0)).phases
		capture.Block = phy.NoBlock
		capture.Unsettled = true
	}
	capture.SoundingPhases = capture.Phases
	if capture.Unsettled {
		s.log.count(&s.log.Unsettled, 1)
	}
	return nil
}

// heldUntil returns when a change has been held for long enough.
func (s *switcher) heldUntil(c *change) timing.Instant {
	switch {
	case c.settled == timing.Never:
		return timing.Never
	case c.sounding == working:
		return c.settled + 1
	case s.config.Live():
		// Two slots hold a whole one, wherever the air's slots begin.
		return c.settled.Add(s.config.DeviceDelay + 2*s.config.Timing.Slot())
	default:
		return s.grid.End(s.grid.At(c.settled-1) + 1)
	}
}

// advance begins the next change, if one is due at the end of a slot.
func (s *switcher) advance(slot timing.Slot, air control.Air) {
	if cycle := (slot + 1) / timing.Slot(s.sweep.Cycle); cycle != s.cycle {
		s.cycle = cycle
		if len(s.pending) == 0 && s.newest().sounding == working && slot >= s.nextSweep {
			s.pending = s.soundings()
			s.sweepBegan = slot
		}
	}
	last := s.newest()
	if s.heldUntil(last) > s.grid.End(slot) {
		return
	}
	// These shifters cannot try new phases on one symbol, so the data takes the newest at once.
	id, theta := air.Newest()
	next := change{begin: s.grid.End(slot), overdue: timing.Never, phases: last.phases, sounding: working}
	switch {
	case len(s.pending) > 0:
		next.sounding = s.pending[0]
		s.pending = s.pending[1:]
		s.setSounding(next.sounding)
	case last.sounding != working || !slices.Equal(theta, s.theta):
		next.phases = id
		if last.sounding != working {
			s.scheduleSweep(slot)
		}
		copy(s.theta, theta)
		shifterPhases(s.phases, s.theta)
	default:
		return
	}

	next.settled = next.begin.Add(s.config.Settling)
	if s.shifter != nil {
		next.begin = s.clock.Now()
		next.settled = timing.Never
		next.overdue = next.begin.Add(max(leastPatience, time.Duration(s.sweep.Cycle/2)*s.config.Timing.Slot()))
		s.shifter.requests <- s.phases
	}
	s.remember(next)
}

// soundings returns the next sweep's settings. One in halves takes twice as long, in which the channel
// moves further, so it is only for oscillators that drift. NR's users may each have their own.
func (s *switcher) soundings() []sounding {
	if s.config.Live() && (s.config.Cell.Grid.Subcarriers > 1 || s.log.drifts()) {
		return s.halved
	}
	return s.whole
}

// scheduleSweep follows a sweep that ends at a slot. A driver that is slower than the frame allows for
// sweeps less often, so that its sweeps take no larger share of the slots.
func (s *switcher) scheduleSweep(slot timing.Slot) {
	const mostCycles = 8
	cycle := timing.Slot(s.sweep.Cycle)
	period := min((slot-s.sweepBegan)*cycle/s.config.SweepSlots, mostCycles*cycle)
	s.nextSweep = max(slot+cycle/2, s.sweepBegan+period)
}

// setSounding leaves the chains that are not on the block with the working beams. With full wiring one channel
// comes from the rows of all chains, so they all take the first one's beam, which shows their own phases.
func (s *switcher) setSounding(next sounding) {
	array := s.config.Cell.Array
	s.sweep.Phases(s.phases, max(next.block, 0))
	for element := range s.phases {
		switch _, chain := array.Element(element); {
		case next.chains.Has(chain, array.Chains):
		case array.Wiring == phaseshifter.Full:
			s.phases[element] = -s.theta[element-chain]
		default:
			s.phases[element] = -s.theta[element]
		}
	}
}

func (s *switcher) Close() error {
	if s.shifter == nil {
		return nil
	}
	return s.shifter.Close()
}
