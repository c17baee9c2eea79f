package budget

import (
	"fmt"
	"io"
	"math"
	"strings"

	"cranemu/fronthaul"
	"cranemu/internal/sys/units"
)

func (t Target) String() string {
	if t.Share > 0 {
		return fmt.Sprintf("%s of the most goodput (%s)", units.FormatShare(t.Share), megabits(t.Goodput))
	}
	if t.Goodput > 0 {
		return "a goodput of " + units.FormatRate(fronthaul.Rate(t.Goodput))
	}
	var parts []string
	if t.Sum > 0 {
		parts = append(parts, "an achievable sum rate of "+units.FormatNumber(t.Sum))
	}
	if t.Worst > 0 {
		parts = append(parts, "a worst user's achievable rate of "+units.FormatNumber(t.Worst))
	}
	return strings.Join(parts, " and ") + " bit/s/Hz"
}

func megabits(rate float64) string { return fmt.Sprintf("%.1f Mbps", rate/float64(fronthaul.Mbps)) }

func (s *Sheet) writeSearch(w io.Writer) {
	search := s.Search
	if search.Predicted {
		search.writePredictions(w)
	} else {
		search.writeMeasurements(w)
	}
	if search.Least == nil {
		s.writeOutOfReach(w)
		return
	}
	capacity := units.FormatRate(search.Least.Capacity)
	fmt.Fprintf(w, "\nThe minimum capacity for %s is %s on every link.\n", search.Target, capacity)
	if search.Predicted {
		fmt.Fprintf(w, "This is the rate model's prediction. "+
			"To confirm it, give \"cranemu run\" the same scenario and\n"+
			"  --set fronthaul.capacity=%s --clock virtual --slots %d --warmup %d\n",
			strings.ReplaceAll(capacity, " ", ""), search.Slots, search.Warmup)
	}
}

func (s *Sheet) writeOutOfReach(w io.Writer) {
	widest := "even 16 bits for every stream"
	if c := s.scenario; c.HasOneWidth() {
		widest = fmt.Sprintf("streams at fronthaul.width = %d", c.StreamWidth())
	}
	fmt.Fprintf(w, "\nOut of reach: %s do not give %s.\n", widest, s.Search.Target)
	if s.Search.Predicted {
		fmt.Fprintln(w, `This is the rate model's prediction. "cranemu run" measures the goodput.`)
	} else if *s.Search.Trials[len(s.Search.Trials)-1].OnTime < 1 {
		fmt.Fprintln(w, "Slots were missed, so look at the links' delay and faults, and at the deadline.")
	}
}

func (s *Search) writeMeasurements(w io.Writer) {
	fmt.Fprintf(w, "\nAchievable rates on the virtual clock, over %d slots with %d of warm-up\n", s.Slots, s.Warmup)
	fmt.Fprint(w, "  capacity\tstream bits\tsum rate\tworst user\ton time\tdegraded\ttarget\n")
	for _, t := range s.Trials {
		// Rounded so that 100 % on time means all, and 0 % degraded means none.
		onTime := math.Floor(*t.OnTime*1000+1e-9) / 10
		degraded := math.Ceil(*t.Degraded*1000) / 10
		fmt.Fprintf(w, "  %s\t%d\t%.2f\t%.2f\t%.1f %%\t%.1f %%\t%s\n",
			units.FormatRate(t.Capacity), t.StreamBits, t.Sum, t.Worst, onTime, degraded, t.verdict())
	}
}

func (s *Search) writePredictions(w io.Writer) {
	fmt.Fprintf(w, "\nGoodput as the rate model predicts it, over %d slots with %d of warm-up\n", s.Slots, s.Warmup)
	fmt.Fprint(w, "  capacity\tstream bits\tgoodput\ttarget\n")
	for _, t := range s.Trials {
		fmt.Fprintf(w, "  %s\t%d\t%s\t%s\n",
			units.FormatRate(t.Capacity), t.StreamBits, megabits(*t.Goodput), t.verdict())
	}
}

func (t Trial) verdict() string {
	switch {
	case t.Meets:
		return "met"
	case t.Doubt != "":
		return "missed: " + t.Doubt
	}
	return "missed"
}
