package rig

import (
	"fmt"
	"math/cmplx"
	"slices"
	"time"

	"gonum.org/v1/gonum/cmplxs"

	"cranemu/hil/hiltest"
	"cranemu/internal/sys/units"
)

const (
	delayCheck check = "delay"

	// A trial measures a window of cells before a phase set, and four after it.
	windowCells = 40
	traceCells  = 4 * windowCells
	trials      = 24
	// leastStep is by how many times new phases must move the chains more than the same phases do.
	leastStep = 6
	// settled is the share of the step at which the delay is read.
	settled = 0.9
)

// cellTimes are tried in turn. Each resolves delays of up to half its trace, so the last 100 ms.
var cellTimes = []time.Duration{50 * time.Microsecond, 250 * time.Microsecond, 1250 * time.Microsecond}

// judgeDelay times how long after the driver's return the new phases reach the host. The shifter's
// settling and the radio's least delay are both in it, and a run needs only their sum.
func (p *probe) judgeDelay(limit time.Duration) (delay time.Duration, found bool, _ hiltest.Result) {
	var response stepResponse
	for _, wanted := range cellTimes {
		cell := p.cell(wanted)
		response = p.traceSteps(cell)
		cells := response.cellsToSettle()
		if stepped := response.step > leastStep*response.idle; !stepped || cells > traceCells/2 {
			continue
		}
		delay = time.Duration(cells) * cell
		detail := fmt.Sprintf("new phases reach the host %v after the driver returns (limit %v)",
			delay.Round(10*time.Microsecond), limit)
		if delay <= limit {
			return delay, true, delayCheck.pass("%s", detail)
		}
		const grain = 500 * time.Microsecond
		return delay, true, delayCheck.fail("%s; set rrh.device_delay = %q in the scenario, and give that as --max-delay",
			detail, units.FormatDuration((delay+delay/10).Truncate(grain)+grain))
	}
	if !response.shared {
		return 0, false, delayCheck.skip("the phases change nothing, and no two chains share a signal; feed the antennas one")
	}
	return 0, false, delayCheck.fail("no change of phases shows within 100 ms; check that the signal comes in through " +
		"the antennas and holds still, and that the shifters have power and latch")
}

// stepResponse sums the trials.
type stepResponse struct {
	// step is the energy of the changes that new phases made, and idle that after the same phases again.
	step, idle float64
	// progress goes from 0 to step as the new phases take hold.
	progress [traceCells]float64
	// shared says that two chains had a signal in common.
	shared bool
}

// traceSteps gives new phases in a random half of the trials. The others show what noise and fading
// do, and also what a delay longer than a trial does, which would otherwise pass for a short one.
func (p *probe) traceSteps(cell time.Duration) (r stepResponse) {
	// Each chain's power, and then its product with the next.
	var pairs []pair
	for i := range 2*p.Array.Chains - 1 {
		pairs = append(pairs, pair{i / 2, (i + 1) / 2})
	}
	phases := p.randomPhases(p.Array.Elements())
	p.skipTo(p.apply(phases).Add(traceCells * cell))
	for _, trial := range p.random.Perm(trials) {
		changes := trial%2 == 0
		for old := phases; changes && slices.Equal(old, phases); {
			phases = p.randomPhases(len(old))
		}
		before := p.measure(pairs, time.Now(), cell, windowCells)
		returned := p.apply(phases)
		trace := make([][]complex128, traceCells)
		for i := range trace {
			trace[i] = p.measure(pairs, returned.Add(time.Duration(i)*cell), cell, 1)
			cmplxs.Sub(trace[i], before)
		}
		r.add(trace, changes)
		for i := 1; i < len(before); i += 2 {
			r.shared = r.shared || energy(before[i]) > leastCoherence*leastCoherence*cmplx.Abs(before[i-1]*before[i+1])
		}
	}
	return r
}

// add takes how far each cell lay from the window before.
func (r *stepResponse) add(trace [][]complex128, changed bool) {
	step := make([]complex128, len(trace[0]))
	for _, cell := range trace[traceCells-windowCells:] {
		cmplxs.AddScaled(step, 1.0/windowCells, cell)
	}
	if !changed {
		r.idle += real(cmplxs.Dot(step, step))
		return
	}
	r.step += real(cmplxs.Dot(step, step))
	for i, cell := range trace {
		r.progress[i] += real(cmplxs.Dot(step, cell))
	}
}

// cellsToSettle finds the crossing by the peak of a running sum, which one noisy cell does not move.
func (r *stepResponse) cellsToSettle() (cells int) {
	var sum, peak float64
	for i, progress := range r.progress {
		if sum += settled*r.step - progress; sum > peak {
			peak, cells = sum, i+1
		}
	}
	return cells
}
