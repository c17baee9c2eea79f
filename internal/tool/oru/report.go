package oru

import (
	"fmt"
	"io"

	"cranemu/internal/node/exchange"
	"cranemu/internal/node/peer"
	"cranemu/internal/result/report"
)

// Report is what an O-RU saw and did. docs/guides/oran.md describes every field.
type Report struct {
	peer.Summary
	MCS     int                 `json:"mcs"`
	T2a     report.TimingWindow `json:"t2a"`
	Ta3     report.TimingWindow `json:"ta3"`
	Symbols peer.Symbols        `json:"symbols"`
	PRACH   peer.Symbols        `json:"prach_symbols"`
	Slots   Slots               `json:"slots"`
	// Saturated counts the symbols that reached full scale.
	Saturated int64 `json:"saturated_symbols"`

	Ignored        Ignored        `json:"ignored"`
	Refused        Refused        `json:"refused"`
	Sections       Sections       `json:"sections"`
	UplinkFaults   Fates          `json:"uplink_faults"`
	DownlinkFaults Fates          `json:"downlink_faults"`
	Device         *report.Device `json:"device,omitempty"`
}

// Slots count those in which the chains were requested.
type Slots struct {
	Served int64 `json:"served"`
	// Skipped slots were too late to start on. For those with NoSamples, the front end had none.
	Skipped   int64 `json:"skipped"`
	NoSamples int64 `json:"no_samples"`
}

// Ignored counts the messages that ask for no answer.
type Ignored struct {
	DownlinkRequests int64 `json:"downlink_c_plane"`
	DownlinkSamples  int64 `json:"downlink_u_plane"`
	UplinkSamples    int64 `json:"uplink_u_plane"`
	OtherECPRI       int64 `json:"other_ecpri"`
}

// Refused counts the uplink requests that got no answer for another reason than their time.
type Refused struct {
	OtherEAxC   int64 `json:"other_eaxc"`
	Unsupported int64 `json:"unsupported"`
	Malformed   int64 `json:"malformed"`
	NoRoom      int64 `json:"no_room"`
	// SectionTypes splits the Unsupported ones.
	SectionTypes map[int]int64 `json:"unsupported_by_section_type,omitempty"`
}

// Sections are exchange.SectionFaults.
type Sections struct {
	OutsideGrid       int64 `json:"outside_grid"`
	Compression       int64 `json:"unsupported_compression"`
	BadWeights        int64 `json:"bad_weights"`
	NoChain           int64 `json:"no_chain"`
	NoRoom            int64 `json:"no_room"`
	UnknownBeam       int64 `json:"unknown_beam"`
	SkippedExtensions int64 `json:"skipped_extensions"`
}

// Report may be called from any goroutine. Before Finish it is up to 100 ms old.
func (u *Unit) Report() *Report {
	var c counters
	u.snapshot.Use(func(latest *counters) { c = *latest })
	e, windows := &c.exchange, &u.config.Exchange
	r := &Report{
		Summary: u.config.Summarize(peer.ORU, &c.frames, c.elapsed),
		MCS:     u.config.MCS,
		T2a:     e.T2a.Report(windows.T2a), Ta3: e.Ta3.Report(windows.Ta3),
		Slots: c.slots, Saturated: e.Saturated, Ignored: c.ignored, Sections: Sections(e.Sections),
		Refused: Refused{
			OtherEAxC: e.Requests[exchange.OtherEAxC], Unsupported: e.Requests[exchange.Unsupported],
			Malformed: e.Requests[exchange.Malformed], SectionTypes: map[int]int64{},
			// A request can be in time by the kernel's stamp, and still be read after its slot has gone.
			NoRoom: e.T2a.OnTime - e.Requests[exchange.OnTime],
		},
		UplinkFaults: c.uplink, DownlinkFaults: c.downlink, Device: u.chains.Device(),
	}
	r.Symbols.Add(e.Symbols)
	r.PRACH.Add(e.PRACH)
	r.Ignored.DownlinkRequests = e.Requests[exchange.Downlink]
	for sectionType, count := range c.sectionTypes {
		if count > 0 {
			r.Refused.SectionTypes[sectionType] = count
		}
	}
	return r
}

