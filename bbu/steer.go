package bbu

import (
	"slices"

	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/internal/thcf"
	"cranemu/internal/tool/budget"
	"cranemu/timing"
)

// csiLife is for how many slots an RRH's last CSI still earns it a plan.
const csiLife = 4

// steering is the slot loop of the controller: from CSI to plans and powers.
type steering struct {
	scenario *scenario.Scenario
	grid     timing.Grid
	budget   *budget.Budget
	remotes  []*remote
	solver   *thcf.Solver
	frames   *frames
	problem  thcf.Problem
	// from is the slot that each RRH's plan is for.
	from      []timing.Slot
	predicted []cmat.Matrix

	coder       wire.BlockCoder
	localFilter bool
	order       []int
	filter      kernel.Matrix
	record      []byte
	announced   []adc.Width
	parsed      wire.Plan
	lastProbe   timing.Slot
}

func newSteering(s *scenario.Scenario, prices *budget.Budget, sweep flat.Sweep, remotes []*remote) *steering {
	rrhs, chains, streams, users := len(s.RRHs), s.Array.Chains, s.Streams(), s.Cell.Users
	return &steering{
		scenario: s, grid: s.Grid(), budget: prices, remotes: remotes,
		solver: thcf.NewSolver(s.Optimiser()), frames: newFrames(s, prices, sweep, remotes),
		problem: thcf.Problem{
			G:      [][]cmat.Matrix{make([]cmat.Matrix, rrhs)},
			Analog: make([]*thcf.Analog, rrhs), MaxPower: make([]float64, users), Budget: make([]int, rrhs),
		},
		from: make([]timing.Slot, rrhs), predicted: cmat.NewSlice(rrhs, chains, users),
		coder: wire.NewBlockCoder(chains, streams), localFilter: s.Optimiser().LocalFilter,
		order: make([]int, 0, streams), filter: kernel.NewMatrix(chains, streams),
		record:    make([]byte, 0, max(wire.PlanSize(chains, streams), wire.PowerSize(users))),
		announced: make([]adc.Width, 0, streams), parsed: wire.Plan{Widths: make([]adc.Width, streams)},
	}
}

// observe takes the model's rates for a decoded slot.
func (s *steering) observe(rates []float64) { s.frames.observe(rates) }

// steer plans from the newest CSI, which should be that of slot, and sends what is due.
func (s *steering) steer(slot timing.Slot, pace endpoint.Pace) {
	ready := pace.Now().Add(s.scenario.Timing.SolveTime)
	var plan *thcf.Plan
	if s.pose(slot, ready) {
		plan = s.solver.Solve(&s.problem)
		pace.Spend(s.scenario.Timing.SolveTime, 0)
	}
	probe := slot-s.lastProbe >= timing.Slot(s.frames.sweep.Cycle)
	if probe {
		s.lastProbe = slot
	}
	// Users cannot change their power within a slot, so a command holds from the next to start.
	powerFrom := s.grid.At(pace.Now()) + 1
	for n, r := range s.remotes {
		if r.seat.Gone() {
			continue
		}
		// One plan a slot, or the RRH could join the fragments of two.
		if s.problem.Budget[n] > 0 && s.from[n] > r.planSlot {
			r.planSlot = s.from[n]
			s.addPlan(r, plan.V[0][n], plan.Widths[n])
		}
		if plan != nil {
			id, amplitudes := r.powers.add()
			record := wire.AppendPower(s.record, id, plan.Power)
			_, _ = wire.UnmarshalPower(record, *amplitudes) // our own
			r.port.Radio.AddRecord(wire.KindPower, powerFrom, record)
		}
		s.frames.addPhases(r, ready)
		r.port.Send(probe)
	}
	s.frames.advance(slot, &s.problem)
}

// pose sets up the problem for plans that leave at ready. It reports whether any RRH is in it.
func (s *steering) pose(slot timing.Slot, ready timing.Instant) (anyone bool) {
	p := &s.problem
	for n, r := range s.remotes {
		capacity := r.downlink.CapacityAt(ready)
		onLink := capacity.Takes(s.budget.Control(0).Counted(s.budget.Counts))
		s.from[n] = max(s.grid.At(ready.Add(onLink+r.downlink.Delay)), slot+1)
		measured := r.phases.find(r.csiPhases)
		if p.Budget[n] = 0; measured == nil || slot-r.csiSlot > csiLife || r.seat.Gone() {
			continue
		}
		p.G[0][n], p.Analog[n] = r.csi, measured.analog
		if next := r.phases.find(r.phases.last); !r.slowShifter && next.from > r.csiSlot && next.from <= s.from[n] {
			p.G[0][n], p.Analog[n] = s.frames.predict(s.predicted[n], r, measured.analog, next.analog), next.analog
		}
		p.Budget[n] = max(s.budget.StreamBits(r.uplink.CapacityAt(ready)), 0)
		anyone = anyone || p.Budget[n] > 0
	}
	for k := range p.MaxPower {
		if p.MaxPower[k] = 0; s.scenario.Active(k, slot) {
			p.MaxPower[k] = 1
		}
	}
	p.Weights = s.frames.learner.Weights()
	return anyone
}

// addPlan adds an RRH's plan to its burst, and keeps it as the RRH will read it.
func (s *steering) addPlan(r *remote, v cmat.Matrix, widths []adc.Width) {
	s.order = s.order[:0]
	for l, width := range widths {
		if width != 0 || s.localFilter {
			s.order = append(s.order, l)
		}
	}
	filter := s.filter.View(0, 0, 0, len(s.order))
	if !s.localFilter {
		slices.SortStableFunc(s.order, func(a, b int) int { return int(widths[b]) - int(widths[a]) })
		filter = s.filter.View(0, 0, v.Rows, len(s.order))
	}
	for chain := range filter.Rows {
		for i, l := range s.order {
			filter.Row(chain)[i] = complex64(v.At(chain, l))
		}
	}

	id, sent := r.plans.add()
	burst, from := r.port.Burst, s.from[r.index]
	clear(sent.widths)
	s.announced = s.announced[:0]
	for i, l := range s.order {
		width := widths[l]
		if sent.widths[i] = width; width != 0 && s.scenario.Fronthaul.Format == scenario.ORAN {
			burst.AddOrder(from, i, width, id, s.scenario.Layout().Data)
			width = wire.Ordered
		}
		s.announced = append(s.announced, width)
	}
	record := s.coder.AppendPlan(s.record, id, s.announced, filter)
	burst.AddRecord(wire.KindPlan, from, record)

	_ = s.parsed.Unmarshal(record) // our own
	clear(sent.filter.Data)
	values := s.coder.Decode(s.parsed.Filter)
	for chain := range filter.Rows {
		widen(sent.filter.Row(chain), values[chain*filter.Cols:][:filter.Cols])
	}
}
