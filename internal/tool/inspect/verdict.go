package inspect

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"cranemu/fronthaul"
	"cranemu/internal/format/traffic"
	"cranemu/internal/sys/units"
)

// Verdict is the answer to --capacity.
type Verdict string

// The verdicts.
const (
	Fits    Verdict = "fits"
	Over    Verdict = "over"
	Unknown Verdict = "unknown"
)

// Judgement is empty without a capacity.
type Judgement struct {
	Verdict Verdict `json:"verdict,omitempty"`
	Reason  string  `json:"verdict_reason,omitempty"`
}

// ErrOverCapacity is the check's failure.
var ErrOverCapacity = errors.New("over capacity")

// Check gives the verdict as an error. Any but ErrOverCapacity means that the capture cannot answer.
func (r *Report) Check() error {
	switch r.Verdict {
	case Over:
		return fmt.Errorf("%w: %s", ErrOverCapacity, r.Reason)
	case Unknown:
		return errors.New("cannot check the capacity: " + r.Reason)
	}
	return nil
}

// fitsUnless returns Fits if there is no doubt.
func fitsUnless(doubt string) Judgement {
	if doubt != "" {
		return Judgement{Unknown, doubt}
	}
	return Judgement{Verdict: Fits}
}

func (a *audit) judge(l *load, rate *Rate) Judgement {
	switch {
	case rate == nil:
		return fitsUnless(cmp.Or(a.fileDoubt(), "the samples cannot be counted; use --counts line or ecpri"))
	case *rate.SlotsOver > 0:
		return Judgement{Verdict: Over}
	}
	return fitsUnless(cmp.Or(a.fileDoubt(), a.loadDoubt(l)))
}

// fileDoubt says why no link of the capture can be said to fit.
func (a *audit) fileDoubt() string {
	switch r := &a.report; {
	case r.Damage != "":
		return "the file is damaged"
	case r.Packets == 0:
		return "no eCPRI was found"
	case r.Untimed > 0:
		return "some packets have no timestamp"
	case r.Skipped[skipLinks] > 0:
		return fmt.Sprintf("there are more than %d links", maxLinks)
	case r.Unplaced > 0:
		return "the link or the size is not known of " + units.FormatCount(r.Unplaced, "skipped frame") + " that may be fronthaul"
	}
	return ""
}

// loadDoubt says why a load that was not seen to be over may yet have been.
func (a *audit) loadDoubt(l *load) string {
	m, dropped := &l.most, a.report.Dropped
	short := m.span() < 1 && a.report.DurationUS < 2*a.report.SlotUS
	switch {
	case m.slotsOver() > 0:
		return "it is over if other traffic between its ends counts, or frames and bytes that could not be read"
	case m.disordered:
		return "timestamps are too far out of order; sort the file with reordercap"
	case short && m.outruns(l.missing), m.span() < 1 && float64(m.total) > m.budget:
		return "it runs over the capacity, but for less than a slot; capture for longer, or give a shorter --slot"
	case l.missing > 0 && m.outruns(l.missing) && float64(m.total+l.missing) > m.budget:
		return "it is over if the missing messages crossed the link"
	case dropped > 0 && float64(m.peak.bits)+float64(dropped)*float64(m.largest) > m.budget:
		return "it may be over with the " + units.FormatCount(dropped, "frame") + " that the capture dropped"
	}
	return ""
}

// judgeAll comes after the links and the addresses are judged.
func (a *audit) judgeAll() Judgement {
	r := &a.report
	var over []string
	var overLinks int
	doubt := a.fileDoubt()
	consider := func(name string, j Judgement) bool {
		if j.Verdict == Unknown {
			doubt = cmp.Or(doubt, name+": "+j.Reason)
		}
		return j.Verdict == Over
	}
	for _, l := range r.Links {
		if consider(l.Source+" -> "+l.Destination, l.Judgement) {
			overLinks++
		}
	}
	if overLinks > 0 {
		return Judgement{Over, fmt.Sprintf("%d of %s", overLinks, units.FormatCount(len(r.Links), "link"))}
	}
	if a.options.PerAddress {
		for name, total := range r.totals() {
			if consider(name, total.Judgement) {
				over = append(over, name)
			}
		}
		if unnamed := a.addresses[traffic.Endpoint{}]; unnamed != nil && max(len(unnamed.in.links), len(unnamed.out.links)) > 1 {
			doubt = cmp.Or(doubt, "the capture does not give every link's addresses")
		}
	}
	if len(over) > 0 {
		return Judgement{Over, over[0]}
	}
	return fitsUnless(cmp.Or(doubt, a.strangerDoubt()))
}

func (a *audit) strangerDoubt() string {
	byName := func(x, y traffic.Route) int { return cmp.Compare(x.String(), y.String()) }
	for _, hosts := range slices.SortedFunc(maps.Keys(a.strangers), byName) {
		if m := a.strangers[hosts]; m.slotsOver() > 0 || a.report.DurationUS < a.report.SlotUS && m.packets > 2 && m.outruns(0) {
			return fmt.Sprintf("%v is over it with frames that were skipped and may be fronthaul; for UDP, --port settles that", hosts)
		}
	}
	return ""
}

// missingBits supposes that the missing messages were like the others of their flow.
func (a *audit) missingBits(l *link, f *flow, d *Flow, sampleBits fronthaul.Bits) fronthaul.Bits {
	if d.Sequence == nil || d.SharedCounter {
		return 0
	}
	each := float64(sampleBits) / float64(f.messages)
	switch a.options.Counts {
	case fronthaul.CountLine:
		each = f.meanBits() + float64(l.LineBits-l.ECPRIBits)/float64(l.Packets+l.SkippedFrames)
	case fronthaul.CountECPRI:
		each = f.meanBits()
	}
	// A skipped frame leaves a gap too, and has counted already.
	counted := min(d.Sequence.Missing, l.gapsFilled)
	l.gapsFilled -= counted
	const most = 1 << 46
	return fronthaul.Bits(min(each*float64(d.Sequence.Missing-counted), most))
}
