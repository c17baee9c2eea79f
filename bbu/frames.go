package bbu

import (
	"slices"

	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/internal/thcf"
	"cranemu/internal/tool/budget"
	"cranemu/timing"
)

// frames is the frame loop of the controller: from sounded channels to phases and weights.
type frames struct {
	scenario *scenario.Scenario
	budget   *budget.Budget
	sweep    flat.Sweep
	remotes  []*remote
	learner  *thcf.Learner

	frame, cycle timing.Slot // how many have ended
	rates        []float64   // summed over the frame's decoded slots
	decoded      int
	channels     []cmat.Matrix // the last full samples
	work         cmat.Matrix
	budgets      []int
	// unsent marks the RRHs that the learner has new phases for.
	unsent []bool
}

func newFrames(s *scenario.Scenario, prices *budget.Budget, sweep flat.Sweep, remotes []*remote) *frames {
	return &frames{
		scenario: s, budget: prices, sweep: sweep, remotes: remotes, learner: thcf.NewLearner(s.Optimiser(), s.Seed),
		rates: make([]float64, s.Cell.Users), channels: cmat.NewSlice(len(remotes), s.Array.Antennas, s.Cell.Users),
		work: cmat.New(sweep.Beams, s.Cell.Users), budgets: make([]int, len(remotes)), unsent: make([]bool, len(remotes)),
	}
}

func (f *frames) observe(rates []float64) {
	for k, rate := range rates {
		f.rates[k] += rate
	}
	f.decoded++
}

// advance takes a step if slot ends a frame, or one has ended since the last call.
func (f *frames) advance(slot timing.Slot, problem *thcf.Problem) {
	frame, cycle := (slot+1)/timing.Slot(f.scenario.Timing.Frame), (slot+1)/timing.Slot(f.sweep.Cycle)
	if frame == f.frame || f.decoded == 0 {
		return
	}
	for k := range f.rates {
		f.rates[k] /= float64(f.decoded)
	}
	var channels []cmat.Matrix
	if cycle != f.cycle && f.scenario.Control.Learning && f.sample(problem.Budget) {
		channels = f.channels
		for n := range f.unsent {
			f.unsent[n] = true
		}
	}
	f.learner.Step(channels, f.rates, problem.MaxPower, f.budgets)
	clear(f.rates)
	f.frame, f.cycle, f.decoded = frame, cycle, 0
}

// sample turns the sounded beams into channels, and reports whether any RRH has one.
func (f *frames) sample(budgets []int) (anyone bool) {
	for n, r := range f.remotes {
		if f.budgets[n] = 0; budgets[n] > 0 && !slices.Contains(r.unheard, true) {
			f.sweep.Channel(f.channels[n], r.sounded, f.work)
			r.forgetSweep()
			f.budgets[n], anyone = budgets[n], true
		}
	}
	return anyone
}

// addPhases adds as much of an RRH's new phases to its burst as the downlink has room for.
func (f *frames) addPhases(r *remote, ready timing.Instant) {
	finished := r.phaseSent == len(r.phaseRecord)
	if finished && !f.unsent[r.index] {
		return
	}
	capacity := r.downlink.CapacityAt(ready)
	room := f.budget.PhaseBytes(capacity)
	if finished {
		f.unsent[r.index] = false
		theta := f.learner.Phases(r.index)
		id, sent := r.phases.add()
		r.phaseRecord, r.phaseSent = wire.AppendPhases(r.phaseRecord[:0], id, f.scenario.Array.Resolution, theta), 0

		// They hold from the first slot that starts after their last part has arrived.
		arrival := ready.Add(capacity.Takes(f.budget.Control(capacity).Counted(f.budget.Counts)) + r.downlink.Delay)
		r.phaseSlot = f.scenario.Grid().At(arrival) + timing.Slot((len(r.phaseRecord)+room-1)/room)
		sent.analog.Set(theta)
		sent.from = r.phaseSlot
	}
	to := min(r.phaseSent+room, len(r.phaseRecord))
	r.port.Burst.AddPart(wire.KindPhases, r.phaseSlot, r.phaseRecord, r.phaseSent, to)
	r.phaseSent = to
}

// predict estimates the effective channel behind new phases, before any pilot has come through
// them: G + (F_next - F_measured)' H, with H the last full sample.
func (f *frames) predict(dst cmat.Matrix, r *remote, measured, next *thcf.Analog) cmat.Matrix {
	dst = cmat.Copy(dst, r.csi)
	cmat.AddMulH(dst, 1, next.F, f.channels[r.index])
	cmat.AddMulH(dst, -1, measured.F, f.channels[r.index])
	return dst
}
