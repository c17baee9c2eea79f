package inspect

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/format/traffic"
)

func TestEveryCarriageGivesTheSameFlow(t *testing.T) {
	m := generic(0x01020304, 0, 100)
	for name, c := range carriages(t, m) {
		for _, snap := range []int{1 << 16, 96} {
			r := mustAudit(t, pcapFile(c.link, 0, snap, c.frame), defaults)
			if len(r.Flows) != 1 || len(r.Skipped) != 0 {
				t.Fatalf("%s: %+v", name, r)
			}
			f := r.Flows[0]
			l := r.Links[0]
			if *f.ID != 0x01020304 || f.PayloadBytes != 108 || l.Source != c.source ||
				l.ECPRIBits != 8*112 || l.LineBits != fronthaul.Bits(8*(112+c.added)) || (r.Snapped == 1) != (snap == 96) {
				t.Errorf("%s, snap %d: %+v on %+v", name, snap, f, l)
			}
		}
	}
}

func TestConcatenatedMessagesCountApart(t *testing.T) {
	first := generic(1, 0, 1)
	first[0] |= 1
	r := mustAudit(t, ethernetFile(slices.Concat(first, []byte{0, 0, 0}, generic(2, 0, 0)), first), defaults)
	if r.Messages != 3 || r.PayloadBytes != 9+8+9 || r.BrokenChains != 1 || len(r.Flows) != 2 || r.Links[0].LineBits != 2*8*84 {
		t.Errorf("%+v", r)
	}
}

func TestSkippedFramesHaveAReason(t *testing.T) {
	ipv4 := []byte{8, 0}
	m := generic(1, 0, 0)
	fragment := datagram(t, 4, m)
	fragment[6] = 0x20
	file := pcapFile(capture.LinkEthernet, 0, 1<<16,
		ethernet([]byte{0x88, 0xf7, 0}),
		ethernet([]byte{0x81, 0, 0}),
		ethernet(isECPRI, []byte{0x20, 0, 0, 0}),
		ethernet(isECPRI, m[:len(m)-1]), // read by its length
		ethernet(ipv4, datagram(t, 4, []byte("another protocol"))),
		ethernet(ipv4, fragment))
	want := map[traffic.Reason]int64{
		traffic.SkipProtocol: 1, traffic.SkipHeaders: 1, traffic.SkipRevision: 1, traffic.SkipFragment: 1, traffic.SkipUDP: 1,
	}
	if r := mustAudit(t, file, defaults); !maps.Equal(r.Skipped, want) || r.Packets != 1 || r.WrongSizes.Messages != 1 {
		t.Errorf("%+v", r)
	}
	// A port takes the place of the heuristic, both ways.
	file = pcapFile(capture.LinkIP, 0, 1<<16, datagram(t, 4, append(m, 0)), datagram(t, 4, m))
	for port, want := range map[uint16]int64{5000: 2, 5001: 0} {
		options := defaults
		options.Ports = []uint16{port}
		if r := mustAudit(t, file, options); r.Packets != want {
			t.Errorf("port %d: %d packets", port, r.Packets)
		}
	}
}

func TestRatesAndCapacity(t *testing.T) {
	// Each packet is 1000 bits on the line, but the second slot has ten of 2000.
	var messages [][]byte
	for i := range 30 {
		messages = append(messages, generic(1, uint32(i), 75+125*(i/10%2)))
	}
	file := ethernetFile(messages...)
	for capacity, over := range map[fronthaul.Rate]int64{18 * fronthaul.Mbps: 0, 18*fronthaul.Mbps - 1000: 1, fronthaul.Mbps: 3} {
		options := defaults
		options.Capacity = capacity
		r := mustAudit(t, file, options)
		rate := r.Links[0].Rate
		if rate.Slots != 3 || rate.MeanBPS != 13_333_333 || rate.PeakBPS != 20e6 || rate.PeakAtUS != 1000 ||
			*rate.SlotsOver != over || errors.Is(r.Check(), ErrOverCapacity) != (over > 0) {
			t.Errorf("at %d: %+v, %v", capacity, rate, r.Check())
		}
	}

	options := Options{Capacity: fronthaul.Mbps, Slot: 500 * time.Microsecond, Counts: fronthaul.CountECPRI}
	if rate := mustAudit(t, file, options).Links[0].Rate; rate.PeakSlotBits != 5*8*212 || rate.Slots != 6 {
		t.Errorf("counting eCPRI: %+v", rate)
	}
	options.Counts = fronthaul.CountSamples
	if rate := mustAudit(t, ethernetFile(dynamic(0, 3), dynamic(1, 5)), options).Links[0].Rate; rate.PeakSlotBits != 240*(3+5) {
		t.Errorf("counting samples: %+v", rate)
	}
	if err := mustAudit(t, file, options).Check(); err == nil || errors.Is(err, ErrOverCapacity) {
		t.Errorf("samples that cannot be counted gave %v", err)
	}
}

