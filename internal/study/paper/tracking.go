package paper

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cranemu/internal/study/chart"
	"cranemu/internal/study/sweep"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// runsBeforeMove makes it a minute, with the default 300 frames of 10 ms.
const runsBeforeMove = 20

// tracking moves every user late in a long run, and compares that with a run that starts at the
// move. Both see the same channel from then on.
func (p *Paper) tracking(ctx context.Context, b bench) (result, error) {
	w, grid := p.windows(runsBeforeMove*p.span().Slots), p.base.Grid()
	moveTime := units.FormatDuration(time.Duration(grid.Start(w.start)))
	names := []string{"every user moves after " + moveTime, "a fresh run at the new places"}
	drops, err := eachDrop(ctx, p, b, func(ctx context.Context, drop int) (courses [2]course, err error) {
		for i, run := range []struct {
			move  string
			first timing.Slot
		}{{moveTime, 0}, {"0 s", w.start}} { // the fresh run must not get CSI from before the move
			s, err := p.drop(drop, fmt.Sprintf(`cell.events={at = %q, user = "all", action = "move"}`, run.move))
			if err == nil {
				courses[i], err = w.follow(ctx, s, run.first, nil)
			}
			if err != nil {
				return courses, err
			}
		}
		return courses, nil
	})
	if err != nil {
		return result{}, err
	}
	row := panels("Air time since the move (s)", names)
	rows := [][]string{slices.Concat([]string{"run", "seconds"}, plottedColumns,
		[]string{"log_utility", "log_utility_ci95", "least_share_of_fresh"})}
	for run, name := range names {
		// The first frame's one computed slot is the very slot whose CSI is from before the move,
		// so it does not stand for its frame.
		for i := 1; i < len(w.ends); i++ {
			seconds := w.seconds(i, grid)
			cells := plot(row, run, seconds, drops, func(d [2]course) []float64 { return d[run][i] })
			utility := estimate(drops, func(d [2]course) float64 { return sweep.LogUtility.Of(d[run][i]) })
			var shares []float64
			for _, d := range drops {
				shares = append(shares, sweep.LogUtility.Of(d[run][i])/sweep.LogUtility.Of(d[1][i]))
			}
			rows = append(rows, slices.Concat([]string{name, sweep.Number(seconds)}, cells, utility.Cells(),
				[]string{sweep.Number(slices.Min(shares))}))
		}
	}
	return result{rows, &chart.Figure{Title: sweep.Caption(sweep.Model, p.Drops), Rows: [][]chart.Panel{row}}}, nil
}
