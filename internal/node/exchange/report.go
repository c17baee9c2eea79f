package exchange

import (
	"time"

	"cranemu/fronthaul/oran"
	"cranemu/internal/result/report"
)

// Add joins the events of another Timing.
func (t *Timing) Add(other Timing) {
	if t.Count() == 0 {
		*t = other
	} else if other.Count() > 0 {
		t.Early, t.OnTime, t.Late = t.Early+other.Early, t.OnTime+other.OnTime, t.Late+other.Late
		t.Min, t.Max = min(t.Min, other.Min), max(t.Max, other.Max)
		t.SumSeconds += other.SumSeconds
	}
}

// Report shows the events beside the window that judged them.
func (t *Timing) Report(w oran.Window) report.TimingWindow {
	shown := report.TimingWindow{
		Min: report.InMicros(w.Min), Max: report.InMicros(w.Max), Early: t.Early, OnTime: t.OnTime, Late: t.Late,
	}
	if t.Count() > 0 {
		mean := time.Duration(t.SumSeconds / float64(t.Count()) * float64(time.Second))
		shown.Seen = &report.Range{Min: report.InMicros(t.Min), Mean: report.InMicros(mean), Max: report.InMicros(t.Max)}
	}
	return shown
}
