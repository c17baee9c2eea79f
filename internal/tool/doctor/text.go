package doctor

import (
	"fmt"
	"io"
	"strings"

	"cranemu/internal/result/report"
	"cranemu/internal/sys/units"
)

// WriteText writes the diagnosis for people, the verdict first.
func (d *Diagnosis) WriteText(w io.Writer) error {
	var text strings.Builder
	switch scale := units.FormatNumber(d.Scale); {
	case d.Holds && d.Scale == 1:
		text.WriteString("This scenario runs in real time on this host.\n")
	case d.Holds:
		fmt.Fprintf(&text, "This scenario meets its deadlines at its time scale of %s on this host.\n", scale)
	case d.Scale != 0:
		fmt.Fprintf(&text, "This scenario does not run in real time on this host. "+
			"It meets its deadlines with --set timing.scale=%s\n", scale)
	default:
		text.WriteString("This scenario missed deadlines at every time scale tried. " +
			"--clock virtual runs it without real time.\n")
	}
	if d.LinkMisses > 0 {
		fmt.Fprintf(&text, "Whatever the host, %.1f %% of its slots miss because of its links and deadline. "+
			"`cranemu run` says why.\n", 100*d.LinkMisses)
	}
	fmt.Fprintf(&text, "\nHost       %d cores, %s kernels\n", d.Cores, d.Kernels)
	fmt.Fprintf(&text, "Real time  %s\n", (&report.Report{Nodes: []report.Node{{RealTime: d.RealTime}}}).Grants())
	fmt.Fprintf(&text, "Wake-up    late by %.0f us (p50), %.0f us (p99), %.0f us (p99.9), %.0f us (max)\n",
		d.Wake.P50, d.Wake.P99, d.Wake.P999, d.Wake.Max)
	fmt.Fprintf(&text, "Work       per slot: BBU %.0f us, busiest RRH %.0f us, all nodes %.0f us\n",
		d.BBUWork, d.RRHWork, d.TotalWork)
	for _, trial := range d.Trials {
		fmt.Fprintf(&text, "Trial      scale %s: %.2f %% of %d slots on time, %d degraded",
			units.FormatNumber(trial.Scale), trial.Slots.OnTimePercent(), trial.Slots.Total, trial.Slots.Degraded)
		if trial.Misses.Total() > 0 {
			text.WriteString("; misses: " + report.Counts(trial.Misses.ByCause()))
		}
		text.WriteString("\n")
	}
	if len(d.Advice) > 0 {
		fmt.Fprintf(&text, "\n- %s\n", strings.Join(d.Advice, "\n- "))
	}
	_, err := io.WriteString(w, text.String())
	return err
}
