package peer

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/node/exchange"
	"cranemu/internal/result/report"
	"cranemu/internal/sys/host"
)

// Format is the version of both commands' reports.
const Format = 1

// Summary begins both reports. docs/guides/oran.md describes every field.
type Summary struct {
	Format  int     `json:"format"`
	Role    string  `json:"role"`
	Seconds float64 `json:"seconds"`
	PRBs    int     `json:"prbs"`

	Uplink   Load `json:"uplink"`
	Downlink Load `json:"downlink"`
	// The frames that the kernel refused to send, that found the socket full, and that were not eCPRI.
	SendFailed      int64 `json:"send_failed"`
	Overflows       int64 `json:"overflows"`
	MalformedFrames int64 `json:"malformed_frames"`

	ClockSteps int64      `json:"clock_steps"`
	Scheduling host.Grant `json:"scheduling"`
	Warnings   []string   `json:"warnings,omitempty"`
}

// Common returns the part that both reports have.
func (s *Summary) Common() *Summary { return s }

// Load is what one direction carried on the line.
type Load struct {
	Frames   int64          `json:"frames"`
	Mean     fronthaul.Rate `json:"mean_bps"`
	Peak     fronthaul.Rate `json:"peak_bps"`
	Capacity fronthaul.Rate `json:"capacity_bps"`
}

func (f *Flow) load(elapsed time.Duration, capacity fronthaul.Rate) Load {
	return Load{
		Frames:   f.Frames,
		Mean:     fronthaul.Rate(float64(f.Bits) / max(elapsed, meterPeriod).Seconds()),
		Peak:     fronthaul.Rate(float64(f.Peak) / meterPeriod.Seconds()),
		Capacity: capacity,
	}
}

func (l Load) String() string {
	const mega = float64(fronthaul.Mbps)
	return fmt.Sprintf("%d frames, %.1f Mb/s, %.1f %% of the capacity; %.1f Mb/s in the busiest %v",
		l.Frames, float64(l.Mean)/mega, 100*float64(l.Mean)/float64(l.Capacity), float64(l.Peak)/mega, meterPeriod)
}

// The roles.
const (
	ORU = "oru"
	ODU = "odu"
)

// Summarize returns what a role's frames were in some time.
func (c *Config) Summarize(role string, frames *FrameCounters, elapsed time.Duration) Summary {
	up, down := &frames.Sent, &frames.Received
	if role == ODU {
		up, down = down, up
	}
	return Summary{
		Format: Format, Role: role, Seconds: elapsed.Seconds(), PRBs: c.Exchange.PRBs,
		Uplink:     up.load(elapsed, c.Uplink.Link.Capacity),
		Downlink:   down.load(elapsed, c.Downlink.Link.Capacity),
		SendFailed: frames.SendFailed, Overflows: frames.Overflows, MalformedFrames: frames.Malformed,
	}
}

// Symbols count a symbol once for each eAxC.
type Symbols struct {
	Requested  int64 `json:"requested"`
	Answered   int64 `json:"answered"`
	Unanswered int64 `json:"unanswered"`
}

// Add takes in more counts.
func (s *Symbols) Add(more exchange.SymbolCounts) {
	s.Requested += more.Requested
	s.Answered += more.Answered
	s.Unanswered += more.Unanswered
}

func (s Symbols) String() string {
	if s.Requested == 0 {
		return "none requested"
	}
	// Rounded down, so that one missing symbol shows.
	percent := float64(10000*s.Answered/s.Requested) / 100
	return fmt.Sprintf("%d requested, %d answered (%.2f %%), %d unanswered", s.Requested, s.Answered, percent, s.Unanswered)
}

// Text is a report for people, with a label before each line.
type Text struct{ lines strings.Builder }

// Line adds a line.
func (t *Text) Line(label, format string, args ...any) {
	fmt.Fprintf(&t.lines, "%-14s%s\n", label, fmt.Sprintf(format, args...))
}

// Counts adds a line of those counts that are not 0, if there are any.
func (t *Text) Counts(label string, named map[string]int64) {
	var parts []string
	for name, count := range named {
		if count != 0 {
			parts = append(parts, fmt.Sprintf("%s %d", name, count))
		}
	}
	if slices.Sort(parts); len(parts) > 0 {
		t.Line(label, "%s", strings.Join(parts, ", "))
	}
}

// Window adds a line for the events of a window. side says how they lie to their symbol.
func (t *Text) Window(label string, w report.TimingWindow, side string) {
	seen := "none seen"
	if w.Seen != nil {
		seen = fmt.Sprintf("seen %.0f to %.0f", w.Seen.Min, w.Seen.Max)
	}
	t.Line(label, "%d on time, %d early, %d late; the window is %.0f to %.0f us %s, %s",
		w.OnTime, w.Early, w.Late, w.Min, w.Max, side, seen)
}

// Write adds the lines that end both reports, and writes all.
func (t *Text) Write(out io.Writer, s *Summary, advice []string) error {
	t.Line("Uplink", "%v", s.Uplink)
	t.Line("Downlink", "%v", s.Downlink)
	t.Counts("Host", map[string]int64{
		"frames that the kernel would not send": s.SendFailed, "frames that found the socket full": s.Overflows,
		"steps of the system's clock": s.ClockSteps,
	})
	for _, line := range advice {
		fmt.Fprintf(&t.lines, "\n%s\n", line)
	}
	_, err := io.WriteString(out, t.lines.String())
	return err
}
