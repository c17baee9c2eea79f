// Package control keeps what the BBU has told an RRH, and puts each setting in effect in its slot.
package control

import (
	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// Config describes the RRH that takes the commands.
type Config struct {
	RRH    int
	Cell   node.Cell
	Slots  timing.Grid
	Format fronthaul.Format
	// TakeRequest gets the C-plane, if Cell.Requested. A plan then only names its phases.
	TakeRequest func(*endpoint.Arrival) (valid bool)
}

// Plan is a digital filter for each sub-band, with a width for each of its streams.
type Plan struct {
	// Adjoints holds V', streams x chains.
	Adjoints []kernel.Matrix
	Widths   []adc.Width
	// phases names those that come into effect with it, in NR.
	phases wire.ID
}

// SetAdjoint writes the conjugate transpose of a filter (chains x streams).
func SetAdjoint(adjoint kernel.Matrix, filter cmat.Matrix) {
	for chain := range filter.Rows {
		for stream, v := range filter.Row(chain) {
			adjoint.Row(stream)[chain] = complex(float32(real(v)), -float32(imag(v)))
		}
	}
}

// Air holds the settings that act on the air, and are settled when a slot starts.
type Air struct {
	PhasesID wire.ID
	// Theta are the analog filter's phases.
	Theta []phaseshifter.Phase
	// The sounding symbol of an NR slot comes through the newest phases, before the data does.
	SoundingID    wire.ID
	SoundingTheta []phaseshifter.Phase
	PowerID       wire.ID
	// Amplitudes are those of the users' data.
	Amplitudes []float32
	// Grants is nil unless the users have grants for the slot.
	Grants []wire.Grant
}

// Newest returns the phases that the BBU sent last.
func (a *Air) Newest() (wire.ID, []phaseshifter.Phase) {
	if a.SoundingTheta == nil {
		return a.PhasesID, a.Theta
	}
	return a.SoundingID, a.SoundingTheta
}

// Commands holds the settings in effect, and those that wait for their slots.
type Commands struct {
	config Config
	plans  schedule[Plan]
	phases schedule[[]phaseshifter.Phase]
	powers schedule[[]float32]
	grants schedule[[]wire.Grant]
	// staged is nil where phases take effect by themselves.
	staged *stagedPhases
	onAir  timing.Slot

	link       *endpoint.Endpoint
	assemblers [wire.KindGrant + 1]wire.Assembler
	parsed     wire.Plan
	filter     []complex64
	cPlane     cPlaneWidths

	// Bound once, since making a method value allocates.
	take      func(*endpoint.Arrival)
	planReady func(*Setting[Plan]) bool
}

// New returns the initial settings.
func New(config Config) *Commands {
	cell := &config.Cell
	c := &Commands{
		config: config,
		plans:  newSchedule(func() Plan { return initialPlan(cell) }),
		phases: newSchedule(func() []phaseshifter.Phase { return cell.InitialPhases(config.RRH) }),
		powers: newSchedule(cell.InitialAmplitudes),
		grants: newSchedule(func() []wire.Grant { return make([]wire.Grant, cell.Users) }),
		parsed: wire.Plan{Widths: make([]adc.Width, cell.Streams)},
		filter: make([]complex64, cell.FilterRows()*cell.Streams),
	}
	c.assemblers[wire.KindPlan] = wire.NewAssembler(wire.PlanSize(cell.FilterRows(), cell.Streams) + wire.PlanPhasesSize)
	c.assemblers[wire.KindPhases] = wire.NewAssembler(wire.PhasesSize(cell.Array))
	c.assemblers[wire.KindPower] = wire.NewAssembler(wire.PowerSize(cell.Users))
	c.assemblers[wire.KindGrant] = wire.NewAssembler(wire.GrantsSize(cell.Users))
	c.grants.current.from = -1
	if cell.NR {
		c.staged = newStagedPhases(cell.InitialPhases(config.RRH))
	}
	if config.Format == fronthaul.ORAN && !cell.Requested {
		c.cPlane = newCPlaneWidths(cell.Streams)
		c.planReady = c.cPlane.complete
	}
	return c
}

func initialPlan(cell *node.Cell) Plan {
	plan := Plan{Widths: cell.InitialWidths()}
	for _, filter := range cell.InitialFilter() {
		adjoint := kernel.NewMatrix(cell.Streams, cell.Array.Chains)
		SetAdjoint(adjoint, filter)
		plan.Adjoints = append(plan.Adjoints, adjoint)
	}
	return plan
}

// ListenTo names the link that the commands come over.
func (c *Commands) ListenTo(link *endpoint.Endpoint) {
	c.link = link
	c.take = func(a *endpoint.Arrival) {
		if !c.accept(a) {
			link.Reject(a)
		}
	}
}

// Receive takes what has arrived by now, and puts in effect what is due for a slot.
func (c *Commands) Receive(slot timing.Slot, now timing.Instant) {
	c.link.Deliver(now, c.take)
	if c.staged == nil {
		c.plans.advance(slot, c.planReady)
	}
	if slot > c.onAir || c.staged == nil {
		c.AdvanceAir(slot)
	}
}

// AdvanceAir puts in effect the settings that a slot needs from its start.
func (c *Commands) AdvanceAir(slot timing.Slot) {
	c.phases.advance(slot, nil)
	c.powers.advance(slot, nil)
	c.grants.advance(slot, nil)
	c.onAir = slot
	if c.staged != nil {
		c.plans.advance(slot, nil)
		c.staged.add(c.phases.current)
		c.staged.use(c.plans.current.Value.phases)
	}
}

// Plan returns the plan in effect.
func (c *Commands) Plan() *Setting[Plan] { return c.plans.current }

// Air returns the phases, powers and grants in effect.
func (c *Commands) Air() Air {
	newest, powers := c.phases.current, c.powers.current
	data := newest
	if c.staged != nil {
		data = &c.staged.inUse
	}
	air := Air{
		PhasesID: data.ID, Theta: data.Value,
		SoundingID: newest.ID, SoundingTheta: newest.Value,
		PowerID: powers.ID, Amplitudes: powers.Value,
	}
	if c.grants.current.from == c.onAir {
		air.Grants = c.grants.current.Value
	}
	return air
}

func (c *Commands) accept(a *endpoint.Arrival) (valid bool) {
	switch a.Kind {
	case wire.KindCPlane:
		if c.config.Cell.Requested {
			return c.config.TakeRequest(a)
		}
		return c.cPlane.accept(&a.CPlane)
	case wire.KindPlan, wire.KindPhases, wire.KindPower, wire.KindGrant:
	default:
		return false
	}
	record := c.assemblers[a.Kind].Add(&a.Packet)
	switch {
	case record == nil:
		return true
	case a.Kind == wire.KindPhases:
		return c.acceptPhases(record, a)
	case a.Kind == wire.KindPower:
		return c.acceptPower(record, a.Slot)
	case a.Kind == wire.KindGrant:
		return c.acceptGrants(record, a)
	case c.staged != nil:
		return c.acceptPlan(record, c.startAfterArrival(a))
	default:
		return c.acceptPlan(record, a.Slot)
	}
}

// startAfterArrival returns a command's slot or, if it came too late for that one's start, the next to start.
func (c *Commands) startAfterArrival(a *endpoint.Arrival) timing.Slot {
	return max(a.Slot, c.config.Slots.At(a.Arrived-1)+1)
}

// acceptGrants keeps none that came after their slot had started.
func (c *Commands) acceptGrants(record []byte, a *endpoint.Arrival) (valid bool) {
	if wire.UnmarshalGrants(record, *c.grants.draft()) != nil {
		return false
	}
	if c.startAfterArrival(a) == a.Slot {
		c.grants.enter(0, a.Slot)
	}
	return true
}

func (c *Commands) acceptPhases(record []byte, a *endpoint.Arrival) (valid bool) {
	id, err := wire.UnmarshalPhases(record, *c.phases.draft())
	if err != nil {
		return false
	}
	c.phases.enter(id, c.startAfterArrival(a))
	return true
}

func (c *Commands) acceptPower(record []byte, from timing.Slot) (valid bool) {
	id, err := wire.UnmarshalPower(record, *c.powers.draft())
	if err != nil {
		return false
	}
	c.powers.enter(id, from)
	return true
}

func (c *Commands) acceptPlan(record []byte, from timing.Slot) (valid bool) {
	if c.parsed.Unmarshal(record) != nil || c.parsed.Filter.Rows != c.config.Cell.FilterRows() {
		return false
	}
	draft := c.plans.draft()
	draft.Widths = append(draft.Widths[:0], c.parsed.Widths...)
	draft.phases = c.parsed.Phases
	chains, streams := c.config.Cell.Array.Chains, len(draft.Widths)
	values := c.parsed.Filter.Decode(c.filter)
	for row := range c.parsed.Filter.Rows {
		adjoint := draft.Adjoints[row/chains]
		for stream, v := range values[row*streams:][:streams] {
			adjoint.Row(stream)[row%chains] = complex(real(v), -imag(v))
		}
	}
	c.plans.enter(c.parsed.ID, from)
	return true
}
