package journal

import (
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/result/report"
)

type totals struct {
	options Options
	slots   report.Slots
	causes  [wire.Causes]int64
	latency Distribution
	stages  [Stages]Distribution
	// air is nil without a live radio.
	air *air
	// scored and users start again when the warm-up ends. Until then they count from slot 0, so that
	// a run that is cut short still has rates.
	users    []userTotals
	scored   report.Slots
	timeline timeline
}

func newTotals(options Options) *totals {
	t := &totals{
		options:  options,
		latency:  NewDistribution(),
		air:      newAir(options.Radios),
		users:    make([]userTotals, options.Users),
		timeline: newTimeline(options.Users),
	}
	for i := range t.stages {
		t.stages[i] = NewDistribution()
	}
	return t
}

func (t *totals) add(r *Record) {
	t.slots.Add(r.counted())
	t.causes[r.Cause]++
	t.timeline.add(r)
	if r.Outcome != Lost {
		t.latency.Add(r.Latency())
		t.air.note(r.Slot, func(s *airSlot) { s.latency, s.decoded = r.Latency(), true })
		for stage, d := range r.Stages {
			t.stages[stage].Add(d)
		}
	}
	if r.Slot == t.options.Warmup {
		clear(t.users)
		t.scored = report.Slots{}
	}
	t.scored.Add(r.counted())
	for k, score := range r.Scores {
		if score.Decoded {
			t.users[k].add(score, r.Outcome, t.options.SymbolBits)
		}
		if score.Block.Sent {
			t.users[k].blocks.add(r, k)
		}
	}
}

func missesOf(causes [wire.Causes]int64) report.Misses {
	return report.Misses{
		Host: causes[wire.CauseHost], Compute: causes[wire.CauseCompute], Link: causes[wire.CauseLink],
		Device: causes[wire.CauseDevice], Peer: causes[wire.CausePeer],
		Contention: causes[wire.CauseContention], Unexplained: causes[wire.CauseUnexplained],
	}
}

func (t *totals) fill(r *report.Report, detail bool) {
	r.Slots = t.slots
	r.Scored = t.scored
	r.Warmup = t.slots.Total - t.scored.Total
	r.Latency = t.latency.Percentiles()
	r.AirLatency = t.air.report()
	r.Misses = missesOf(t.causes)
	r.Rates.SymbolBits = t.options.SymbolBits
	for _, user := range t.users {
		user.addRates(&r.Rates, t.scored.Total)
		result := user.report()
		if t.options.Coded {
			result.Blocks = user.blocks.report(time.Duration(t.scored.Total) * t.options.Slot)
			r.Rates.AddGoodput(result.Goodput)
		}
		r.Users = append(r.Users, result)
	}
	if detail {
		for stage := range Stages {
			if stage.coded() && !t.options.Coded {
				continue
			}
			r.Stages = append(r.Stages, report.Stage{Name: stage.String(), Time: t.stages[stage].Percentiles()})
		}
		r.Timeline = t.timeline.intervals(t.options)
	}
}
