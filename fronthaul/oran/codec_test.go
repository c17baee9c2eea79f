package oran

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul/ecpri"
	"cranemu/timing"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var (
	bfp9         = Compression{BFP, 9}
	plain16      = Compression{Uncompressed, 16}
	knownHeader  = Header{Label: Numerology(1).Label(5*20+3*2+1, 0)}
	knownRequest = unhex("10020020 00000080 10053040 01019100 00100001 fffe8007 01030040 00000000 00c00000")
	knownAnswer  = unhex("1000002a 00000080 10053040 00100001 9100 02 7d4187fc" + strings.Repeat("00", 23))
	// Two PRACH sections. The first has extensions 11 and 6, and the second moves on a symbol.
	prachRequest = unhex("10020034 00040080 13010002 0203 01e4 c1 0000 91" +
		"0010000c fffc8000 fffff400 8b000200 00000000 06010000" + "002c0502 f0f10003 00000100")
)

func sectionsOf(r Request) (sections []RequestSection) {
	for s := (RequestSection{}); r.Next(&s); {
		sections = append(sections, s)
	}
	return sections
}

func TestKnownRequest(t *testing.T) {
	weights := []complex64{0.5, -0.5i}
	sent := RequestSection{Section: Section{ID: 1, PRBs: 1}, REMask: AllElements, Symbols: 14, Beam: 7}
	sent.Weights = sent.Weights.Pack(weights, plain16)
	r := Request{Header: knownHeader, Type: Channels, Compression: bfp9}
	if got := r.Append(nil, sent); !bytes.Equal(got, knownRequest) || len(got) != Channels.Size(1)+WeightsSize(2, plain16) {
		t.Errorf("wrote %x", got)
	}
	if err := r.Unmarshal(knownRequest[4:]); err != nil || r.Header != knownHeader || r.Compression != bfp9 {
		t.Fatalf("read %+v, %v", r, err)
	}
	got, w := sectionsOf(r), make([]complex64, 2)
	if !reflect.DeepEqual(got, []RequestSection{sent}) || !got[0].Weights.Unpack(w) || !slices.Equal(w, weights) {
		t.Errorf("read %+v with weights %v", got, w)
	}
	if got[0].Weights.Unpack(make([]complex64, 1)) || got[0].Weights.Unpack(make([]complex64, 3)) {
		t.Error("two weights passed for another number")
	}
}

func TestPRACHRequestWithExtensions(t *testing.T) {
	var r Request
	if err := r.Unmarshal(prachRequest[4:]); err != nil || r.Filter != 3 || r.TimeOffset != 484 || r.FrameStructure != 0xc1 || r.Compression != bfp9 {
		t.Fatalf("read %+v, %v", r, err)
	}
	want := []RequestSection{
		{Section: Section{ID: 1, PRBs: 12}, REMask: 0xfff, Symbols: 12, FrequencyOffset: -12, FirstSymbol: 2, Skipped: 2},
		{Section: Section{2, true, true, 5, 2}, REMask: 0xf0f, Symbols: 1, Beam: 3, FrequencyOffset: 1, FirstSymbol: 3},
	}
	if got := sectionsOf(r); !reflect.DeepEqual(got, want) {
		t.Errorf("read %+v", got)
	}
	for size := 4; size < len(prachRequest); size++ {
		if r.Unmarshal(prachRequest[4:size]) == nil || r.Next(new(RequestSection)) {
			t.Errorf("accepted the first %d bytes", size)
		}
	}
	other := slices.Clone(knownRequest[4:])
	other[9] = 5
	if err := r.Unmarshal(other); !errors.Is(err, ErrUnsupported) || r.Type != 5 || r.Header != knownHeader {
		t.Errorf("section type 5 gave %+v, %v", r, err)
	}
}

func TestKnownAnswer(t *testing.T) {
	f := Format{CompHeader: true}
	want := []complex64{1000 - 1000i, 252 - 256i, 11: 0}
	var d Data
	var s DataSection
	for spare := range 5 {
		err := d.Unmarshal(append(slices.Clone(knownAnswer[4:]), make([]byte, spare)...), f)
		if (err == nil) != (spare <= 3) {
			t.Errorf("%d spare bytes: %v", spare, err)
		}
	}
	padded := append(slices.Clone(knownAnswer[4:]), make([]byte, 14)...)
	if err := d.Unmarshal(padded, Format{CompHeader: true, Padded: true}); err != nil || d.Header != knownHeader || !d.Next(&s) || d.Next(&s) {
		t.Fatalf("read %+v, %v", d, err)
	}
	x := make([]complex64, PRBSamples)
	if s.Compression.Decompress(x, s.Packed, 1); !slices.Equal(x, want) {
		t.Errorf("read %v", x)
	}
	var written []byte
	w := NewDataWriter(f, 1500, func(m []byte, _ int) { written = append(written, m...) })
	w.Header = knownHeader
	w.Add(Section{ID: 1}, bfp9, want, 1)
	if w.Flush(); !bytes.Equal(written, knownAnswer) {
		t.Errorf("wrote %x", written)
	}
}

