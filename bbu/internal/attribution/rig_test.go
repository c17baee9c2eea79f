package attribution

import (
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/bbu/internal/reassembly"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/result/journal"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

const (
	us       = time.Microsecond
	grid     = timing.Grid(1000 * us)
	deadline = 2000 * us
	crossing = 1040 * us
)

// fakeRRH is an RRH's link and management connection.
type fakeRRH struct {
	overflows int64
	gone      bool
	skipping  wire.Cause
}

func (*fakeRRH) InFlight(timing.Slot, bool) (endpoint.Timestamps, bool) {
	return endpoint.Timestamps{}, false
}
func (f *fakeRRH) Overflows() int64     { return f.overflows }
func (f *fakeRRH) Gone() bool           { return f.gone }
func (f *fakeRRH) Skipping() wire.Cause { return f.skipping }

// span is some time that went on one cause.
type span struct {
	cause  wire.Cause
	length time.Duration
}

// fakeMeter is a BBU's past, as the test tells it.
type fakeMeter struct {
	starts    []timing.Instant
	spans     []span
	busySince timing.Instant
}

// wake adds what the BBU did after a sleep, and returns when that ended.
func (m *fakeMeter) wake(at timing.Instant, spans ...span) timing.Instant {
	m.busySince = at
	for _, s := range spans {
		m.starts = append(m.starts, at)
		m.spans = append(m.spans, s)
		at = at.Add(s.length)
	}
	return at
}

func (m *fakeMeter) BusySince() timing.Instant { return m.busySince }

func (m *fakeMeter) Between(from, to timing.Instant) (d node.Delays) {
	for i, s := range m.spans {
		d[s.cause] += max(min(m.starts[i].Add(s.length), to).Sub(max(m.starts[i], from)), 0)
	}
	return d
}

// rig is an attributor for two RRHs.
type rig struct {
	*Attributor
	t     *testing.T
	peers [2]fakeRRH
	past  fakeMeter
}

func newRig(t *testing.T) *rig {
	s, err := scenario.Load("", []string{"cell.rrhs=2"})
	if err != nil {
		t.Fatal(err)
	}
	setup := s.BBUSetup()
	slots := reassembly.NewWindow(reassembly.Config{
		Cell: setup.Cell, Budget: setup.Budget, SlotPackets: []int{1, 1}, Slots: 100, Size: 7,
	})
	records := journal.Open(journal.Options{Users: 1})
	t.Cleanup(records.Close)
	rrh := RRH{RealFrontEnd: true, Crossing: func(timing.Instant) time.Duration { return crossing }}
	config := Config{Slots: grid, Cutoff: deadline, Deadline: deadline, UsualWakeUps: 200 * us, RRHs: []RRH{rrh, rrh}}
	r := &rig{Attributor: New(config, slots, records), t: t}
	r.UseMeter(&r.past)
	for i := range r.peers {
		r.Connect(i, &r.peers[i], &r.peers[i])
	}
	return r
}

// part is how an RRH's part of a slot went. Its zero value is a punctual one, with 50 us of work.
type part struct {
	woke, stalled, device, extraWork, backlog time.Duration
	sending, extraTravel                      time.Duration
	// delayCause is the slot header's SkipCause.
	delayCause, overran wire.Cause
	skipped             int
}

func (p part) status() wire.Status {
	quantized := p.woke + p.device + p.stalled + p.extraWork + 50*us
	return wire.Status{
		Times: wire.Times{
			Woke: p.woke, Captured: p.woke + p.device, Quantized: quantized, Stalled: p.stalled, Backlog: p.backlog,
		},
		Skipped: p.skipped, SkipCause: p.delayCause, Overran: p.overran,
	}
}

func (p part) timestamps(slot timing.Slot) endpoint.Timestamps {
	sent := grid.End(slot).Add(p.status().Times.Quantized + p.sending)
	started := sent.Add(p.backlog)
	return endpoint.Timestamps{Sent: sent, Started: started, Arrived: started.Add(crossing + p.extraTravel)}
}

// deliver completes an RRH's part of a slot, and returns when it arrived.
func (r *rig) deliver(rrh int, slot timing.Slot, p part) timing.Instant {
	filed := &r.slots.Open(slot).Parts[rrh]
	filed.HasHeader = true
	filed.Header.Status = p.status()
	filed.Last = p.timestamps(slot)
	r.NoteHeader(rrh, slot, &filed.Header.Status)
	return filed.Last.Arrived
}

// deliverTooLate gives the slot header of a part that missed the receive window.
func (r *rig) deliverTooLate(rrh int, slot timing.Slot, p part) {
	header := wire.SlotHeader{Status: p.status(), CSI: noBlock(), Sounding: noBlock()}
	packet := wire.Packet{Kind: wire.KindSlotHeader, Slot: slot, Fragment: wire.Fragment{Data: header.Append(nil)}}
	r.NoteUnusable(rrh, &endpoint.Arrival{Packet: packet, Timestamps: p.timestamps(slot), Verdict: endpoint.Late})
}

func noBlock() wire.Block { return wire.Block{BlockShape: wire.BlockShape{Width: adc.MaxWidth}} }

func (r *rig) begin(slot timing.Slot, outcome journal.Outcome) *journal.Record {
	record, err := r.journal.Begin(slot)
	if err != nil {
		r.t.Fatal(err)
	}
	record.Outcome = outcome
	return record
}

// decode closes a slot that the BBU woke for at an instant. The last span is the decoding itself.
func (r *rig) decode(number timing.Slot, outcome journal.Outcome, woke timing.Instant, spans ...span) *journal.Record {
	slot := r.slots.Open(number)
	record := r.begin(number, outcome)
	record.RRH = slot.LastToArrive()
	latency := r.past.wake(woke, spans...).Sub(grid.End(number))
	if outcome != journal.Partial && (latency > deadline) != (outcome == journal.Late) {
		r.t.Fatalf("a slot that takes %v is not %v", latency, outcome)
	}
	record.Stages[journal.Combine] = spans[len(spans)-1].length
	record.Stages[journal.Gather] = latency - record.Stages[journal.Combine]
	r.Attribute(record, slot)
	r.slots.Close(slot)
	r.Publish(false)
	return record
}

var quickDecode = span{wire.CauseCompute, 50 * us}

// decodeWithoutRRH1 closes a slot at the cutoff, with only RRH 0's part.
func (r *rig) decodeWithoutRRH1(slot timing.Slot, first part) *journal.Record {
	r.deliver(0, slot, first)
	return r.decode(slot, journal.Partial, grid.End(slot).Add(deadline), quickDecode)
}

func (r *rig) abandon(slot timing.Slot, now timing.Instant) *journal.Record {
	record := r.begin(slot, journal.Lost)
	r.AttributeAbandoned(record, now)
	r.slots.Close(r.slots.Open(slot))
	r.Publish(false)
	return record
}
