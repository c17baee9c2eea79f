package wire

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

func noise(seed, samples int) []complex64 {
	x := make([]complex64, samples)
	kernel.Noise(x, kernel.NewKey(uint64(seed)))
	return x
}

func quantized(v float32, q adc.Quantizer) float32 {
	limit := math.Exp2(float64(q.Width - 1))
	return float32(min(max(math.Floor(float64(v/q.Step)), -limit), limit-1)+0.5) * q.Step
}

func TestSamplesCrossAtEveryWidthAndLength(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for _, samples := range []int{1, 2, 3, 5, 127, 960, 1001, 70_001} {
		framing := smallest
		framing.MTU += random.IntN(8000)
		burst := NewBurst(BurstConfig{Framing: framing, RRH: 3, Packets: 17*samples*4/500 + 4})
		x, quantizers := noise(samples, samples), make([]adc.Quantizer, adc.MaxWidth)
		for l, w := range random.Perm(len(quantizers)) {
			quantizers[l] = adc.Quantizer{Width: adc.Width(w + 1), Step: float32(math.Exp2(float64(1 - w)))}
			burst.AddSamples(11, l, x, quantizers[l])
		}
		burst.EndSamples()

		got := make([][]complex64, len(quantizers))
		for i, data := range burst.Packets {
			p := parse(t, data)
			full := len(data) > framing.MaxMessage()-SectionHeaderSize-int(adc.MaxWidth)
			if p.Slot != 11 || p.SampleBits != burst.Counted[i] || len(data) > framing.MaxMessage() || !full && i < len(burst.Packets)-1 {
				t.Fatalf("%d samples: packet %d has slot %d, %d sample bits and %d of %d bytes", samples, i, p.Slot, p.SampleBits, len(data), framing.MaxMessage())
			}
			for s, more := p.Sections.Next(); more; s, more = p.Sections.Next() {
				if s.First != len(got[s.Stream]) {
					t.Fatalf("%d samples: stream %d goes on at %d, not %d", samples, s.Stream, s.First, len(got[s.Stream]))
				}
				got[s.Stream] = append(got[s.Stream], make([]complex64, s.Count)...)
				s.Decode(got[s.Stream][s.First:], quantizers[s.Stream].Step)
			}
		}
		for l, q := range quantizers {
			if !slices.EqualFunc(got[l], x, func(g, v complex64) bool { return g == complex(quantized(real(v), q), quantized(imag(v), q)) }) {
				t.Errorf("%d samples at %d bits came back changed", samples, q.Width)
			}
		}
		if want := fronthaul.Bits(2 * samples * 16 * 17 / 2); burst.Total() != want {
			t.Errorf("%d samples: %d sample bits, want %d", samples, burst.Total(), want)
		}
	}
}

func TestUPlanesCoverAStream(t *testing.T) {
	const samples, step = 1001, 1.0 / 4096
	x := noise(1, samples)
	for width := oran.MinWidth; width <= adc.MaxWidth; width++ {
		burst := NewBurst(BurstConfig{Framing: smallest, RRH: 200, Packets: 12})
		burst.AddUPlane(13, 5, x, adc.Quantizer{Width: width, Step: step})
		burst.Number()
		got, next := make([]complex64, samples), 0
		for i, data := range burst.Packets {
			p := parse(t, data)
			section, _ := p.Sections.Next()
			if p.Flow != 200<<8|5 || p.Sequence != uint32(i) || p.Slot != 13 || p.SampleBits != burst.Counted[i] ||
				len(data) > smallest.MaxMessage() || section.Stream != 5 || section.First != next {
				t.Fatalf("%d bits, packet %d: %+v", width, i, p)
			}
			section.Decode(got[next:], step)
			next += section.Count
		}
		// A block's exponent wastes at most a bit, and no value here reaches 4.
		if rms := math.Sqrt(float64(kernel.ErrorEnergy(got, x)) / samples); next != oran.PRBs(samples)*oran.PRBSamples || rms > math.Exp2(3-float64(width)) {
			t.Errorf("%d bits: %d samples with an error of %g", width, next, rms)
		}
	}
}

func TestSlotsAndSequencesWrap(t *testing.T) {
	burst := NewBurst(BurstConfig{Framing: smallest, Packets: 2})
	burst.sequence = math.MaxUint32
	const slot timing.Slot = 5<<32 - 1
	burst.AddRecord(KindSlotHeader, slot, []byte{1})
	burst.AddRecord(KindSlotHeader, slot+1, []byte{2})
	burst.Number()
	for i, want := range []uint32{math.MaxUint32, 0} {
		for _, near := range []timing.Slot{slot - 1000, slot + 1000} {
			var p Packet
			if new(Parser).Parse(&p, burst.Packets[i], near) != nil || p.Sequence != want || p.Slot != slot+timing.Slot(i) {
				t.Errorf("packet %d near %d: sequence %d, slot %d", i, near, p.Sequence, p.Slot)
			}
		}
	}
}

func TestASlotDoesNotAllocate(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	x, csi, status := noise(1, 960), randomMatrix(random, 16, 8), randomStatus(random, 8)
	burst, encoder, buffer := NewBurst(BurstConfig{Framing: smallest, Packets: 20}), NewBlockEncoder(16, 8), make([]byte, 0, 1000)
	var parser Parser
	var packet Packet
	assembler := NewAssembler(1000)
	decoded := make([]complex64, 16*8)
	head := SlotHeader{Status: Status{Streams: make([]Stream, 8)}}
	allocations := testing.AllocsPerRun(10, func() {
		burst.Reset()
		block := encoder.Encode(BlockShape{Rows: 16, Cols: 8, Width: 12}, csi.Data)
		sent := SlotHeader{Status: status, CSI: block, Sounding: block}
		burst.AddRecord(KindSlotHeader, 1, sent.Append(buffer))
		burst.AddSamples(1, 0, x, adc.Quantizer{Width: 7, Step: 0.1})
		burst.EndSamples()
		burst.AddUPlane(1, 1, x, adc.Quantizer{Width: 7, Step: 0.1})
		burst.SetTimes(&Times{Backlog: time.Millisecond})
		burst.Number()
		for _, data := range burst.Packets {
			if parser.Parse(&packet, data, 0) == nil && packet.Kind == KindSlotHeader {
				if record := assembler.Add(&packet); record != nil && head.Unmarshal(record) == nil {
					head.CSI.Decode(decoded)
				}
			}
		}
	})
	if allocations != 0 || head.Times != (Times{Backlog: time.Millisecond}) {
		t.Errorf("%g allocations, and the times came back as %+v", allocations, head.Times)
	}
}
