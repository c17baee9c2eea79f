package bbu

import (
	"bytes"
	"math"
	"net/netip"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/internal/transport"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/journal"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/budget"
)

// rig is a BBU with one RRH of two chains, each of which hears one of two users at 40 dB.
type rig struct {
	*node
	packets [][]byte // the head, then the samples
}

func newRig(t testing.TB) rig {
	t.Helper()
	s, err := scenario.Load("", []string{"cell.rrhs=1", "cell.users=2", "rrh.antennas=2", "rrh.chains=2", "rrh.wiring=partial", "air.bandwidth=200kHz", "fronthaul.mtu=576"})
	if err != nil {
		t.Fatal(err)
	}
	conn, err := transport.ListenUDP(netip.MustParseAddrPort("127.0.0.1:0"), 1<<16)
	if err != nil {
		t.Fatal(err)
	}
	prices := budget.New(s)
	n := newNode(Options{Scenario: s, Slots: 1}, prices, nil)
	n.connect([]*mgmt.Seat{{Conn: conn}}, mgmt.Start{Virtual: true}, nil)
	t.Cleanup(func() {
		n.journal.Close()
		conn.Close()
	})

	const gain = 100
	csi, streams := kernel.NewMatrix(2, 2), kernel.NewMatrix(2, n.samples)
	var status wire.Status
	var quantizers []adc.Quantizer
	for k := range 2 {
		csi.Row(k)[k] = gain
		flat.New(s).Data(streams.Row(k), 0, k)
		for i := range streams.Row(k) {
			streams.Row(k)[i] *= gain
		}
		quantizers = append(quantizers, adc.Fit(streams.Row(k), 8))
		status.Streams = append(status.Streams, wire.Stream{Width: 8, Unit: quantizers[k].Unit()})
	}
	burst := wire.NewBurst(prices.Framing, 0, false, 8)
	burst.AddRecord(wire.KindHead, 0, n.coder.AppendHead(make([]byte, 0, prices.HeadSize()), &status, csi, csi.View(0, 0, 0, 2), 0, 12))
	for k, q := range quantizers {
		burst.AddSamples(0, k, streams.Row(k), q)
	}
	burst.EndSamples()
	return rig{n, burst.Packets}
}

func (r rig) feed(packets ...[]byte) *journal.Record {
	r.oldest, r.ledger.published, r.ring[0].slot = 0, 0, -1
	for _, data := range packets {
		if packet := wire.NewPacket(); packet.Parse(data, 0) == nil {
			r.take(r.remotes[0], &endpoint.Arrival{Packet: packet, Data: data[:packet.Size]})
		}
	}
	r.end = 2 // so that the record stays ours
	open := r.open(0)
	record := &journal.Record{Scores: make([]journal.Score, 2)}
	if rows, _ := r.combiner.combine(open, r.remotes); rows > 0 {
		r.combiner.score(0, record.Scores)
	}
	if !open.parts[0].whole(r.samples) {
		record.Outcome = journal.Partial
	}
	return record
}

func TestSlotIsDecodedWithTheStreamsThatCame(t *testing.T) {
	r := newRig(t)
	head, first, second := r.packets[0], r.packets[1], r.packets[2]
	for name, c := range map[string]struct {
		packets [][]byte
		outcome journal.Outcome
		decoded [2]bool
	}{
		"in order":         {[][]byte{head, first, second}, journal.OnTime, [2]bool{true, true}},
		"reversed":         {[][]byte{second, first, head}, journal.OnTime, [2]bool{true, true}},
		"the end is lost":  {[][]byte{head, first, first}, journal.Partial, [2]bool{true, false}},
		"the head is lost": {[][]byte{first, second}, journal.Partial, [2]bool{false, false}},
	} {
		record := r.feed(c.packets...)
		for k, score := range record.Scores {
			if rate := score.Rate(); record.Outcome != c.outcome || c.decoded[k] && (rate < 13 || score.BitErrors > 0) || !c.decoded[k] && rate > 0.01 {
				t.Errorf("%s: %v, and user %d has %+v", name, record.Outcome, k, score)
			}
		}
	}
}

// FuzzUplink changes any packet of a slot on its way through reassembly, combining and scoring.
func FuzzUplink(f *testing.F) {
	r := newRig(f)
	f.Add(bytes.Clone(r.packets[0]), bytes.Clone(r.packets[1]), bytes.Clone(r.packets[2]))
	f.Fuzz(func(t *testing.T, a, b, c []byte) {
		for k, score := range r.feed(a, b, c).Scores {
			for _, v := range []float32{score.SINR, score.Error, score.ModelRate} {
				if !(v >= 0 && v <= math.MaxFloat32) {
					t.Fatalf("user %d has %+v", k, score)
				}
			}
		}
	})
}
