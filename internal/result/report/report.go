// Package report is the result of a run: report.json, and the summary that people read.
// docs/reference/report.md describes every field.
package report

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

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
	// NR is nil for the flat waveform.
	NR *NR `json:"nr,omitempty"`
	// Warmup is how many slots are left out of Rates and Users.
	Warmup int64  `json:"warmup"`
	Checks Checks `json:"checks,omitempty"`
	// Warnings name the stated keys that had no effect.
	Warnings []string `json:"warnings,omitempty"`

	Slots Slots `json:"slots"`
	// Scored counts the slots after the warm-up.
	Scored  Slots       `json:"scored_slots"`
	Misses  Misses      `json:"misses"`
	Latency Percentiles `json:"latency_us"`
	// AirLatency is nil without a live radio.
	AirLatency *AirLatency `json:"air_latency,omitempty"`
	Stages     []Stage     `json:"stages"`
	Rates      Rates       `json:"rates"`
	Users      []User      `json:"users"`
	Links      []Link      `json:"links"`
	Nodes      []Node      `json:"nodes"`
	Capture    *Capture    `json:"capture,omitempty"`

	Timeline []Interval `json:"timeline"`
	// Settings holds every scenario key as it was in effect.
	Settings map[string]string `json:"settings"`
}

// Setting is a key and its value, spelled as --set takes them.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Misses counts the slots that were not on time, by cause.
type Misses struct {
	Host    int64 `json:"host"`
	Compute int64 `json:"compute"`
	Link    int64 `json:"link"`
	Device  int64 `json:"device"`
	Peer    int64 `json:"peer"`
	// Contention is a wait for a core that another node held. Unexplained has no evidence of a cause.
	Contention  int64 `json:"contention"`
	Unexplained int64 `json:"unexplained"`
}

// ByCause returns the counts under their names in a report.
func (m Misses) ByCause() map[string]int64 {
	return map[string]int64{
		"host": m.Host, "compute": m.Compute, "link": m.Link, "device": m.Device, "peer": m.Peer,
		"contention": m.Contention, "unexplained": m.Unexplained,
	}
}

// Total returns the count over all causes.
func (m Misses) Total() int64 {
	return m.Host + m.Compute + m.Link + m.Device + m.Peer + m.Contention + m.Unexplained
}

// Percentiles describe a distribution of times.
type Percentiles struct {
	P50  Micros `json:"p50"`
	P99  Micros `json:"p99"`
	P999 Micros `json:"p999"`
	Max  Micros `json:"max"`
	Mean Micros `json:"mean"`
}

// AirLatency is the time from a slot's end at the antenna until it was scored.
type AirLatency struct {
	// Slots counts those that a live radio delivered and the BBU decoded.
	Slots int64       `json:"slots"`
	Time  Percentiles `json:"time_us"`
}

// Stage is one part of the latency. The stages' means add up to the latency's.
type Stage struct {
	Name string      `json:"name"`
	Time Percentiles `json:"time_us"`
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
	// Goodput and MCS hold each user's, for a coded waveform. An MCS is null where the user sent nothing.
	Goodput []float64  `json:"goodput_bps,omitempty"`
	MCS     []*float64 `json:"mcs,omitempty"`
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
	}
	if r.Format > Format {
		return nil, fmt.Errorf("%s has format %d, and this cranemu reads up to %d", path, r.Format, Format)
	}
	return &r, nil
}
