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
	"cranemu/internal/scenario"
	"cranemu/timing"
)

var smallest = FramingOf(scenario.Fronthaul{MTU: 576, Transport: fronthaul.UDP6, Counts: fronthaul.CountSamples})

func parse(t testing.TB, data []byte) *Packet {
	t.Helper()
	p := NewPacket()
	if err := p.Parse(data, 0); err != nil {
		t.Fatalf("%v: %x", err, data)
	}
	return p
}

func noise(seed, samples int) []complex64 {
	x := make([]complex64, samples)
	kernel.Noise(x, kernel.NewKey(uint64(seed)))
	return x
}

func midRise(v float32, q adc.Quantizer) float32 {
	limit := math.Exp2(float64(q.Width - 1))
	return float32(min(max(math.Floor(float64(v/q.Step)), -limit), limit-1)+0.5) * q.Step
}

func TestSamplesCrossAtEveryWidthAndLength(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for _, samples := range []int{1, 2, 3, 5, 127, 960, 1001, 70_001} {
		framing := smallest
		framing.Room += random.IntN(8000)
		burst := NewBurst(framing, 3, false, 17*samples*4/500+4)
		x, quantizers := noise(samples, samples), make([]adc.Quantizer, adc.MaxWidth)
		for l, w := range random.Perm(len(quantizers)) {
			quantizers[l] = adc.Quantizer{Width: adc.Width(w + 1), Step: float32(math.Exp2(float64(1 - w)))}
			burst.AddSamples(11, l, x, quantizers[l])
		}
		burst.EndSamples()

		got := make([][]complex64, len(quantizers))
		for i, data := range burst.Packets {
			p := parse(t, data)
			full := len(data) > framing.Room-SectionHeaderSize-int(adc.MaxWidth)
			if p.Slot != 11 || p.SampleBits != burst.Counted[i] || len(data) > framing.Room || !full && i < len(burst.Packets)-1 {
				t.Fatalf("%d samples: packet %d has slot %d, %d sample bits and %d of %d bytes", samples, i, p.Slot, p.SampleBits, len(data), framing.Room)
			}
			for s, more := p.Sections.Next(); more; s, more = p.Sections.Next() {
				if s.First != len(got[s.Stream]) {
					t.Fatalf("%d samples: stream %d goes on at %d, not %d", samples, s.Stream, s.First, len(got[s.Stream]))
				}
				got[s.Stream] = append(got[s.Stream], make([]complex64, s.Count)...)
				kernel.Unpack(got[s.Stream][s.First:], s.Packed, quantizers[s.Stream].Step, int(s.Width))
			}
		}
		for l, q := range quantizers {
			if !slices.EqualFunc(got[l], x, func(g, v complex64) bool { return g == complex(midRise(real(v), q), midRise(imag(v), q)) }) {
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
		burst := NewBurst(smallest, 200, false, 12)
		burst.AddUPlane(13, 5, x, adc.Quantizer{Width: width, Step: step})
		burst.Number()
		got, next := make([]complex64, samples), 0
		for i, data := range burst.Packets {
			p := parse(t, data)
			if p.Flow != 200<<8|5 || p.Sequence != uint32(i) || p.Slot != 13 || p.SampleBits != burst.Counted[i] ||
				len(data) > smallest.Room || int(p.UPlane.Section.StartPRB)*oran.PRBSamples != next {
				t.Fatalf("%d bits, packet %d: %+v", width, i, p)
			}
			next += p.UPlane.Decode(got[next:], step)
		}
		// A block's exponent wastes at most a bit, and no value here reaches 4.
		if rms := math.Sqrt(float64(kernel.ErrorEnergy(got, x)) / samples); next != samples || rms > math.Exp2(3-float64(width)) {
			t.Errorf("%d bits: %d samples with an error of %g", width, next, rms)
		}
	}
}

func TestSlotsAndSequencesWrap(t *testing.T) {
	burst := NewBurst(smallest, 0, false, 2)
	burst.sequence = math.MaxUint32
	const slot timing.Slot = 5<<32 - 1
	burst.AddRecord(KindHead, slot, []byte{1})
	burst.AddRecord(KindHead, slot+1, []byte{2})
	burst.Number()
	for i, want := range []uint32{math.MaxUint32, 0} {
		for _, near := range []timing.Slot{slot - 1000, slot + 1000} {
			if p := NewPacket(); p.Parse(burst.Packets[i], near) != nil || p.Sequence != want || p.Slot != slot+timing.Slot(i) {
				t.Errorf("packet %d near %d: sequence %d, slot %d", i, near, p.Sequence, p.Slot)
			}
		}
	}
}

func TestASlotDoesNotAllocate(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	x, csi, status := noise(1, 960), randomMatrix(random, 16, 8), randomStatus(random, 8)
	burst, coder, buffer := NewBurst(smallest, 0, false, 20), NewBlockCoder(16, 8), make([]byte, 0, 1000)
	packet, assembler, head := NewPacket(), NewAssembler(1000), Head{Status: Status{Streams: make([]Stream, 8)}}
	allocations := testing.AllocsPerRun(10, func() {
		burst.Reset()
		burst.AddRecord(KindHead, 1, coder.AppendHead(buffer, &status, csi, csi, 0, 12))
		burst.AddSamples(1, 0, x, adc.Quantizer{Width: 7, Step: 0.1})
		burst.EndSamples()
		burst.AddUPlane(1, 1, x, adc.Quantizer{Width: 7, Step: 0.1})
		burst.SetTimes(&Times{Backlog: time.Millisecond})
		burst.Number()
		for _, data := range burst.Packets {
			if packet.Parse(data, 0) == nil && packet.Kind == KindHead {
				if record := assembler.Add(packet); record != nil && head.Unmarshal(record) == nil {
					coder.Decode(head.CSI)
				}
			}
		}
	})
	if allocations != 0 || head.Times != (Times{Backlog: time.Millisecond}) {
		t.Errorf("%g allocations, and the times came back as %+v", allocations, head.Times)
	}
}

func TestLineBytes(t *testing.T) {
	for _, c := range []struct {
		transport             fronthaul.Transport
		vlan, message, onLine int
	}{
		{fronthaul.Ethernet, 0, 1500, 1538}, {fronthaul.Ethernet, 7, 1500, 1542}, {fronthaul.Ethernet, 0, 24, 84}, {fronthaul.Ethernet, 7, 24, 84},
		{fronthaul.UDP, 0, 1472, 1538}, {fronthaul.UDP, 0, 24, 90}, {fronthaul.UDP6, 7, 1452, 1542},
	} {
		f := FramingOf(scenario.Fronthaul{Transport: c.transport, VLAN: c.vlan, MTU: 1500, Counts: fronthaul.CountLine})
		if got := f.Counted(c.message, 0); got != Bits(c.onLine) || c.message > 1000 && f.Room != c.message {
			t.Errorf("%+v: %d bits, room for %d bytes", c, got, f.Room)
		}
	}
}
