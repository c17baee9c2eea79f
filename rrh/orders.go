package rrh

import (
	"slices"

	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/internal/thcf"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// plan is a digital filter with a width for each of its streams.
type plan struct {
	adjoint kernel.Matrix // V', streams x chains
	widths  []adc.Width
}

// orderedWidths are the widths that C-plane messages have set for one plan.
type orderedWidths struct {
	plan   wire.ID
	widths []adc.Width
}

// orders is all that the BBU has told this RRH.
type orders struct {
	plans  schedule[plan]
	phases schedule[[]phaseshifter.Phase] // theta
	powers schedule[[]float32]            // amplitudes

	grid       timing.Grid
	filterRows int
	port       *endpoint.Port
	assemblers [wire.KindPower + 1]wire.Assembler
	coder      wire.BlockCoder
	parsed     wire.Plan
	ordered    [8]orderedWidths

	// Bound once, since making a method value allocates.
	take      func(*endpoint.Arrival)
	planReady func(*setting[plan]) bool
}

func newOrders(s *scenario.Scenario, rrh int) *orders {
	chains, streams, users := s.Array.Chains, s.Streams(), s.Cell.Users
	o := &orders{
		plans: newSchedule(func() plan {
			first := plan{adjoint: kernel.NewMatrix(streams, chains), widths: slices.Repeat([]adc.Width{adc.MaxWidth}, streams)}
			for l := range streams {
				first.adjoint.Row(l)[l] = 1
			}
			return first
		}),
		phases: newSchedule(func() []phaseshifter.Phase { return thcf.InitialPhases(s.Array, s.Seed, rrh) }),
		powers: newSchedule(func() []float32 { return slices.Repeat([]float32{1}, users) }),
		grid:   s.Grid(), filterRows: chains,
		coder: wire.NewBlockCoder(chains, streams), parsed: wire.Plan{Widths: make([]adc.Width, streams)},
	}
	o.assemblers[wire.KindPlan] = wire.NewAssembler(wire.PlanSize(chains, streams))
	o.assemblers[wire.KindPhases] = wire.NewAssembler(wire.PhasesSize(s.Array))
	o.assemblers[wire.KindPower] = wire.NewAssembler(wire.PowerSize(users))
	if s.Optimiser().LocalFilter {
		o.filterRows = 0
	}
	if s.Fronthaul.Format == scenario.ORAN {
		o.planReady = o.fillOrderedWidths
		for i := range o.ordered {
			o.ordered[i].widths = make([]adc.Width, streams)
		}
	}
	return o
}

func (o *orders) listenTo(p *endpoint.Port) {
	o.port, o.take = p, func(a *endpoint.Arrival) {
		if !o.accept(a) {
			p.Reject()
		}
	}
}

// receive takes what has arrived by now, and puts in effect what is due for a slot.
func (o *orders) receive(slot timing.Slot, now timing.Instant) {
	o.port.Deliver(now, o.take)
	o.plans.advance(slot, o.planReady)
	o.advanceAir(slot)
}

// advanceAir puts in effect the orders that act on the air, which are settled when a slot starts.
func (o *orders) advanceAir(slot timing.Slot) {
	o.phases.advance(slot, nil)
	o.powers.advance(slot, nil)
}

func (o *orders) accept(a *endpoint.Arrival) (valid bool) {
	switch a.Kind {
	case wire.KindOrder:
		return o.acceptOrder(a)
	case wire.KindPlan, wire.KindPhases, wire.KindPower:
	default:
		return false
	}
	record := o.assemblers[a.Kind].Add(a.Packet)
	if record == nil {
		return true
	}
	var id wire.ID
	var err error
	switch a.Kind {
	case wire.KindPhases:
		// Shifters act on the air, so phases that come late wait for the next slot's start.
		if id, err = wire.UnmarshalPhases(record, *o.phases.draft()); err == nil {
			o.phases.enter(id, max(a.Slot, o.grid.At(a.At-1)+1))
		}
	case wire.KindPower:
		if id, err = wire.UnmarshalPower(record, *o.powers.draft()); err == nil {
			o.powers.enter(id, a.Slot)
		}
	default:
		return o.acceptPlan(record, a.Slot)
	}
	return err == nil
}

func (o *orders) acceptPlan(record []byte, from timing.Slot) (valid bool) {
	if o.parsed.Unmarshal(record) != nil || o.parsed.Filter.Rows != o.filterRows {
		return false
	}
	draft, streams := o.plans.draft(), len(o.parsed.Widths)
	draft.widths = append(draft.widths[:0], o.parsed.Widths...)
	for i, v := range o.coder.Decode(o.parsed.Filter) {
		draft.adjoint.Row(i % streams)[i/streams] = conjugate(v)
	}
	o.plans.enter(o.parsed.ID, from)
	return true
}

func (o *orders) orderedFor(id wire.ID) *orderedWidths { return &o.ordered[int(id)%len(o.ordered)] }

func (o *orders) acceptOrder(a *endpoint.Arrival) (valid bool) {
	id, stream := wire.ID(a.Order.Beam), wire.StreamOf(a.Order.EAxC)
	ordered := o.orderedFor(id)
	if stream >= len(ordered.widths) || a.Order.Width <= wire.Ordered {
		return false
	}
	if ordered.plan != id {
		ordered.plan = id
		clear(ordered.widths)
	}
	ordered.widths[stream] = a.Order.Width
	return true
}

// fillOrderedWidths completes a plan from its C-plane messages, and reports whether all have come.
func (o *orders) fillOrderedWidths(entry *setting[plan]) bool {
	ordered := o.orderedFor(entry.id)
	for l, width := range entry.value.widths {
		if width != wire.Ordered {
			continue
		}
		if ordered.plan != entry.id || ordered.widths[l] == 0 {
			return false
		}
		entry.value.widths[l] = ordered.widths[l]
	}
	return true
}
