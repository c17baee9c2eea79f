// Package control keeps what the BBU has told an RRH, and puts each setting in effect in its slot.
package control

import (
	"slices"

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
}

// Plan is a digital filter for each sub-band, with a width for each of its streams.
type Plan struct {
	// Adjoints holds V', streams x chains.
	Adjoints []kernel.Matrix
	Widths   []adc.Width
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
	Theta   []phaseshifter.Phase
	PowerID wire.ID
	// Amplitudes are those of the users' data.
	Amplitudes []float32
}

// Commands holds the settings in effect, and those that wait for their slots.
type Commands struct {
	config Config
	plans  schedule[Plan]
	phases schedule[[]phaseshifter.Phase]
	powers schedule[[]float32]

	link       *endpoint.Endpoint
	assemblers [wire.KindPower + 1]wire.Assembler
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
		parsed: wire.Plan{Widths: make([]adc.Width, cell.Streams)},
		filter: make([]complex64, cell.FilterRows()*cell.Streams),
	}
	c.assemblers[wire.KindPlan] = wire.NewAssembler(wire.PlanSize(cell.FilterRows(), cell.Streams))
	c.assemblers[wire.KindPhases] = wire.NewAssembler(wire.PhasesSize(cell.Array))
	c.assemblers[wire.KindPower] = wire.NewAssembler(wire.PowerSize(cell.Users))
	if config.Format == fronthaul.ORAN {
		c.cPlane = newCPlaneWidths(cell.Streams)
		c.planReady = c.cPlane.complete
	}
	return c
}

// initialPlan asks for every bit. The RRH narrows it to fit.
func initialPlan(cell *node.Cell) Plan {
	plan := Plan{Widths: slices.Repeat([]adc.Width{adc.MaxWidth}, cell.Streams)}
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
	c.plans.advance(slot, c.planReady)
	c.AdvanceAir(slot)
}

// AdvanceAir puts in effect the phases and powers that are due for a slot.
func (c *Commands) AdvanceAir(slot timing.Slot) {
	c.phases.advance(slot, nil)
	c.powers.advance(slot, nil)
}

// Plan returns the plan in effect.
func (c *Commands) Plan() *Setting[Plan] { return c.plans.current }

// Air returns the phases and powers in effect.
func (c *Commands) Air() Air {
	phases, powers := c.phases.current, c.powers.current
	return Air{PhasesID: phases.ID, Theta: phases.Value, PowerID: powers.ID, Amplitudes: powers.Value}
}

func (c *Commands) accept(a *endpoint.Arrival) (valid bool) {
	switch a.Kind {
	case wire.KindCPlane:
		return c.cPlane.accept(&a.CPlane)
	case wire.KindPlan, wire.KindPhases, wire.KindPower:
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
	default:
		return c.acceptPlan(record, a.Slot)
	}
}

func (c *Commands) acceptPhases(record []byte, a *endpoint.Arrival) (valid bool) {
	id, err := wire.UnmarshalPhases(record, *c.phases.draft())
	if err != nil {
		return false
	}
	// Shifters act on the air, so phases that come late wait for the next slot's start.
	c.phases.enter(id, max(a.Slot, c.config.Slots.At(a.Arrived-1)+1))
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