// nativeFile holds a record and 100 samples of 5 bits, in cranemu's own payloads.
func nativeFile() []byte {
	burst := wire.NewBurst(wire.BurstConfig{Framing: fronthaul.Framing{MTU: 100}, Packets: 8})
	burst.AddRecord(wire.KindSlotHeader, 7, make([]byte, 20))
	burst.AddSamples(7, 0, make([]complex64, 100), adc.Quantizer{Width: 5, Step: 1})
	burst.EndSamples()
	burst.Number()
	return ethernetFile(burst.Packets...)
}

func TestNativeSamplesAreCounted(t *testing.T) {
	r := mustAudit(t, nativeFile(), Options{Slot: time.Millisecond, Counts: fronthaul.CountSamples})
	if l := r.Links[0]; l.Rate == nil || l.Rate.PeakSlotBits != 1000 || *l.SampleBits != 1000 || *r.Flows[0].Sequence != (Sequence{Bits: 32}) {
		t.Errorf("%+v", r)
	}
}

func TestInjectedFaultsAreCountedExactly(t *testing.T) {
	for bits, build := range map[int]func(n int) []byte{
		8: func(n int) []byte { return dynamic(n, 4) },
		16: func(n int) []byte {
			return whole(ecpri.IQData, []byte{0, 1}, binary.BigEndian.AppendUint16(nil, uint16(n-900)))
		},
		32: func(n int) []byte { return generic(1, uint32(n-900), 0) },
	} {
		random := rand.New(rand.NewPCG(3, 4))
		want := Sequence{Bits: bits, Reordered: 1}
		messages := [][]byte{build(2), build(0), build(3)}
		want.Missing++
		for n := 4; n < 3000; n++ {
			switch fault := random.IntN(30); {
			case n == 1500: // longer than half of an 8-bit counter
				n += 200
				want.Missing += 200
			case fault == 0:
				n++
				want.Missing++
			case fault == 1:
				messages = append(messages, build(n), build(n+1), build(n))
				want.Duplicates++
				n += 2
			case fault == 2:
				messages = append(messages, build(n+1), build(n+2), build(n))
				want.Reordered++
				n += 3
			}
			messages = append(messages, build(n))
		}
		if got := mustAudit(t, ethernetFile(messages...), defaults).Flows[0].Sequence; *got != want || want.Missing < 201 {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestARestartIsNotLoss(t *testing.T) {
	file := ethernetFile(generic(1, 5000, 0), generic(1, 5001, 0), generic(1, 0, 0), generic(1, 1, 0))
	if got := mustAudit(t, file, defaults).Flows[0].Sequence; *got != (Sequence{Bits: 32, Restarts: 1}) {
		t.Errorf("%+v", got)
	}
}

func TestControlHasASequenceForEachDirection(t *testing.T) {
	var messages [][]byte
	for n := range uint8(10) {
		for _, h := range []oran.Header{{Sequence: n}, {Sequence: 100 + n, Downlink: true}} {
			messages = append(messages, (&oran.CPlane{Header: h, Width: 9}).Append(nil))
		}
	}
	if got := mustAudit(t, ethernetFile(messages...), defaults).Flows[0].Sequence; *got != (Sequence{Bits: 8}) {
		t.Errorf("%+v", got)
	}
}

func TestIQWidthIsInferredOrDisclaimed(t *testing.T) {
	cases := map[string][][]byte{
		"9 (static: BFP)":                                                    {static(28, 273)},
		"12 (static: BFP)":                                                   {static(37, 10, 3, 20)},
		"2, 7, 16 (udCompHdr: BFP)":                                          {dynamic(0, 7), dynamic(1, 16), dynamic(2, 2)},
		"8 (static: BFP); 1 of the messages do not fit":                      append(slices.Repeat([][]byte{static(25, 9)}, 9), static(26, 9)),
		"cannot tell: no width suits more than 1 of the 2 messages":          {static(28, 9), static(43, 9)},
		"cannot tell: no O-RAN header":                                       {whole(ecpri.IQData, make([]byte, 100))},
		"16; a tie: the sizes fit 16 (udCompHdr) and 16 (static compressed)": {static(49, 2)},
	}
	for width := 1; width <= 16; width++ {
		cases[fmt.Sprint(width, " (static: BFP)")+" "] = [][]byte{static(3*width+1, 51)}
		cases[fmt.Sprint(width, " (static: uncompressed or modulation compression)")] = [][]byte{static(3*width, 51)}
	}
	for want, messages := range cases {
		f := mustAudit(t, ethernetFile(messages...), defaults).Flows[0]
		if f.iqText() != strings.TrimSpace(want) || (f.IQWidth != nil) != (len(f.IQWidths) == 1) {
			t.Errorf("got %q, want %q", f.iqText(), want)
		}
	}
}

func TestCutAndDamagedFilesKeepTheirStart(t *testing.T) {
	file := ethernetFile(generic(1, 0, 0), generic(1, 1, 0))
	if r := mustAudit(t, file[:len(file)-1], defaults); !r.CutOff || r.Messages != 1 {
		t.Errorf("%+v", r)
	}
	r, err := Audit(t.Context(), bytes.NewReader(append(file, bytes.Repeat([]byte{0xff}, 40)...)), defaults)
	if err == nil || r.Damage == "" || r.Messages != 2 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestLimitsBoundTheTables(t *testing.T) {
	var frames [][]byte
	for i := range maxFlows + 2 {
		frames = append(frames, ethernet(isECPRI, generic(uint32(i), 0, 0)))
	}
	for i := range maxLinks {
		frames = append(frames, ethernet(isECPRI, generic(0, 0, 0)))
		binary.BigEndian.PutUint32(frames[len(frames)-1], uint32(i))
	}
	r := mustAudit(t, pcapFile(capture.LinkEthernet, 0, 100, frames...), defaults)
	if len(r.Flows) != maxFlows || len(r.Links) != maxLinks || r.Unlisted != 2+maxLinks-1 || r.Skipped[skipLinks] != 1 {
		t.Errorf("%d flows, %d links, %d unlisted, skipped %v", len(r.Flows), len(r.Links), r.Unlisted, r.Skipped)
	}
}

// FuzzAudit covers the file readers, the link, IP and eCPRI headers, and both forms of the report.
func FuzzAudit(f *testing.F) {
	for _, c := range carriages(f, dynamic(0, 2)) {
		f.Add(pcapFile(c.link, 0, 1000, c.frame))
	}
	f.Add(ethernetFile(static(4, 1, 2), generic(1, 1, 0), generic(1, 0, 0)))
	f.Add(nativeFile())
	f.Add(exchangeFile(0)[:1500])
	f.Add(pcapFile(capture.LinkEthernet, 0, 1000, fragments(datagram(f, 4, symbolOf(0, 2)), 1, 40)...))
	for _, name := range []string{"sample.pcapng", "sample.pcapng.gz"} {
		file, err := os.ReadFile("testdata/" + name)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r, _ := Audit(t.Context(), bytes.NewReader(file), Options{Capacity: 1, Slot: time.Microsecond, Counts: fronthaul.CountLine})
		if r == nil {
			return
		}
		frames := r.Packets + r.Copies + r.Joined
		messages := r.Unlisted
		for _, n := range r.Skipped {
			frames += n
		}
		for _, flow := range r.Flows {
			messages += flow.Messages
			if flow.Sequence != nil && flow.Sequence.Missing < 0 {
				t.Fatalf("%+v", flow.Sequence)
			}
		}
		if frames != r.Frames || messages != r.Messages {
			t.Fatalf("the counts do not add up: %+v", r)
		}
		if err := errors.Join(r.WriteText(io.Discard), json.NewEncoder(io.Discard).Encode(r)); err != nil {
			t.Fatal(err)
		}
	})
}

// BenchmarkAudit shows that allocations do not grow with the file.
func BenchmarkAudit(b *testing.B) {
	for _, frames := range []int{1000, 20000} {
		file := ethernetFile(slices.Repeat([][]byte{static(28, 51)}, frames)...)
		b.Run(fmt.Sprint(frames), func(b *testing.B) {
			b.SetBytes(int64(len(file)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Audit(b.Context(), bytes.NewReader(file), defaults); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
