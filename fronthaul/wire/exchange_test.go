package wire

import (
	"bytes"
	"errors"
	"reflect"
	"testing"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
)

var dynamic = Exchange{Numerology: 1, Format: oran.Format{CompHeader: true, CarrierPRBs: 11}}

func storedStatus(t testing.TB) []byte { return stored(t, "testdata/version1-status.hex")[0] }

func TestTheSlotStatusIsUnchanged(t *testing.T) {
	const us = time.Microsecond
	status := SlotStatus{
		Status:   Status{Times: Times{1 * us, 2 * us, 3 * us, 4 * us, 5 * us, 6 * us}, Plan: 7, Phases: 8, LinkBits: 20},
		Settings: GridSettings{Plan: 7, Phases: 6, Granted: true}, Block: -1, Held: 99 * us,
	}
	burst := NewBurst(BurstConfig{Framing: smallest, RRH: 2, Packets: 1})
	burst.AddRecord(KindSlotStatus, 1000, status.Append(nil))
	var p Packet
	var read SlotStatus
	err := new(Parser).Parse(&p, storedStatus(t), 1000)
	if err = errors.Join(err, read.Unmarshal(p.Fragment.Data)); err != nil || !reflect.DeepEqual(read, status) {
		t.Errorf("read %+v: %v", read, err)
	}
	if !bytes.Equal(burst.Packets[0], storedStatus(t)) || p.Fragment.Total != SlotStatusSize {
		t.Errorf("wrote %x", burst.Packets[0])
	}
}

// exchanged returns a request and an answer of 2 PRBs at 5 bits, both for symbol 9 of slot 5121.
func exchanged() [][]byte {
	burst := NewBurst(BurstConfig{Framing: smallest, Packets: 2})
	header := oran.Header{EAxC: 0x0100, Sequence: 77, Label: dynamic.Numerology.Label(5121, 9)}
	request := oran.Request{Header: header, Type: oran.Channels}
	burst.AddMessage(request.Append(nil, oran.RequestSection{Symbols: 1}), 0)
	writer := oran.NewDataWriter(dynamic.Format, smallest.MaxMessage(), burst.AddMessage)
	writer.Header = header
	writer.Add(oran.Section{}, oran.Compression{Method: oran.BFP, Width: 5}, noise(1, 24), 0.01)
	writer.Flush()
	burst.Number()
	return burst.Packets
}

func TestAnExchangesMessagesKeepTheirLabelsAndSequence(t *testing.T) {
	for i, message := range exchanged() {
		var p Packet
		err := (&Parser{Exchange: &dynamic}).Parse(&p, message, 5000)
		if err != nil || p.Slot != 5121 || p.Symbol != 9 || p.Sequence != 77 || p.SampleBits != fronthaul.Bits(i*2*24*5) {
			t.Errorf("message %d: %+v, %v", i, p, err)
		}
		if err := (&Parser{Exchange: &Exchange{Format: dynamic.Format}}).Parse(&p, message, 5000); !errors.Is(err, ErrMalformed) {
			t.Errorf("message %d names a second slot in a subframe at 15 kHz, and gives %v", i, err)
		}
	}
}

func FuzzExchange(f *testing.F) {
	for _, message := range append(exchanged(), storedStatus(f)) {
		f.Add(message, true)
	}
	f.Fuzz(func(t *testing.T, message []byte, compHeader bool) {
		exchange := dynamic
		exchange.Format.CompHeader, exchange.Format.Static = compHeader, oran.Compression{Method: oran.BFP, Width: 9}
		var p Packet
		if (&Parser{Exchange: &exchange}).Parse(&p, message, 1<<40) != nil {
			return
		}
		if p.Size > len(message) || p.SampleBits > fronthaul.Bytes(p.Size) || p.Symbol > 13 {
			t.Fatalf("%d bytes hold %+v", len(message), p)
		}
		var status, again SlotStatus
		if status.Unmarshal(p.Fragment.Data) == nil && (again.Unmarshal(status.Append(nil)) != nil || !reflect.DeepEqual(status, again)) {
			t.Fatalf("%+v comes back as %+v", status, again)
		}
	})
}
