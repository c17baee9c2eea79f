package control

import (
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// csiLife is for how many slots an RRH's last CSI still earns it a plan.
const csiLife = 4

// planner poses each slot's problem, and solves it.
type planner struct {
	config   *Config
	remotes  []*remote
	frames   *frameLoop
	solver   *thcf.Solver
	activity *activity
	problem  thcf.Problem
	// from is the slot that each RRH's plan is for.
	from      []timing.Slot
	predicted []cmat.Matrix
}

func newPlanner(c *Config, remotes []*remote, frames *frameLoop) *planner {
	cell := &c.Cell
	p := &planner{
		config:   c,
		remotes:  remotes,
		frames:   frames,
		activity: newActivity(cell.Users, c.CSINoise),
		solver:   thcf.NewSolver(c.Optimiser),
		problem: thcf.Problem{
			Analog:   make([]*thcf.Analog, cell.RRHs),
			MaxPower: make([]float64, cell.Users),
			Budget:   make([]int, cell.RRHs),
		},
		from:      make([]timing.Slot, cell.RRHs),
		predicted: cmat.NewSlice(cell.RRHs, cell.Array.Chains, cell.Users),
	}
	for range cell.Grid.Subbands() {
		p.problem.G = append(p.problem.G, make([]cmat.Matrix, cell.RRHs))
	}
	return p
}

// solve returns the plan that leaves at ready, or nil if no RRH has a part in it.
func (p *planner) solve(slot timing.Slot, ready timing.Instant, clock Clock) *thcf.Plan {
	anyone := false
	for rrh, r := range p.remotes {
		p.from[rrh] = max(r.commander.planArrival(ready), slot+1)
		p.problem.Budget[rrh] = p.addRRH(rrh, slot, ready)
		anyone = anyone || p.problem.Budget[rrh] > 0
	}
	p.addUsers(slot)
	p.problem.Weights = p.frames.learner.Weights()
	if !anyone {
		return nil
	}
	plan := p.solver.Solve(&p.problem)
	clock.Spend(p.config.SolveWork)
	return plan
}

// addRRH puts an RRH's channel into the problem, and returns its stream bits.
func (p *planner) addRRH(rrh int, slot timing.Slot, ready timing.Instant) int {
	r := p.remotes[rrh]
	measured := r.Sent.Phases.Find(r.csi.phases)
	if measured == nil || slot-r.csi.slot > csiLife {
		return 0
	}
	if r.csi.fresh {
		r.csi.fresh = false
		p.activity.add(r.csi.subbands[0], measured.Analog.R)
	}
	p.problem.Analog[rrh] = measured.Analog
	for subband, csi := range r.csi.subbands {
		p.problem.G[subband][rrh] = csi
	}
	if next := r.Sent.Phases.Newest(); !r.SlowShifter && next.From > r.csi.slot && next.From <= p.from[rrh] {
		p.problem.Analog[rrh] = next.Analog
		p.problem.G[0][rrh] = p.predict(rrh, measured.Analog, next.Analog)
	}
	return max(p.streamBits(rrh, ready), 0)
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

// addUsers lets those who are sending take part.
func (p *planner) addUsers(slot timing.Slot) {
	p.activity.decide()
	for user, present := range p.activity.present {
		if p.config.Foresight != nil {
			present = p.config.Foresight.Active(user, slot)
		}
		p.problem.MaxPower[user] = 0
		if present {
			p.problem.MaxPower[user] = 1
		}
	}
}

// predict estimates the effective channel behind new phases, before any pilot has come through
// them: G + (F_next - F_measured)' H, with H the last full sample.
func (p *planner) predict(rrh int, measured, next *thcf.Analog) cmat.Matrix {
	g := cmat.Copy(p.predicted[rrh], p.remotes[rrh].csi.subbands[0])
	cmat.AddMulH(g, 1, next.F, p.frames.channels[rrh])
	cmat.AddMulH(g, -1, measured.F, p.frames.channels[rrh])
	return g
}
