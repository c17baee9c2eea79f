package report

import "cranemu/fronthaul"

// Link is an RRH's uplink, with its downlink and what else belongs to the RRH.
type Link struct {
	Direction
	// StreamBits is the mean sum of the widths that the plans gave, and StreamBudget the most that fit.
	StreamBits   float64 `json:"stream_bits"`
	StreamBudget int     `json:"stream_budget"`
	// SentStreamBits is the mean sum of the widths that the RRH really sent, over all slots.
	SentStreamBits *float64 `json:"sent_stream_bits,omitempty"`
	// SlotBudget is what the worst-case slot at StreamBudget spends on each use that the capacity covers.
	SlotBudget map[string]fronthaul.Bits `json:"slot_budget"`
	// Widths is the mean width of each stream, widest first.
	Widths []float64 `json:"widths"`
	// NarrowedSlots sent ShedBits fewer sample bits than their plans, to clear a backlog or fit the capacity.
	NarrowedSlots int64          `json:"narrowed_slots"`
	ShedBits      fronthaul.Bits `json:"shed_bits"`
	// SkippedSlots counts what the RRH did not send, by cause.
	SkippedSlots map[string]int64 `json:"skipped_slots"`
	Clipped      int64            `json:"clipped"`
	Joins        int              `json:"joins"`
	Clock        *Clock           `json:"clock,omitempty"`
	Device       *Device          `json:"device,omitempty"`
	Downlink     Direction        `json:"downlink"`
	Exchange     *Exchange        `json:"oran,omitempty"`
	// Phases is the last theta in 65536ths of a turn, for each element of the array.
	Phases []uint16 `json:"phases"`
}

// Direction is the traffic one way over a link.
type Direction struct {
	Capacity fronthaul.Rate `json:"capacity_bps"`
	Sent     int64          `json:"sent"`
	// The next four count what arrived, duplicates included.
	Packets      int64            `json:"packets"`
	LineBits     fronthaul.Bits   `json:"line_bits"`
	ECPRIBits    fronthaul.Bits   `json:"ecpri_bits"`
	SampleBits   fronthaul.Bits   `json:"sample_bits"`
	PeakSlotBits fronthaul.Bits   `json:"peak_slot_bits"`
	Dropped      map[string]int64 `json:"dropped"`
	Injected     Injected         `json:"injected"`
	Window       Window           `json:"window"`
	// Delay is what eCPRI's one-way measurement found.
	Delay *Range `json:"delay_us,omitempty"`
}

// Injected counts what the link model did to packets.
type Injected struct {
	Lost       int64 `json:"lost"`
	Duplicated int64 `json:"duplicated"`
	Reordered  int64 `json:"reordered"`
}

// Window counts what the receiver made of packets.
type Window struct {
	Early     int64 `json:"early"`
	OnTime    int64 `json:"on_time"`
	Late      int64 `json:"late"`
	Duplicate int64 `json:"duplicate"`
	Missing   int64 `json:"missing"`
	Corrupt   int64 `json:"corrupt"`
	Reordered int64 `json:"reordered"`
	// ReportedEarly and ReportedLate are what event messages told the sender.
	ReportedEarly int64 `json:"reported_early"`
	ReportedLate  int64 `json:"reported_late"`
	// Arrivals counts from the slot's end on the air. Min to Max is the window that would have fitted.
	Arrivals  *Range    `json:"arrivals_us,omitempty"`
	Histogram Histogram `json:"histogram"`
}

// Range sums up some times.
type Range struct {
	Min  Micros `json:"min"`
	Mean Micros `json:"mean"`
	Max  Micros `json:"max"`
}

// Histogram has bins of one width, the first of which starts at Start.
type Histogram struct {
	Start  Micros  `json:"start_us"`
	Bin    Micros  `json:"bin_us"`
	Counts []int64 `json:"counts"`
}

// Clock is how an RRH's clock stood to the BBU's.
type Clock struct {
	Offset      Micros `json:"offset_us"`
	Uncertainty Micros `json:"uncertainty_us"`
	Corrected   bool   `json:"corrected"`
}

// PeakLoad returns the peak slot as a share of what the capacity carries in a slot.
func (r *Report) PeakLoad(d Direction) float64 {
	return float64(d.PeakSlotBits) / float64(max(d.Capacity.Carries(r.SlotUS.Duration()), 1))
}