func TestUncompressedSamplesAreTheTopBits(t *testing.T) {
	for c, want := range map[Compression]string{plain16: "1230fff07fff8001", {Uncompressed, 12}: "123fff7ff801"} {
		if got := hex.EncodeToString(c.appendPRBs(nil, []complex64{0x1230 - 16i, 1e5 - 1e5i}, 1)); !strings.HasPrefix(got, want+"00") {
			t.Errorf("%v: wrote %s", c, got)
		}
	}
}

func eachCompression(do func(Compression)) {
	for w := MinWidth; w <= adc.MaxWidth; w++ {
		do(Compression{Uncompressed, w})
		do(Compression{BFP, w})
	}
}

func TestWeightsComeBackAtEveryWidth(t *testing.T) {
	eachCompression(func(c Compression) {
		for _, n := range []int{1, 3, 16, 64} {
			for _, sigma := range []float64{0.002, 0.1} {
				w, got := gaussian(1, n, sigma), make([]complex64, n)
				step := float64(c.topBits()) / weightOfOne
				if c.Method == BFP {
					step = min(step, max(step*sigma*16, 1.0/weightOfOne))
				}
				if !Weights(nil).Pack(w, c).Unpack(got) {
					t.Fatalf("%v: refused %d weights", c, n)
				}
				for i := range w {
					if cmplx.Abs(complex128(w[i]-got[i])) > 0.71*step {
						t.Fatalf("%v: %v came back as %v", c, w[i], got[i])
					}
				}
			}
		}
	})
}

func TestASymbolIsSplitAtTheMTU(t *testing.T) {
	const carrier = 273
	x := gaussian(1, carrier*PRBSamples, 3000)
	eachCompression(func(c Compression) {
		want := make([]complex64, len(x))
		c.Decompress(want, c.appendPRBs(nil, x, 1), 1)
		for _, mtu := range []int{68, 1500, 9000} {
			for _, subband := range []int{4, carrier} {
				f := Format{CompHeader: mtu == 1500, Static: c, CarrierPRBs: carrier}
				got, messages, bits := make([]complex64, len(x)), 0, 0
				w := NewDataWriter(f, mtu, func(m []byte, sampleBits int) {
					var message ecpri.Message
					var d Data
					if rest, err := message.Unmarshal(m); err != nil || len(rest) > 0 || len(m) > mtu ||
						d.Unmarshal(message.Payload, f) != nil || d.Sequence != uint8(messages) {
						t.Fatalf("%v, MTU %d: bad message %x", c, mtu, m)
					}
					for s := (DataSection{}); d.Next(&s); {
						first, count, _ := s.Span(carrier)
						s.Compression.Decompress(got[first*PRBSamples:][:count*PRBSamples], s.Packed, 1)
						if int(s.ID) != first/subband || count != s.Count() {
							t.Fatalf("%v, MTU %d: section %+v", c, mtu, s.Section)
						}
					}
					messages++
					bits += sampleBits
				})
				for first := 0; first < carrier; first += subband {
					section := Section{ID: uint16(first / subband), StartPRB: uint16(first)}
					w.Add(section, c, x[first*PRBSamples:min(first+subband, carrier)*PRBSamples], 1)
				}
				w.Flush()
				fits := f.Size((carrier+subband-1)/subband, carrier, c) <= mtu
				if !slices.Equal(got, want) || bits != 2*len(x)*int(c.Width) || fits != (messages == 1) {
					t.Fatalf("%v, MTU %d, sub-band %d: %d messages with %d bits, or wrong samples", c, mtu, subband, messages, bits)
				}
			}
		}
	})
}

func TestGPSTimeGivesTheLabel(t *testing.T) {
	const mu = Numerology(1)
	at := time.Unix(1700000000, 12_600_000)
	slot := mu.At(timing.Instant(at.Sub(GPSEpoch(0, 0))))
	if got := mu.Label(slot, 3).String(); slot/20%1024 != 265 || got != "frame 9, subframe 2, slot 1, symbol 3" {
		t.Errorf("SFN %d, %s", slot/20%1024, got)
	}
	if got := GPSEpoch(12288, -2).Sub(GPSEpoch(0, 0)); got != 10*time.Microsecond-20*time.Millisecond {
		t.Errorf("alpha and beta move the frames by %v", got)
	}
}

