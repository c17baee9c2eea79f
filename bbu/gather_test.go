package bbu

import (
	"bytes"
	"math"
	"net/netip"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/journal"
	"cranemu/internal/scenario"
)

// rig is a BBU with one RRH of two chains, each of which hears one of two users at 40 dB.
type rig struct {
	setup   *bbusetup.Config
	socket  *endpoint.Socket
	packets [][]byte // the slot header, then the samples
}

func newRig(t testing.TB) rig {
	t.Helper()
	s, err := scenario.Load("", []string{
		"cell.rrhs=1", "cell.users=2", "rrh.antennas=2", "rrh.chains=2", "rrh.wiring=partial",
		"air.bandwidth=200kHz", "fronthaul.mtu=576",
	})
	if err != nil {
		t.Fatal(err)
	}
	socket, err := endpoint.OpenSocket(endpoint.SocketConfig{Local: netip.MustParseAddrPort("127.0.0.1:0")})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { socket.Close() })
	setup := s.BBUSetup()
	return rig{setup: setup, socket: socket, packets: firstSlot(setup)}
}

func firstSlot(setup *bbusetup.Config) [][]byte {
	const gain = 100
	csi := make([]complex64, 2*2)
	streams := kernel.NewMatrix(2, setup.Cell.Grid.StreamSamples())
	var header wire.SlotHeader
	var quantizers []adc.Quantizer
	for k := range 2 {
		csi[2*k+k] = gain
		flat.New(setup.Signal).Data(streams.Row(k), 0, k)
		for i := range streams.Row(k) {
			streams.Row(k)[i] *= gain
		}
		quantizers = append(quantizers, adc.Fit(streams.Row(k), 8))
		header.Streams = append(header.Streams, wire.Stream{Width: 8, Unit: quantizers[k].Unit()})
	}
	header.CSI = wire.NewBlockEncoder(2, 2).Encode(wire.BlockShape{Rows: 2, Cols: 2, Width: 12}, csi)
	header.Sounding = wire.NewBlockEncoder(0, 2).Encode(wire.BlockShape{Cols: 2, Width: 12}, nil)

	burst := wire.NewBurst(wire.BurstConfig{Framing: setup.Budget.Config().Framing, Packets: 8})
	burst.AddRecord(wire.KindSlotHeader, 0, header.Append(nil))
	for k, q := range quantizers {
		burst.AddSamples(0, k, streams.Row(k), q)
	}
	burst.EndSamples()
	return burst.Packets
}

// feed gives a new BBU the packets of a run of one slot, and returns that slot's record.
func (r rig) feed(t *testing.T, packets ...[]byte) *journal.Record {
	t.Helper()
	l, err := newLoop(r.setup, &Config{Slots: 1}, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer l.journal.Close()
	l.connect([]*mgmt.Peer{{Socket: r.socket}}, mgmt.Start{Virtual: true}, nil)
	l.startMeter(nil)
	var parser wire.Parser
	for _, data := range packets {
		arrival := endpoint.Arrival{Verdict: endpoint.OnTime}
		if parser.Parse(&arrival.Packet, data, 0) == nil {
			l.take(0, &arrival)
		}
	}
	end := r.setup.Timing.Slots.End(0)
	l.pace.SleepUntil(end)
	if err := l.decode(l.slots.Open(0), end); err != nil {
		t.Fatal(err)
	}
	return l.journal.At(0)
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
		"the head is lost": {[][]byte{first, second}, journal.Lost, [2]bool{false, false}},
	} {
		record := r.feed(t, c.packets...)
		for k, score := range record.Scores {
			right := score.Rate() <= 0.01
			if c.decoded[k] {
				right = score.Rate() >= 13 && score.BitErrors == 0
			}
			if record.Outcome != c.outcome || !right {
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
		for k, score := range r.feed(t, a, b, c).Scores {
			for _, v := range []float32{score.SINR, score.Error, score.ModelRate} {
				if !(v >= 0 && v <= math.MaxFloat32) {
					t.Fatalf("user %d has %+v", k, score)
				}
			}
		}
	})
}
