// Package report is the result of a run: report.json, and the summary that people read.
// docs/reference/report.md describes every field.
package report

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/sys/host"
	"cranemu/internal/sys/textfile"
)

// Format is the version of report.json. Fields may be added within a version.
const Format = 1

// Names in an output folder.
const (
	FileName    = "report.json"
	CaptureName = "fronthaul.pcapng"
)

// Micros is a time in microseconds.
type Micros float64

// InMicros converts a duration.
func InMicros(d time.Duration) Micros { return Micros(d) / 1000 }

// Duration converts back.
func (m Micros) Duration() time.Duration { return time.Duration(m * 1000) }

// ClockKind is what timed a run.
type ClockKind string

// The kinds of clock. The rate model has none.
const (
	RealClock    ClockKind = "real"
	VirtualClock ClockKind = "virtual"
	NoClock      ClockKind = "none"
)

// Report is the result of an emulated run.
type Report struct {
	Format      int       `json:"format"`
	Name        string    `json:"name"`
	Started     time.Time `json:"started"`
	Clock       ClockKind `json:"clock"`
	Interrupted bool      `json:"interrupted"`
	WallSeconds float64   `json:"wall_seconds"`
	SlotUS      Micros    `json:"slot_us"`
	DeadlineUS  Micros    `json:"deadline_us"`
	// Warmup is how many slots are left out of Rates and Users.
	Warmup int64  `json:"warmup"`
	Checks Checks `json:"checks,omitempty"`

	Slots   Slots       `json:"slots"`
	Misses  Misses      `json:"misses"`
	Latency Percentiles `json:"latency_us"`
	Stages  []Stage     `json:"stages"`
	Rates   Rates       `json:"rates"`
	Users   []User      `json:"users"`
	Links   []Link      `json:"links"`
	Nodes   []Node      `json:"nodes"`
	Capture *Capture    `json:"capture,omitempty"`

	Timeline []Interval `json:"timeline"`
	// Settings holds every scenario key as it was in effect.
	Settings map[string]string `json:"settings"`
}

// Setting is a key and its value, spelled as --set takes them.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Slots counts slots by outcome. The last four add up to Total.
type Slots struct {
	Total   int64 `json:"total"`
	OnTime  int64 `json:"on_time"`
	Late    int64 `json:"late"`
	Partial int64 `json:"partial"`
	Lost    int64 `json:"lost"`
}

// OnTimeShare returns a number from 0 to 1.
func (s Slots) OnTimeShare() float64 { return float64(s.OnTime) / float64(max(s.Total, 1)) }

// OnTimePercent has two decimals, rounded down so that 100 means all.
func (s Slots) OnTimePercent() float64 { return float64(10000*s.OnTime/max(s.Total, 1)) / 100 }

// Misses counts the slots that were not on time, by cause.
type Misses struct {
	Host    int64 `json:"host"`
	Compute int64 `json:"compute"`
	Link    int64 `json:"link"`
	Device  int64 `json:"device"`
	Peer    int64 `json:"peer"`
}

// Percentiles describe a distribution of times.
type Percentiles struct {
	P50  Micros `json:"p50"`
	P99  Micros `json:"p99"`
	P999 Micros `json:"p999"`
	Max  Micros `json:"max"`
	Mean Micros `json:"mean"`
}

// Stage is one part of the latency. The stages' means add up to the latency's.
type Stage struct {
	Name string      `json:"name"`
	Time Percentiles `json:"time_us"`
}

// Rates are in bit/s/Hz per data symbol. A lost slot counts as 0.
type Rates struct {
	Measured    []float64 `json:"measured"`
	MeasuredSum float64   `json:"measured_sum"`
	Model       []float64 `json:"model"`
	ModelSum    float64   `json:"model_sum"`
}

// User is the quality of one user's decoded symbols. A figure is null where nothing was decoded.
type User struct {
	SINR *float64 `json:"sinr_db"`
	EVM  *float64 `json:"evm_percent"`
	// BER is also null for Gaussian symbols.
	BER *float64 `json:"ber"`
	// Bits is how many bits the BER is of.
	Bits int64 `json:"bits"`
	// Constellation is some symbols of a late slot, as [I, Q].
	Constellation [][2]float32 `json:"constellation"`
}

// Link is an RRH's uplink, with its downlink and what else belongs to the RRH.
type Link struct {
	Direction
	// StreamBits is the mean sum of the widths that the plans gave, and StreamBudget the most that fit.
	StreamBits   float64 `json:"stream_bits"`
	StreamBudget int     `json:"stream_budget"`
	// SlotBudget is what the dearest slot at StreamBudget spends on each use that the capacity covers.
	SlotBudget map[string]fronthaul.Bits `json:"slot_budget"`
	// Widths is the mean width of each stream, widest first.
	Widths []float64 `json:"widths"`
	// NarrowedSlots sent ShedBits fewer sample bits than their plans, to catch up or to fit.
	NarrowedSlots int64          `json:"narrowed_slots"`
	ShedBits      fronthaul.Bits `json:"shed_bits"`
	// SkippedSlots counts what the RRH did not send, by cause.
	SkippedSlots map[string]int64 `json:"skipped_slots"`
	Clipped      int64            `json:"clipped"`
	Joins        int              `json:"joins"`
	Clock        *Clock           `json:"clock,omitempty"`
	Device       *Device          `json:"device,omitempty"`
	Downlink     Direction        `json:"downlink"`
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
	// ReportedEarly and ReportedLate are what the sender heard of in event messages.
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

// Node is what a process took and got from its host.
type Node struct {
	Name string `json:"name"`
	// Cores is its processor time over the wall time, and HostCores how many it could use.
	Cores      float64    `json:"cores"`
	HostCores  int        `json:"host_cores"`
	PeakMemory int64      `json:"peak_memory_bytes"`
	Kernels    string     `json:"kernels"`
	RealTime   host.Grant `json:"real_time"`
}

// Capture says whether the packet capture holds everything.
type Capture struct {
	Frames int64 `json:"frames"`
	Missed int64 `json:"missed"`
}

// Interval is a stretch of the run. A long run has longer ones, and no more of them.
type Interval struct {
	FirstSlot   int64     `json:"first_slot"`
	Slots       Slots     `json:"slots"`
	Misses      Misses    `json:"misses"`
	MeanLatency Micros    `json:"mean_latency_us"`
	MaxLatency  Micros    `json:"max_latency_us"`
	Rates       []float32 `json:"rates"`
}

// Write writes the report as JSON.
func (r *Report) Write(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(r)
}

// Read reads a report.json.
func Read(path string) (*Report, error) {
	const limit = 1 << 30
	text, err := textfile.Read(path, limit)
	if err != nil {
		return nil, err
	}
	var r Report
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		return nil, fmt.Errorf("%s is not a cranemu report: %w", path, err)
	}
	if r.Format < 1 {
		return nil, fmt.Errorf(`%s is not a cranemu report: it has no "format"`, path)
	} else if r.Format > Format {
		return nil, fmt.Errorf("%s has format %d, and this cranemu reads up to %d", path, r.Format, Format)
	}
	return &r, nil
}