// Progress is the report in one line.
func (r *Report) Progress() string {
	return fmt.Sprintf("%.0f s: requests %d on time, %d early, %d late; symbols %v",
		r.Seconds, r.T2a.OnTime, r.T2a.Early, r.T2a.Late, r.Symbols)
}

// WriteText writes the report for people.
func (r *Report) WriteText(out io.Writer) error {
	var t peer.Text
	t.Line("O-RU", "%.1f s, %d PRBs, MCS %d", r.Seconds, r.PRBs, r.MCS)
	t.Window("T2a", r.T2a, "ahead")
	t.Line("Symbols", "%v", r.Symbols)
	t.Line("PRACH", "%v", r.PRACH)
	t.Window("Ta3", r.Ta3, "after")
	t.Counts("Slots", map[string]int64{"served": r.Slots.Served, "skipped": r.Slots.Skipped, "without samples": r.Slots.NoSamples})
	t.Counts("Ignored", map[string]int64{
		"downlink C-plane": r.Ignored.DownlinkRequests, "downlink U-plane": r.Ignored.DownlinkSamples,
		"uplink U-plane": r.Ignored.UplinkSamples, "other eCPRI": r.Ignored.OtherECPRI,
	})
	refused := map[string]int64{
		"other eAxC": r.Refused.OtherEAxC, "malformed": r.Refused.Malformed + r.MalformedFrames, "no room": r.Refused.NoRoom,
	}
	for sectionType, count := range r.Refused.SectionTypes {
		refused[fmt.Sprintf("unsupported (section type %d)", sectionType)] = count
	}
	t.Counts("Refused", refused)
	s := r.Sections
	t.Counts("Sections", map[string]int64{
		"outside the grid": s.OutsideGrid, "unsupported compression": s.Compression, "bad weights": s.BadWeights,
		"no such chain": s.NoChain, "no room": s.NoRoom, "unknown beam": s.UnknownBeam, "extensions skipped": s.SkippedExtensions,
	})
	t.Counts("Faults up", r.UplinkFaults.named())
	t.Counts("Faults down", r.DownlinkFaults.named())
	return t.Write(out, &r.Summary, r.advice())
}

func (f Fates) named() map[string]int64 {
	return map[string]int64{"lost": f.Lost, "queue full": f.QueueFull, "duplicated": f.Duplicated, "reordered": f.Reordered}
}

func (r *Report) advice() (lines []string) {
	when := func(holds bool, line string) {
		if holds {
			lines = append(lines, line)
		}
	}
	when(r.Downlink.Frames == 0, "Nothing came from the O-DU. Check --interface and --peer, and the address that the O-DU sends to.")
	when(r.T2a.Early+r.T2a.Late > r.T2a.OnTime,
		"Most requests missed T2a. Check that both hosts have the same time, or widen oran.t2a_min and oran.t2a_max.")
	when(r.Refused.OtherEAxC > 0, "The O-DU asks for ids that are not in oran.eaxc or oran.prach_eaxc.")
	when(r.Sections.OutsideGrid > 0, "The O-DU asks for PRBs or symbols that the slot lacks. Check air.bandwidth and nr.spacing.")
	when(r.Sections.BadWeights > 0, "Weights must be uncompressed or BFP, with one for each of rrh.chains.")
	when(r.UplinkFaults.QueueFull+r.DownlinkFaults.QueueFull > 0, "The link was full at times. Its rate is fronthaul.capacity.")
	when(r.Slots.Skipped > r.Slots.Served/100, "This host does not keep up. Simulate fewer chains or users, or request fewer slots.")
	when(r.Saturated > 0, fmt.Sprintf("%d symbols reached full scale. Raise oran.full_scale.", r.Saturated))
	if r.Device != nil && r.Device.Problem != "" {
		lines = append(lines, "The radio's last problem: "+r.Device.Problem)
	}
	return lines
}
