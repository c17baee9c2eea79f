package odu

import (
	"fmt"
	"io"
	"math"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/internal/node/exchange"
	"cranemu/internal/node/peer"
	"cranemu/internal/result/report"
)

// Report is what an O-DU asked for and got. docs/guides/oran.md describes every field.
type Report struct {
	peer.Summary
	T1a     report.TimingWindow `json:"t1a"`
	Ta4     report.TimingWindow `json:"ta4"`
	Symbols peer.Symbols        `json:"symbols"`
	Slots   Slots               `json:"slots"`
	Dropped Dropped             `json:"dropped"`
	Streams []Stream            `json:"streams"`
	Users   []User              `json:"users"`
	// Latency is from a slot's end on the air until it is decoded.
	Latency report.Percentiles `json:"latency_us"`
}

// Slots count the uplink's. Each is one of the first four.
type Slots struct {
	Complete int64 `json:"complete"`
	Partial  int64 `json:"partial"`
	Lost     int64 `json:"lost"`
	// Unrequested slots were on the air before this host got to them.
	Unrequested int64 `json:"unrequested"`
	// Undecoded slots came while the decoder was too far behind.
	Undecoded int64 `json:"undecoded"`
}

// Dropped counts the messages whose samples were not used.
type Dropped struct {
	Late        int64 `json:"late"`
	Duplicate   int64 `json:"duplicate"`
	Unrequested int64 `json:"unrequested"`
	OtherEAxC   int64 `json:"other_eaxc"`
	Unsupported int64 `json:"unsupported"`
	Malformed   int64 `json:"malformed"`
	NoRoom      int64 `json:"no_room"`
	NotUplink   int64 `json:"not_uplink_u_plane"`
}

// Stream is one eAxC. Its levels are nil if it had no whole slot, or only zeros.
type Stream struct {
	EAxC    oran.EAxC    `json:"eaxc"`
	Symbols peer.Symbols `json:"symbols"`
	// Level is a resource element's mean power, and Peak that of the largest I or Q.
	Level *float64 `json:"level_dbfs"`
	Peak  *float64 `json:"peak_dbfs"`
}

// User sums up the slots in which its DM-RS was heard. What is not known is nil.
type User struct {
	Heard int64 `json:"slots_heard"`
	MCS   *int  `json:"mcs"`
	// Blocks counts those slots from when the MCS was known.
	Blocks   int64          `json:"blocks"`
	Passed   int64          `json:"crc_ok"`
	Goodput  fronthaul.Rate `json:"goodput_bps"`
	BLER     *float64       `json:"bler"`
	SINR     *float64       `json:"sinr_db"`
	OffsetHz *float64       `json:"carrier_offset_hz"`
}

// Report may be called from any goroutine. Before Finish it is up to 100 ms old.
func (u *Unit) Report() *Report {
	c := u.readCounters()
	e, agreed := &c.exchange, &u.config.Exchange
	r := &Report{
		Summary: u.config.Summarize(peer.ODU, &c.frames, c.elapsed),
		T1a:     e.T1a.Report(agreed.T1a), Ta4: e.Ta4.Report(agreed.Ta4),
		Slots: c.slots,
		Dropped: Dropped{
			Late: e.Answers[exchange.Late], Duplicate: e.Answers[exchange.Duplicate], Unrequested: e.Answers[exchange.Unrequested],
			OtherEAxC: e.Answers[exchange.OtherEAxC], Unsupported: e.Answers[exchange.Unsupported],
			Malformed: e.Answers[exchange.Malformed], NoRoom: e.Answers[exchange.NoRoom],
			NotUplink: e.Answers[exchange.Downlink] + c.otherMessages,
		},
	}
	for i, id := range agreed.StreamIDs(agreed.Streams) {
		r.Streams = append(r.Streams, Stream{EAxC: id})
		r.Streams[i].Symbols.Add(e.Streams[i])
		r.Symbols.Add(e.Streams[i])
	}
	u.decoding.decoder.describe(r)
	return r
}

func (d *decoder) describe(r *Report) {
	d.mu.Lock()
	defer d.mu.Unlock()
	r.Latency = d.found.latency.Percentiles()
	for i, l := range d.found.levels {
		r.Streams[i].Level, r.Streams[i].Peak = decibels(l.power/float64(l.slots)), decibels(float64(l.peak)*float64(l.peak))
	}
	for _, sum := range d.found.users {
		user := User{Heard: sum.heard, Blocks: sum.blocks, Passed: sum.passed}
		if heard := float64(sum.heard); heard > 0 {
			user.SINR, user.OffsetHz = decibels(math.Expm1(sum.rate/heard)), finite(sum.offsetHz/heard)
		}
		if sum.blocks > 0 {
			bits := float64(sum.passed) * float64(d.codings[sum.mcs].PayloadBits())
			user.Goodput = fronthaul.Rate(bits / max(r.Seconds, d.config.Slot().Seconds()))
			user.MCS, user.BLER = new(sum.mcs), new(1-float64(sum.passed)/float64(sum.blocks))
		}
		r.Users = append(r.Users, user)
	}
}

