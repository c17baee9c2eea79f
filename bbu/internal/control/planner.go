package control

import (
	"slices"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// csiLife is for how many slots an RRH's last CSI still earns it a plan.
const csiLife = 4

// planner poses each problem, and solves it. A wide band's takes several slots.
type planner struct {
	config   *Config
	remotes  []*remote
	frames   *frameLoop
	solver   *thcf.Solver
	activity *activity
	present  []bool

	problem thcf.Problem
	// origins says what each RRH's part of the problem is made from.
	origins []origin
	solving bool
	// period is the last that a problem was posed in.
	period timing.Slot
}

func newPlanner(c *Config, remotes []*remote, frames *frameLoop) *planner {
	cell := &c.Cell
	p := &planner{
		config:   c,
		remotes:  remotes,
		frames:   frames,
		solver:   thcf.NewSolver(c.Optimiser),
		activity: newActivity(c.CSINoise),
		present:  slices.Repeat([]bool{true}, cell.Users),
		problem: thcf.Problem{
			Analog:   make([]*thcf.Analog, cell.RRHs),
			Weights:  make([]float64, cell.Users),
			MaxPower: make([]float64, cell.Users),
			Budget:   make([]int, cell.RRHs),
		},
		origins: make([]origin, cell.RRHs),
	}
	for range cell.Grid.Subbands() {
		p.problem.G = append(p.problem.G, cmat.NewSlice(cell.RRHs, cell.Array.Chains, cell.Users))
	}
	return p
}

// work does one slot's share, and returns the plan if that finishes one. It leaves at ready.
func (p *planner) work(slot timing.Slot, ready timing.Instant, clock Clock) *thcf.Plan {
	length := p.config.Cell.PlanPeriod()
	if period := (slot + 1) / timing.Slot(length); !p.solving && period > p.period {
		p.period = period
		if p.solving = p.pose(slot, ready); p.solving {
			p.solver.Begin(&p.problem)
		}
	}
	if !p.solving {
		return nil
	}
	defer clock.Spend(p.config.SolveWork)
	for range (p.solver.Steps() + length - 1) / length {
		if plan, done := p.solver.Step(); done {
			p.solving = false
			return plan
		}
	}
	return nil
}

// pose sets up a problem from the newest CSI, and reports whether any RRH has a part in it.
func (p *planner) pose(slot timing.Slot, ready timing.Instant) (anyone bool) {
	for rrh := range p.remotes {
		p.problem.Budget[rrh] = p.addRRH(rrh, slot, ready)
		anyone = anyone || p.problem.Budget[rrh] > 0
	}
	p.addUsers(slot)
	copy(p.problem.Weights, p.frames.learner.Weights())
	return anyone
}

// addRRH puts an RRH's channel into the problem, and returns its stream bits.
func (p *planner) addRRH(rrh int, slot timing.Slot, ready timing.Instant) int {
	r := p.remotes[rrh]
	measured := r.Sent.Phases.Find(r.csi.phases)
	if measured == nil || slot-r.csi.slot > csiLife || !r.csi.complete() {
		return 0
	}
	if r.csi.fresh {
		r.csi.fresh = false
		p.activity.add(r.csi.subbands[p.config.Cell.Grid.Subbands()/2], measured.Analog.R)
	}
	p.origins[rrh] = origin{slot: r.csi.slot, phases: r.csi.phases}
	p.problem.Analog[rrh] = measured.Analog
	for subband, csi := range r.csi.subbands {
		copy(p.problem.G[subband][rrh].Data, csi.Data)
	}
	// In NR new phases wait for a plan that was made for them, so there is nothing to predict.
	next := r.Sent.Phases.Newest()
	if !p.config.Cell.NR && !r.SlowShifter && next.From > r.csi.slot && next.From <= r.commander.planStart(slot, ready) {
		p.problem.Analog[rrh] = next.Analog
		p.predict(rrh, measured.Analog, next.Analog)
	}
	return max(p.streamBits(rrh, ready), 0)
}

// predict estimates the effective channel behind new phases, before any pilot has come through
// them: G + (F_next - F_measured)' H, with H the last full sample.
func (p *planner) predict(rrh int, measured, next *thcf.Analog) {
	g := p.problem.G[0][rrh]
	cmat.AddMulH(g, 1, next.F, p.frames.channels[rrh])
	cmat.AddMulH(g, -1, measured.F, p.frames.channels[rrh])
}

func (p *planner) streamBits(rrh int, ready timing.Instant) int {
	budget, r := p.config.Budget, p.remotes[rrh]
	switch {
	case p.config.Foresight != nil:
		return max(budget.StreamBits(p.config.Foresight.Uplinks[rrh](ready)), budget.FewestBits())
	case r.linkBits > 0:
		return min(r.linkBits, budget.MostBits())
	default:
		return budget.StreamBits(r.StatedUplink)
	}
}

// addUsers lets those who are sending take part. If nobody seems to be, everybody does: a plan
// without streams would make every slot look lost.
func (p *planner) addUsers(slot timing.Slot) {
	p.activity.decide()
	for user, present := range p.activity.present {
		if p.config.Foresight != nil {
			present = p.config.Foresight.Active(user, slot)
		}
		p.present[user] = present
	}
	nobody := !slices.Contains(p.present, true)
	for user := range p.present {
		p.problem.MaxPower[user] = 0
		if p.present[user] || nobody {
			p.present[user] = true
			p.problem.MaxPower[user] = 1
		}
	}
}
