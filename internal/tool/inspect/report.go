package inspect

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
)

// reportFormat is the version of the JSON form.
const reportFormat = 1

// Report is the result of an audit. docs/guides/inspect.md explains each field.
type Report struct {
	Format      int              `json:"format"`
	Counts      fronthaul.Counts `json:"counts"`
	SlotUS      float64          `json:"slot_us"`
	CapacityBPS fronthaul.Rate   `json:"capacity_bps,omitempty"`
	DurationUS  float64          `json:"duration_us"`

	Frames       int64 `json:"frames"`
	Packets      int64 `json:"packets"`
	Messages     int64 `json:"messages"`
	PayloadBytes int64 `json:"payload_bytes"`

	Skipped       map[Reason]int64 `json:"skipped"`
	Snapped       int64            `json:"snapped_packets"`
	Untimed       int64            `json:"untimed_packets"`
	BrokenChains  int64            `json:"broken_concatenations"`
	Unlisted      int64            `json:"unlisted_messages"`
	TimeStepsBack int64            `json:"time_steps_back"`
	CutOff        bool             `json:"cut_off"`
	Damage        string           `json:"damage,omitempty"`

	Links []Link `json:"links"`
	Flows []Flow `json:"flows"`
}

// Link is the traffic from one address to another.
type Link struct {
	Source      string   `json:"source"`
	Destination string   `json:"destination"`
	Direction   string   `json:"direction"`
	VLANs       []uint16 `json:"vlans"`
	VLANTags    int      `json:"vlan_tags"`

	Packets       int64           `json:"packets"`
	LineBits      fronthaul.Bits  `json:"line_bits"`
	ECPRIBits     fronthaul.Bits  `json:"ecpri_bits"`
	SampleBits    *fronthaul.Bits `json:"sample_bits"`
	TrailingBytes int64           `json:"trailing_bytes"`
	// The overheads are the shares of the line's bits that are not eCPRI, and not samples.
	FramingOverhead float64  `json:"framing_overhead"`
	Overhead        *float64 `json:"overhead"`

	// Rate is nil if the link has no timestamps, or the bits that count are not known.
	Rate *Rate `json:"rate"`
}

// Rate is a link's load, slot by slot.
type Rate struct {
	Slots        int64          `json:"slots"`
	MeanBPS      float64        `json:"mean_bps"`
	PeakBPS      float64        `json:"peak_bps"`
	PeakSlotBits fronthaul.Bits `json:"peak_slot_bits"`
	PeakAtUS     float64        `json:"peak_at_us"`
	// SlotsOver is nil without a capacity.
	SlotsOver *int64 `json:"slots_over"`
}

// Flow is the messages of one type and id on one link.
type Flow struct {
	// Link is an index into Report.Links.
	Link         int        `json:"link"`
	Type         ecpri.Type `json:"type"`
	ID           *uint32    `json:"id"`
	Messages     int64      `json:"messages"`
	PayloadBytes int64      `json:"payload_bytes"`
	Sequence     *Sequence  `json:"sequence"`
	ORAN         bool       `json:"oran"`
	IQWidth      *int       `json:"iq_width"`
	IQWidths     []int      `json:"iq_widths,omitempty"`
	IQLayout     string     `json:"iq_layout,omitempty"`
	IQNote       string     `json:"iq_note,omitempty"`
}

// ErrOverCapacity is the check's failure.
var ErrOverCapacity = errors.New("over capacity")

