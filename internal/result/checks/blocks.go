package checks

import (
	"cmp"
	"fmt"

	"cranemu/internal/result/report"
)

// ofBlocks adds what holds for every figure of transport blocks. All of them depend on the deadline.
func ofBlocks(measure measurement) measurement {
	return func(r *report.Report, limit float64) reading {
		if !r.Coded() || len(r.Users) == 0 {
			return missing("only NR users send transport blocks")
		}
		got := measure(r, limit)
		if got.value == nil {
			return got
		}
		if r.Modelled() {
			got.source += "; predicted by the rate model, with every slot on time"
		}
		got.doubt = cmp.Or(r.BlockDoubt(), got.doubt)
		if s := r.Scored; s.Partial > 0 {
			got.caveats = append(got.caveats, fmt.Sprintf("%d of %d slots were partial", s.Partial, s.Total))
		}
		got.caveats = append(got.caveats, r.UndetectedErrors(), r.Slots.Degradation(), r.ScaleEffect())
		return got
	}
}

func sumGoodput(r *report.Report, _ float64) reading {
	if !r.Modelled() && report.Pool(r.UserBlocks()).Transmissions == 0 {
		return missing("no user sent a block after the warm-up")
	}
	return reading{value: r.Rates.Goodput, source: fmt.Sprintf("%d users", len(r.Users))}
}

func userGoodput(r *report.Report, limit float64) reading {
	worst := sumGoodput(r, limit)
	if worst.value == nil {
		return worst
	}
	for k, blocks := range r.UserBlocks() {
		if k == 0 || blocks.Goodput < *worst.value {
			worst = reading{value: new(blocks.Goodput), source: fmt.Sprintf("user %d, the worst", k)}
		}
	}
	return worst
}

func firstErrors(r *report.Report, limit float64) reading {
	got := worstErrors(r, limit, "first transmissions", func(b report.Blocks) (*float64, int64) {
		return b.BLER, b.First
	})
	if r.AdaptsMCS() {
		got.caveats = []string{"link adaptation steers the BLER, whatever the channel, so check goodput too"}
	}
	return got
}

// residualErrors doubts a run that ended with many blocks under way. Those have all failed so far,
// and a ratio without them is too low.
func residualErrors(r *report.Report, limit float64) reading {
	got := worstErrors(r, limit, "finished blocks", func(b report.Blocks) (*float64, int64) {
		return b.ResidualBLER, b.Finished
	})
	if got.value == nil || *got.value > limit {
		return got
	}
	for k, blocks := range r.UserBlocks() {
		if open := blocks.First - blocks.Finished; 100*open > report.MaxMissedPercent*blocks.First {
			got.doubt = cmp.Or(got.doubt, fmt.Sprintf(
				"%d of user %d's %d blocks still awaited a retransmission; run more slots", open, k, blocks.First))
		}
	}
	return got
}

// worstErrors measures the worst user's error ratio. With too few blocks, no errors would prove nothing.
func worstErrors(
	r *report.Report, limit float64, counted string, pick func(report.Blocks) (ratio *float64, count int64),
) reading {
	var worst reading
	var doubt string
	for k, blocks := range r.UserBlocks() {
		ratio, count := pick(blocks)
		if ratio == nil {
			return missing("user %d had no %s after the warm-up", k, counted)
		}
		if limit > 0 && float64(count)*limit < 1 {
			doubt = cmp.Or(doubt,
				fmt.Sprintf("user %d had %d %s, and this limit takes %.0f; run more slots", k, count, counted, 1/limit))
		}
		if worst.value == nil || *ratio > *worst.value {
			worst = reading{value: ratio, source: fmt.Sprintf("user %d, the worst, in %d %s", k, count, counted)}
		}
	}
	if *worst.value <= limit {
		worst.doubt = doubt
	}
	return worst
}
