package inspect

import (
	"math"

	"cranemu/fronthaul/oran"
)

// pace is how fast a flow's counter has moved against its labels.
type pace struct {
	mu            oran.Numerology
	first, latest mark
	// firstCount and latestCount are the counter at the first message of each.
	firstCount, latestCount int64
	// burst is the most messages of one label, and pause the most symbols from one label to the next.
	burst, pause int64
}

func (p *pace) begin(m mark, count int64) {
	*p = pace{mu: p.mu, first: m, latest: m, firstCount: count, latestCount: count}
}

// advance learns only from a step without loss.
func (p *pace) advance(m mark, count int64, unbroken bool) {
	if unbroken {
		p.burst = max(p.burst, count-p.latestCount)
		p.pause = max(p.pause, p.symbolsTo(m))
	}
	p.latest, p.latestCount = m, count
}

func (p *pace) symbolsTo(m mark) int64 { return m.symbols(p.mu) - p.latest.symbols(p.mu) }
func (p *pace) history() int64         { return -p.symbolsTo(p.first) }

// forbids reports whether far too little time has passed for the counter to have made that step.
func (p *pace) forbids(m mark, step int64) bool {
	return p.burst > 0 && step > 2*(p.symbolsTo(m)+1)*p.burst+nearIDs
}

// settle adds whole turns to a step of the counter, if the pace so far leads there and nowhere else.
// It is not sure if there was time for more turns than it adds.
func (p *pace) settle(m mark, highest, step int64) (settled int64, sure bool) {
	// A TDD uplink is shorter than steadyRun, so its first pause is not taken for loss.
	const steadyRun, widest = 4 * symbolsPerSlot, 96
	elapsed, history := float64(p.symbolsTo(m)), float64(p.history())
	if p.burst == 0 || history <= 0 || p.symbolsTo(m) <= p.pause {
		return step, true
	}
	burst := float64(p.burst)
	rate := float64(p.latestCount-p.firstCount) / history
	tolerance := (burst + rate*float64(p.pause-1)) * (1 + elapsed/history)
	steady := p.pause == 1 && rate*history > burst*(history-1)
	if steady {
		rate, tolerance = burst, burst
	}
	excess := float64(p.latestCount-highest-step) + rate*elapsed
	turns := math.Round(excess / turn)
	miss := math.Abs(excess - turn*turns)
	switch {
	case turns < 1:
		return step, true
	case step == 1 && (!steady || history < steadyRun || miss != 0):
		return step, true // The sender was idle.
	case tolerance <= widest && miss <= tolerance:
		return step + turn*int64(turns), true
	case step == 0:
		return turn, false
	}
	return step, false
}