func decibels(power float64) *float64 { return finite(10 * math.Log10(power)) }

func finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func (r *Report) blocks() (heard, passed int64) {
	for _, user := range r.Users {
		heard, passed = heard+user.Heard, passed+user.Passed
	}
	return heard, passed
}

// Progress is the report in one line.
func (r *Report) Progress() string {
	heard, passed := r.blocks()
	return fmt.Sprintf("%.0f s: symbols %v; %d of %d blocks decoded", r.Seconds, r.Symbols, passed, heard)
}

func shown(format string, v *float64) string {
	if v == nil {
		return "unknown"
	}
	return fmt.Sprintf(format, *v)
}

func (u User) String() string {
	if u.Heard == 0 {
		return "not heard"
	}
	signal := fmt.Sprintf("SINR %s, carrier offset %s", shown("%.1f dB", u.SINR), shown("%.0f Hz", u.OffsetHz))
	if u.MCS == nil {
		return fmt.Sprintf("heard in %d slots, but at no MCS did a block pass; %s", u.Heard, signal)
	}
	return fmt.Sprintf("MCS %d, %d of %d blocks passed, %.2f Mb/s; %s",
		*u.MCS, u.Passed, u.Blocks, float64(u.Goodput)/float64(fronthaul.Mbps), signal)
}

// WriteText writes the report for people.
func (r *Report) WriteText(out io.Writer) error {
	var t peer.Text
	t.Line("O-DU", "%.1f s, %d PRBs", r.Seconds, r.PRBs)
	t.Window("T1a", r.T1a, "ahead")
	t.Window("Ta4", r.Ta4, "after")
	t.Line("Symbols", "%v", r.Symbols)
	s, d := r.Slots, r.Dropped
	t.Counts("Slots", map[string]int64{
		"complete": s.Complete, "partial": s.Partial, "lost": s.Lost, "not requested": s.Unrequested, "not decoded": s.Undecoded,
	})
	t.Counts("Dropped", map[string]int64{
		"late": d.Late, "duplicate": d.Duplicate, "unrequested": d.Unrequested, "other eAxC": d.OtherEAxC, "no room": d.NoRoom,
		"unsupported": d.Unsupported, "malformed": d.Malformed + r.MalformedFrames, "not uplink U-plane": d.NotUplink,
	})
	for _, stream := range r.Streams {
		t.Line(fmt.Sprint("eAxC ", stream.EAxC), "level %s, peak %s, %d symbols unanswered",
			shown("%.1f dBFS", stream.Level), shown("%.1f dBFS", stream.Peak), stream.Symbols.Unanswered)
	}
	for i, user := range r.Users {
		t.Line(fmt.Sprint("User ", i), "%v", user)
	}
	if l := r.Latency; s.Complete+s.Partial > 0 {
		t.Line("Latency", "median %.0f us, 99 %% %.0f us, most %.0f us, from a slot's end until it is decoded", l.P50, l.P99, l.Max)
	}
	return t.Write(out, &r.Summary, r.advice())
}

func (r *Report) advice() (lines []string) {
	when := func(holds bool, line string) {
		if holds {
			lines = append(lines, line)
		}
	}
	d, came := r.Dropped, r.Slots.Complete+r.Slots.Partial
	heard, passed := r.blocks()
	when(r.Uplink.Frames == 0, "Nothing came from the O-RU. Check --interface, --peer, fronthaul.vlan and oran.eaxc, "+
		"that both hosts have the same time, and that T1a suits the O-RU's T2a.")
	when(d.Malformed+d.Unsupported+r.MalformedFrames > r.Uplink.Frames/2,
		"Most frames could not be read. Check oran.comp_header, oran.compression, fronthaul.width and air.bandwidth, or try --ignore-size.")
	when(d.Late > r.Uplink.Frames/2, "Most samples came after Ta4. Check that both hosts have the same time, or raise oran.ta4_max.")
	when(r.T1a.Late+r.Slots.Unrequested > r.T1a.OnTime/100, "This host often woke too late for a request. Raise oran.t1a_max, if the O-RU allows.")
	when(r.Slots.Undecoded > 0, "The decoder did not keep up. Request fewer streams or slots.")
	when(came > 0 && heard == 0, "No user's DM-RS was heard. If users are sending, check nr.cell_id, air.bandwidth and the DM-RS keys.")
	when(heard > 0 && passed == 0, "No block passed its CRC. Check nr.mcs, nr.mcs_table, nr.rnti, nr.cell_id and nr.sounding, and the SINR.")
	return lines
}
