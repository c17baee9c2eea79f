package inspect

import (
	"errors"
	"fmt"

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
		return fmt.Errorf(cannot+"the samples on %s cannot be counted; use --counts line or ecpri",
			plural(unknown, "link"))
	}
	return nil
}
