package inspect

import (
	"iter"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/format/traffic"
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
	PerAddress  bool             `json:"per_address,omitempty"`
	Judgement

	Frames       int64 `json:"frames"`
	Packets      int64 `json:"packets"`
	Messages     int64 `json:"messages"`
	PayloadBytes int64 `json:"payload_bytes"`

	Skipped        map[traffic.Reason]int64 `json:"skipped"`
	Unplaced       int64                    `json:"unplaced_frames"`
	Joined         int64                    `json:"joined_fragments"`
	Copies         int64                    `json:"copied_frames"`
	DoubtfulCopies int64                    `json:"doubtful_copies"`
	Dropped        int64                    `json:"capture_drops"`
	WrongSizes     *WrongSizes              `json:"wrong_size_fields,omitempty"`
	Snapped        int64                    `json:"snapped_packets"`
	Untimed        int64                    `json:"untimed_packets"`
	BrokenChains   int64                    `json:"broken_concatenations"`
	Unlisted       int64                    `json:"unlisted_messages"`
	TimeStepsBack  int64                    `json:"time_steps_back"`
	CutOff         bool                     `json:"cut_off"`
	Damage         string                   `json:"damage,omitempty"`

	Links     []Link    `json:"links"`
	Flows     []Flow    `json:"flows"`
	Addresses []Address `json:"addresses"`
	Exchange  Exchange  `json:"exchange"`
	Windows   []Window  `json:"windows"`
}

// WrongSizes are the messages that were read by their frame's length. The rest describes the first.
type WrongSizes struct {
	Messages   int64 `json:"messages"`
	FirstFrame int64 `json:"first_frame"`
	Stated     int   `json:"stated_bytes"`
	Found      int   `json:"found_bytes"`
}

// Link is the traffic from one address to another, on one interface.
type Link struct {
	Source      string   `json:"source"`
	Destination string   `json:"destination"`
	Direction   string   `json:"direction"`
	VLANs       []uint16 `json:"vlans"`
	VLANTags    int      `json:"vlan_tags"`
	// Interface is its number in the file, Device the index in a cooked v2 header or a card's port, and Mirror tells tunnels apart.
	Interface uint32 `json:"interface"`
	Device    uint32 `json:"device,omitempty"`
	Mirror    uint32 `json:"mirror,omitempty"`

	Packets       int64           `json:"packets"`
	SkippedFrames int64           `json:"skipped_frames"`
	LineBits      fronthaul.Bits  `json:"line_bits"`
	ECPRIBits     fronthaul.Bits  `json:"ecpri_bits"`
	SampleBits    *fronthaul.Bits `json:"sample_bits"`
	TrailingBytes int64           `json:"trailing_bytes"`
	// The overheads are the shares of the line's bits that are not eCPRI, and not samples.
	FramingOverhead float64  `json:"framing_overhead"`
	Overhead        *float64 `json:"overhead"`

	Load
}

// Load is a rate with its verdict.
type Load struct {
	// Rate is nil without timestamps, or if the bits that count are not known.
	Rate *Rate `json:"rate"`
	Judgement
}

// Address has the totals of a host or a station. Each is nil if it has no link that way.
type Address struct {
	Address string `json:"address"`
	In      *Total `json:"in"`
	Out     *Total `json:"out"`
}

// Total is the sum of some links.
type Total struct {
	Links int `json:"links"`
	Load
}

// totals yields each address's totals with their names.
func (r *Report) totals() iter.Seq2[string, *Total] {
	return func(yield func(string, *Total) bool) {
		for _, a := range r.Addresses {
			if a.In != nil && !yield("all that enters "+a.Address, a.In) || a.Out != nil && !yield("all that leaves "+a.Address, a.Out) {
				return
			}
		}
	}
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

// Flow is the messages of one type and id on one link and VLAN.
type Flow struct {
	// Link is an index into Report.Links.
	Link         int        `json:"link"`
	Type         ecpri.Type `json:"type"`
	ID           *uint32    `json:"id"`
	VLANs        []uint16   `json:"vlans,omitempty"`
	Messages     int64      `json:"messages"`
	PayloadBytes int64      `json:"payload_bytes"`
	Sequence     *Sequence  `json:"sequence"`
	// SharedCounter says that the sender numbers all its eAxC ids together, so that gaps are no sign of loss.
	SharedCounter bool   `json:"shared_counter,omitempty"`
	ORAN          bool   `json:"oran"`
	IQWidth       *int   `json:"iq_width"`
	IQWidths      []int  `json:"iq_widths,omitempty"`
	IQLayout      string `json:"iq_layout,omitempty"`
	// IQMethods are all in use under udCompHdr. Of a static layout they are those that it allows.
	IQMethods []Method `json:"iq_methods,omitempty"`
	IQNote    string   `json:"iq_note,omitempty"`
}

// Method is a compression method.
type Method struct {
	Number int    `json:"method"`
	Name   string `json:"name"`
}

// Exchange matches the uplink's requests to their answers.
type Exchange struct {
	Symbols
	// UnreadRequests were snapped or malformed. At most their first section counts.
	UnreadRequests int64    `json:"unread_requests"`
	Unlisted       int64    `json:"unlisted_messages"`
	Streams        []Stream `json:"streams"`
}

// Symbols counts each symbol of each eAxC once.
type Symbols struct {
	Requested   int64 `json:"requested_symbols"`
	Answered    int64 `json:"answered_symbols"`
	Unanswered  int64 `json:"unanswered_symbols"`
	Unrequested int64 `json:"unrequested_symbols"`
	// Partial are among the answered, and lack some of their PRBs.
	Partial int64 `json:"partial_symbols"`
	// AtEnd are among the unanswered, and AtStart among the unrequested. Their other half may lie outside the capture.
	AtEnd   int64 `json:"unanswered_at_end"`
	AtStart int64 `json:"unrequested_at_start"`
}

// Stream is the exchange of one uplink eAxC.
type Stream struct {
	Radio    string    `json:"radio"`
	Baseband string    `json:"baseband"`
	VLANs    []uint16  `json:"vlans,omitempty"`
	EAxC     oran.EAxC `json:"eaxc"`
	PRACH    bool      `json:"prach"`
	Requests int64     `json:"requests"`
	Symbols
}

// Window is when one kind of message passed on one link, against its time labels.
type Window struct {
	// Link is an index into Report.Links.
	Link       int    `json:"link"`
	Kind       string `json:"kind"`
	SpacingKHz int    `json:"spacing_khz"`
	Clock      Clock  `json:"clock"`
	// ZeroUS is what was taken off the offsets from GPS time, under ClockRelative.
	ZeroUS *float64 `json:"zero_us,omitempty"`
	Arrival
	// Name is O-RAN's for the window, and MinUS and MaxUS the bounds that would fit. They are nil under ClockRelative.
	Name    string        `json:"window"`
	MinUS   *float64      `json:"min_us"`
	MaxUS   *float64      `json:"max_us"`
	WidthUS float64       `json:"width_us"`
	EAxCs   []EAxCArrival `json:"eaxcs"`
}

// Arrival is in microseconds after the start of the labelled symbol.
type Arrival struct {
	Messages    int64   `json:"messages"`
	EarliestUS  float64 `json:"earliest_us"`
	MeanUS      float64 `json:"mean_us"`
	LatestUS    float64 `json:"latest_us"`
	DeviationUS float64 `json:"deviation_us"`
}

// EAxCArrival is one eAxC's part of a Window.
type EAxCArrival struct {
	EAxC  oran.EAxC `json:"eaxc"`
	VLANs []uint16  `json:"vlans,omitempty"`
	Arrival
}