// Check compares each link with the capacity, if there is one.
// Any error but ErrOverCapacity means that the capture cannot answer.
func (r *Report) Check() error {
	if r.CapacityBPS == 0 {
		return nil
	}
	var over, unknown int
	for _, l := range r.Links {
		if l.Rate == nil {
			unknown++
		} else if *l.Rate.SlotsOver > 0 {
			over++
		}
	}
	const cannot = "cannot check the capacity: "
	switch {
	case over > 0:
		return fmt.Errorf("%w: %d of %s", ErrOverCapacity, over, plural(len(r.Links), "link"))
	case len(r.Links) == 0:
		return errors.New(cannot + "no eCPRI was found")
	case r.Untimed > 0:
		return errors.New(cannot + "some packets have no timestamp")
	case r.Skipped[skipLinks] > 0:
		return fmt.Errorf(cannot+"there are more than %d links", maxLinks)
	case unknown > 0:
		return fmt.Errorf(cannot+"the samples on %s cannot be counted; use --counts line or ecpri", plural(unknown, "link"))
	}
	return nil
}

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

func (a *audit) finish() *Report {
	r := &a.report
	r.Format, r.Counts, r.CapacityBPS = reportFormat, a.options.Counts, a.options.Capacity
	r.SlotUS, r.DurationUS = microseconds(a.options.Slot), microseconds(a.latest.Sub(a.earliest))
	r.Links, r.Flows = []Link{}, []Flow{}
	for route, l := range a.links {
		l.Source, l.Destination, l.Direction = route.source.String(), route.destination.String(), l.direction(route)
	}
	for _, l := range slices.SortedFunc(maps.Values(a.links), func(x, y *link) int {
		return cmp.Or(cmp.Compare(y.Direction, x.Direction), cmp.Compare(x.Source, y.Source), cmp.Compare(x.Destination, y.Destination))
	}) {
		a.finishLink(l)
	}
	return r
}

func (a *audit) finishLink(l *link) {
	r := &a.report
	var sampleBits fronthaul.Bits
	allKnown := r.Unlisted == 0
	for _, f := range slices.SortedFunc(maps.Values(l.flows), func(x, y *flow) int { return cmp.Compare(x.rank(), y.rank()) }) {
		description, bits, known := f.describe()
		description.Link = len(r.Links)
		r.Flows = append(r.Flows, description)
		sampleBits, allKnown = sampleBits+bits, allKnown && known
	}
	l.FramingOverhead = float64(l.LineBits-l.ECPRIBits) / float64(l.LineBits)
	if allKnown {
		l.SampleBits, l.Overhead = &sampleBits, new(float64(l.LineBits-sampleBits)/float64(l.LineBits))
	}
	if m := &l.meter; m.started && (allKnown || r.Counts != fronthaul.CountSamples) {
		slots, perSecond := int64(m.last-m.first)+1, float64(time.Second)/float64(a.options.Slot)
		l.Rate = &Rate{
			Slots:        slots,
			MeanBPS:      math.Round(float64(m.total) * perSecond / float64(slots)),
			PeakBPS:      math.Round(float64(m.peak.bits) * perSecond),
			PeakSlotBits: m.peak.bits,
			PeakAtUS:     float64(m.peak.slot) * r.SlotUS,
		}
		if r.CapacityBPS > 0 {
			l.Rate.SlotsOver = &m.over
		}
	}
	r.Links = append(r.Links, l.Link)
}

// rank orders flows by type, then id.
func (k flowKey) rank() uint64 {
	rank := uint64(k.kind) << 40
	if k.hasID {
		rank += uint64(k.id) + 1
	}
	return rank
}

// direction goes by our own BBU's address, or else by O-RAN's headers: control always goes to the radio.
func (l *link) direction(r route) string {
	bbu := macEndpoint(new(fronthaul.BBUAddress())[:])
	up, down := r.destination == bbu, r.source == bbu
	if !up && !down {
		for _, f := range l.flows {
			if f.isORAN() {
				up = up || f.kind == ecpri.IQData && f.oranMessages[0] > f.oranMessages[1]
				down = down || f.kind != ecpri.IQData || f.oranMessages[0] <= f.oranMessages[1]
			}
		}
	}
	switch {
	case up && !down:
		return "uplink"
	case down && !up:
		return "downlink"
	}
	return "unknown"
}
