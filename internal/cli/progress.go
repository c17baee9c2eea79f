package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"cranemu/internal/result/report"
)

// runProgress shows how far a run is: on one line of a terminal, or else every few seconds.
type runProgress struct {
	mu       sync.Mutex
	out      io.Writer
	terminal bool
	slots    int64
	next     time.Time
}

const progressPause = 5 * time.Second

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func newRunProgress(out io.Writer, slots int64) *runProgress {
	return &runProgress{out: out, terminal: isTerminal(out), slots: slots}
}

func (p *runProgress) show(r *report.Report) {
	p.update(fmt.Sprintf("slot %d of %d: %.2f %% on time, %d degraded, latency %.0f us, %s",
		r.Slots.Total, p.slots, r.Slots.OnTimePercent(), r.Slots.Degraded, r.Latency.P50, usersSoFar(r)))
}

func (p *runProgress) update(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.terminal {
		fmt.Fprint(p.out, "\r\x1b[K", line)
	} else if time.Now().After(p.next) {
		p.next = time.Now().Add(progressPause)
		fmt.Fprintln(p.out, line)
	}
}

func usersSoFar(r *report.Report) string {
	if !r.Coded() {
		return fmt.Sprintf("achievable %.1f bit/s/Hz", r.Rates.MeasuredSum)
	}
	all := report.Pool(r.UserBlocks())
	return fmt.Sprintf("goodput %.1f Mb/s, BLER %s", all.Goodput/1e6, report.ErrorPercent(all.BLER))
}

func (p *runProgress) notify(text string) {
	p.clear()
	fmt.Fprintln(p.out, text)
}

func (p *runProgress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.terminal {
		fmt.Fprint(p.out, "\r\x1b[K")
	}
}