func TestSymbolsStartWhereTheStandardSays(t *testing.T) {
	for _, c := range []struct {
		mu     Numerology
		slot   timing.Slot
		symbol int
		want   timing.Instant
	}{
		{0, 0, 1, 71875}, {0, 0, 7, 500000}, {0, 1, 8, 1571875}, {1, 0, 2, 71875}, {1, 3, 14, 2000000},
		{1, -1, 1, -463803}, {2, 1, 0, 250260}, {2, 2, 0, 500000},
	} {
		got := c.mu.Start(c.slot, c.symbol)
		if got != c.want || c.mu.At(c.mu.Start(c.slot, 0)) != c.slot || c.mu.At(c.mu.Start(c.slot, 0)-1) != c.slot-1 {
			t.Errorf("%+v: starts at %d", c, got)
		}
	}
	for mu := range Numerology(5) {
		for _, slot := range []timing.Slot{-1, 0, 2560<<mu - 1, 1<<40 + 5} {
			for _, off := range []timing.Slot{1 - 1280<<mu, 0, 1280 << mu} {
				if got, ok := mu.Near(mu.Label(slot, 13), slot+off); got != slot || !ok {
					t.Errorf("mu %d: slot %d seen from %+d is %d", mu, slot, off, got)
				}
			}
		}
		if _, ok := mu.Near(Label{slot: 1 << mu}, 0); ok {
			t.Errorf("mu %d has a slot %d", mu, 1<<mu)
		}
	}
}

func TestTheGeneralCodecDoesNotAllocate(t *testing.T) {
	x, weights := gaussian(1, 100*PRBSamples, 100), gaussian(2, 16, 0.1)
	b, packed := make([]byte, 0, 1500), make(Weights, 0, 100)
	f := Format{CompHeader: true}
	w := NewDataWriter(f, 1500, func(m []byte, _ int) {
		var d Data
		var s DataSection
		for _ = d.Unmarshal(m[4:], f); d.Next(&s); {
			s.Compression.Decompress(x[:s.Count()*PRBSamples], s.Packed, 1)
		}
	})
	if n := testing.AllocsPerRun(10, func() {
		r := Request{Type: Channels}
		s := RequestSection{Weights: packed.Pack(weights, bfp9)}
		if r.Unmarshal(r.Append(b, s, s)[4:]) != nil || !r.Next(&s) || !s.Weights.Unpack(weights) {
			t.Fatal("refused its own request")
		}
		w.Add(Section{}, bfp9, x, 1)
		w.Add(Section{}, plain16, x, 1)
		w.Flush()
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzRequest(f *testing.F) {
	f.Add(knownRequest[4:])
	f.Add(prachRequest[4:])
	f.Fuzz(func(t *testing.T, payload []byte) {
		var r, again Request
		if len(payload) > 1<<16-1 || r.Unmarshal(payload) != nil {
			return
		}
		sections := sectionsOf(r)
		for i := range sections {
			sections[i].Skipped = 0
			for n := range 9 {
				sections[i].Weights.Unpack(make([]complex64, n))
			}
		}
		if err := again.Unmarshal(r.Append(nil, sections...)[4:]); err != nil || again.Header != r.Header ||
			again.Compression != r.Compression || !reflect.DeepEqual(sectionsOf(again), sections) {
			t.Fatalf("%+v came back as %+v, error %v", sections, sectionsOf(again), err)
		}
	})
}

func FuzzData(f *testing.F) {
	f.Add(knownAnswer[4:], true, false, byte(0), uint16(0))
	f.Add(knownAnswer[4:], false, true, byte(0x40), uint16(273))
	f.Fuzz(func(t *testing.T, payload []byte, compHeader, padded bool, static byte, carrier uint16) {
		var d Data
		format := Format{compHeader, parseCompression(static), int(carrier), padded}
		err := d.Unmarshal(payload, format)
		size := headerSize
		for s := (DataSection{}); d.Next(&s); {
			size += format.sectionHeaders() + len(s.Packed)
			if s.Compression.Readable() {
				s.Compression.Decompress(make([]complex64, s.Count()*PRBSamples), s.Packed, 1)
			}
		}
		if (err == nil) != (size > headerSize) || err == nil && (size > len(payload) || !padded && size+spareBytes < len(payload)) {
			t.Fatalf("sections of %d bytes in %d, error %v", size, len(payload), err)
		}
	})
}
