package report

import (
	"fmt"
	"io"

	"cranemu/internal/sys/units"
)

// Exchange is a link's account of O-RAN's requests and symbols.
type Exchange struct {
	// T1a and T2a count requests as they leave the BBU and reach the RRH.
	T1a TimingWindow `json:"t1a"`
	T2a TimingWindow `json:"t2a"`
	// Ta3 counts each eAxC's symbols as they leave the RRH, and Ta4 their messages as they reach the BBU.
	Ta3 TimingWindow `json:"ta3"`
	Ta4 TimingWindow `json:"ta4"`
	// A symbol counts once for each eAxC, and is answered if all of it came in time.
	RequestedSymbols int64 `json:"requested_symbols"`
	AnsweredSymbols  int64 `json:"answered_symbols"`
	// UnrequestedSlots had started before the BBU came to ask for their streams.
	UnrequestedSlots int64 `json:"unrequested_slots"`
	// SaturatedSections held a value beyond full scale.
	SaturatedSections int64 `json:"saturated_sections"`
}

// TimingWindow is one of O-RAN's windows, and how events stood to it. Times count from the start of
// the labelled symbol: backwards for requests, and forwards for samples.
type TimingWindow struct {
	Min    Micros `json:"min_us"`
	Max    Micros `json:"max_us"`
	Early  int64  `json:"early"`
	OnTime int64  `json:"on_time"`
	Late   int64  `json:"late"`
	// Seen is nil if there were no events.
	Seen *Range `json:"seen_us,omitempty"`
}

// NamedWindow is a window with its name in the standard, and what it counts.
type NamedWindow struct {
	Name, Event string
	TimingWindow
}

// Windows returns the four in the order of a slot's events.
func (e *Exchange) Windows() []NamedWindow {
	return []NamedWindow{
		{"T1a", "requests leave", e.T1a}, {"T2a", "requests arrive", e.T2a},
		{"Ta3", "symbols leave", e.Ta3}, {"Ta4", "samples arrive", e.Ta4},
	}
}

func (w *TimingWindow) add(other TimingWindow) {
	w.Early, w.OnTime, w.Late = w.Early+other.Early, w.OnTime+other.OnTime, w.Late+other.Late
	if w.Seen == nil {
		w.Seen = other.Seen
	} else if other.Seen != nil {
		w.Seen = &Range{Min: min(w.Seen.Min, other.Seen.Min), Max: max(w.Seen.Max, other.Seen.Max)}
	}
}

// ExchangeTable returns a heading and a row for each RRH's windows, or nil for links of another format.
func (r *Report) ExchangeTable() (rows [][]string) {
	for n, link := range r.Links {
		if link.Exchange == nil {
			return nil
		}
		if n == 0 {
			rows = [][]string{{"O-RAN", "event", "window, us", "seen, us", "early", "on time", "late"}}
		}
		for _, w := range link.Exchange.Windows() {
			seen := "-"
			if w.Seen != nil {
				seen = fmt.Sprintf("%.0f to %.0f", w.Seen.Min, w.Seen.Max)
			}
			rows = append(rows, []string{
				fmt.Sprintf("RRH %d %s", n, w.Name), w.Event, fmt.Sprintf("%.0f to %.0f", w.Min, w.Max), seen,
				fmt.Sprint(w.Early), fmt.Sprint(w.OnTime), fmt.Sprint(w.Late),
			})
		}
	}
	return rows
}

func (r *Report) writeExchange(w io.Writer) {
	if rows := r.ExchangeTable(); rows != nil {
		writeTable(w, rows)
	}
}

func (e *Exchange) notes() (notes []string) {
	if e == nil {
		return nil
	}
	if missing := e.RequestedSymbols - e.AnsweredSymbols; missing > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d requested symbols did not come in time", missing, e.RequestedSymbols))
	}
	if e.UnrequestedSlots > 0 {
		notes = append(notes, "the BBU was too late to request "+units.FormatCount(e.UnrequestedSlots, "slot"))
	}
	if e.SaturatedSections > 0 {
		notes = append(notes, units.FormatCount(e.SaturatedSections, "section")+" saturated: raise oran.full_scale")
	}
	return notes
}

// exchangeAdvice is empty unless O-RAN's windows dropped more packets than the links lost.
func (r *Report) exchangeAdvice() string {
	var requests, samples TimingWindow
	var lost int64
	for _, link := range r.Links {
		if link.Exchange != nil {
			requests.add(link.Exchange.T2a)
			samples.add(link.Exchange.Ta4)
			lost += link.Window.Missing + link.Downlink.Window.Missing
		}
	}
	switch {
	case requests.Early+requests.Late > max(lost, samples.Early+samples.Late):
		return fmt.Sprintf("requests came %.0f to %.0f us ahead of their symbols, and the RRHs dropped those outside T2a. "+
			"See oran.t2a_min and t2a_max, and t1a_min and t1a_max if they are stated.", requests.Seen.Min, requests.Seen.Max)
	case samples.Early+samples.Late > lost:
		return fmt.Sprintf("samples came %.0f to %.0f us after their symbols' start, and the BBU dropped those outside Ta4. "+
			"Widen oran.ta4_min and ta4_max, or timing.deadline, or lower fronthaul.burst.", samples.Seen.Min, samples.Seen.Max)
	}
	return ""
}
