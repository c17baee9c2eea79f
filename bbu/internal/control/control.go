// Package control is the BBU's side of the closed loop. Each slot it turns CSI into plans and
// powers, and each frame it turns sounding into phases.
package control

import (
	"time"

	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/sent"
	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/thcf"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// Config describes what is controlled.
type Config struct {
	Cell      node.Cell
	Slots     timing.Grid
	Optimiser thcf.Config
	// Learning means that the phases move.
	Learning bool
	Budget   *cost.Budget
	// FullScale is the largest value that a stream can hold, if Cell.Requested.
	FullScale float64
	SolveWork node.Work
	RRHs      []RRH
	// CSINoise is the variance of each user's CSI entries, for a chain with unit noise.
	CSINoise []float64
	// Scheduler is nil for a waveform whose users need no grants.
	Scheduler *harq.Scheduler
	// Foresight is nil for a controller that knows only what it can observe.
	Foresight *Foresight
}

// Foresight tells a controller what a real one would have to learn.
type Foresight struct {
	Active func(user int, slot timing.Slot) bool
	// Uplinks gives the rate that is free on each RRH's uplink.
	Uplinks []func(timing.Instant) fronthaul.Rate
}

// RRH describes one radio head.
type RRH struct {
	Sent *sent.Settings
	// SlowShifter means that it sounds in whole slots.
	SlowShifter bool
	// StatedUplink is the capacity that holds while the RRH reports no other.
	StatedUplink  fronthaul.Rate
	DownlinkDelay time.Duration
}

// Downlink is the sending half of the BBU's end of a link.
type Downlink interface {
	Burst() *wire.Burst
	AirBurst() *wire.Burst
	Send(probe bool) time.Duration
}

// Clock is the slot loop's own type: converting to a narrower interface would now and then allocate.
type Clock = node.Pace

// remote is what the controller holds for one RRH.
type remote struct {
	RRH
	// linkBits is the RRH's last report of what its uplink takes, or 0.
	linkBits  int
	csi       csiStore
	sounding  soundingStore
	commander *commander
}

// Controller steers all RRHs.
type Controller struct {
	config    *Config
	remotes   []*remote
	planner   *planner
	frames    *frameLoop
	granter   *granter // nil without a scheduler
	lastProbe timing.Slot
}

// New returns a controller at the start of a run.
func New(config Config) *Controller {
	c := &Controller{config: &config}
	encoder := newPlanEncoder(&config)
	for _, rrh := range config.RRHs {
		c.remotes = append(c.remotes, &remote{
			RRH:       rrh,
			csi:       newCSIStore(&config.Cell),
			sounding:  newSoundingStore(&config.Cell, rrh.SlowShifter),
			commander: newCommander(&config, rrh, encoder),
		})
	}
	c.frames = newFrameLoop(&config, c.remotes)
	c.planner = newPlanner(&config, c.remotes, c.frames)
	encoder.problem = &c.planner.problem
	if config.Scheduler != nil {
		c.granter = newGranter(&config)
	}
	return c
}

// Connect gives an RRH's downlink, and what follows its rate.
func (c *Controller) Connect(rrh int, downlink Downlink, monitor node.LinkMonitor) {
	c.remotes[rrh].commander.downlink = downlink
	c.remotes[rrh].commander.monitor = monitor
}

// ObserveHeader takes the CSI and the sounding in a slot header.
func (c *Controller) ObserveHeader(rrh int, slot timing.Slot, header *wire.SlotHeader) {
	r := c.remotes[rrh]
	r.sounding.store(&header.Sounding, c.config.Cell.Sweep.CycleOf(slot))
	r.linkBits = header.LinkBits
	if slot > r.csi.slot && !header.Unsettled && header.CSI.Rows > 0 {
		r.csi.store(slot, header)
		r.Sent.Keep(&header.Status)
	}
}

// ObserveRates takes the receiver's rates for a decoded slot.
func (c *Controller) ObserveRates(rates []float64) { c.frames.observe(rates) }

// Phases returns an RRH's newest phases.
func (c *Controller) Phases(rrh int) []phaseshifter.Phase { return c.frames.learner.Phases(rrh) }

// Plan solves from the newest CSI, which should be that of slot, and sends what is due.
func (c *Controller) Plan(slot timing.Slot, clock Clock) {
	ready := clock.Now().Add(c.config.SolveWork.Stated)
	for _, r := range c.remotes {
		r.commander.readLink(clock.Now())
	}
	plan := c.planner.work(slot, ready, clock)
	probe := slot-c.lastProbe >= timing.Slot(c.config.Cell.Sweep.Cycle)
	if probe {
		c.lastProbe = slot
	}
	// Users cannot change what they send within a slot, so a command holds from the next to start.
	onAir := c.config.Slots.At(clock.Now())
	if c.granter != nil {
		c.granter.decide(onAir, c.planner.present)
		c.granter.send(onAir, c.remotes)
	}
	for rrh, r := range c.remotes {
		if plan != nil && c.planner.problem.Budget[rrh] > 0 {
			r.commander.addPlan(plan, rrh, r.commander.planStart(slot, ready), c.planner.origins[rrh])
		}
		if plan != nil && c.granter == nil {
			r.commander.addPowers(plan.Power, onAir+1)
		}
		r.commander.addPhases(c.frames.learner.Phases(rrh), ready)
		r.commander.downlink.Send(probe)
	}
	c.frames.advance(slot, &c.planner.problem)
}
