package wire

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/internal/dsp/kernel"
)

// crossed returns a stream as it comes out of grid packets.
func crossed(t *testing.T, x []complex64, width adc.Width) []complex64 {
	t.Helper()
	burst := NewBurst(BurstConfig{Framing: smallest, Packets: len(x)/ScaledBlock + 1})
	burst.AddGridSamples(0, GridSettings{}, Section{Width: width}, x)
	burst.EndSamples()
	got := make([]complex64, len(x))
	for _, data := range burst.Packets {
		sections := parse(t, data).Sections
		for s, more := sections.Next(); more; s, more = sections.Next() {
			s.Decode(got[s.First:], 0)
		}
	}
	return got
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// quality returns how much of x is in got, and the ratio of that to the rest in dB.
func quality(got, x []complex64) (gain, snr float64) {
	energy, _ := kernel.Level(x)
	factor := real(kernel.Correlate(got, x)) / energy
	signal := scaled(x, factor)
	return float64(factor), decibels(float64(factor * factor * energy / kernel.ErrorEnergy(got, signal)))
}

func scaled(x []complex64, factor float32) []complex64 {
	x = slices.Clone(x)
	for i := range x {
		x[i] *= complex(factor, 0)
	}
	return x
}

// bestUniformSNR returns what the best fixed uniform quantizer makes of a Gaussian signal, in dB.
func bestUniformSNR(width adc.Width) float64 {
	half := math.Exp2(float64(width - 1))
	density := func(v float64) float64 { return math.Exp(-v*v/2) / math.Sqrt(2*math.Pi) }
	// beyond integrates (v - level)^2 over the density, from an edge upward.
	beyond := func(edge, level float64) float64 {
		return (1+level*level)*math.Erfc(edge/math.Sqrt2)/2 + (edge-2*level)*density(edge)
	}
	least := 1.0
	for fullScale := 1.5; fullScale < 6.5; fullScale += 0.05 {
		step := fullScale / half
		distortion := step*step/12 + 2*beyond(fullScale, fullScale-step/2)
		if width <= 6 {
			distortion = 2 * beyond(fullScale, fullScale-step/2)
			for cell := range int(half) {
				edge := float64(cell) * step
				distortion += 2 * (beyond(edge, edge+step/2) - beyond(edge+step, edge+step/2))
			}
		}
		least = min(least, distortion)
	}
	return decibels(1/least - 1)
}

// crestFactor returns the blocks' mean squared peak, over the mean square of a real part.
func crestFactor(x []complex64) float64 {
	var peaks, powers float64
	for block := range slices.Chunk(x, ScaledBlock) {
		energy, peak := kernel.Level(block)
		peaks += float64(peak * peak)
		powers += float64(energy) / (2 * ScaledBlock)
	}
	return peaks / powers
}

func TestScaledBlocksQuantizeAsTheoryAllows(t *testing.T) {
	x := make([]complex64, 0, 1000*ScaledBlock)
	for block := range 1000 {
		// The power drifts through an octave, so that every rounding of the scale has its turn.
		x = append(x, scaled(noise(block, ScaledBlock), float32(math.Exp2(float64(block)/1000)))...)
	}
	for width := adc.Width(1); width <= adc.MaxWidth; width++ {
		gain, snr := quality(crossed(t, x, width), x)
		least := bestUniformSNR(width) - 0.15
		// No code beats the rate-distortion bound.
		most := decibels(math.Exp2(2*float64(width)) - 1)
		if width >= 8 {
			// Nothing clips, and the noise is a twelfth of the squared step.
			const roundingUp = 1.09
			exact := decibels(3 * math.Exp2(2*float64(width)) / (crestFactor(x) * roundingUp))
			least, most = exact-0.1, exact+0.1
		}
		if snr < least || snr > most {
			t.Errorf("%d bits give %.2f dB, want %.2f to %.2f", width, snr, least, most)
		}
		// Scales round up, by 4.5 % on average. Only the coarsest quantizers follow their scale.
		if tolerance := 0.12/math.Exp2(float64(width)) + 1e-4; math.Abs(gain-1) > tolerance {
			t.Errorf("%d bits have a gain of %.4f", width, gain)
		}
	}
}

func TestEachBlockHasAScaleOfItsOwn(t *testing.T) {
	var x []complex64
	for exponent := -8; exponent <= 21; exponent++ {
		x = append(x, scaled(noise(exponent+8, ScaledBlock), float32(math.Exp2(float64(exponent))))...)
	}
	got := crossed(t, x, 8)
	for first := 0; first < len(x); first += ScaledBlock {
		if _, snr := quality(got[first:][:ScaledBlock], x[first:][:ScaledBlock]); !(snr > 39) {
			t.Errorf("block %d has %.1f dB at 8 bits", first/ScaledBlock, snr)
		}
	}
}

func TestBlocksBeyondEveryScaleStayFinite(t *testing.T) {
	for _, v := range []float64{0, 1e-30, 1e12, 1e30, math.Inf(1), math.NaN()} {
		x := slices.Repeat([]complex64{complex(float32(v), 0)}, ScaledBlock)
		if energy, _ := kernel.Level(crossed(t, x, 8)); !(energy < math.MaxFloat32) {
			t.Errorf("%g comes back with an energy of %g", v, energy)
		}
	}
}

func TestEachGridPacketStandsAlone(t *testing.T) {
	const symbols = 3
	settings := GridSettings{Plan: 300, Phases: maxID, Granted: true}
	widths := []adc.Width{16, 1, 7}
	for _, prbs := range []int{1, 4, 11, 273} {
		subcarriers := 12 * prbs
		x := noise(prbs, subcarriers)
		burst := NewBurst(BurstConfig{Framing: smallest, Packets: 200})
		for symbol := range symbols {
			for stream, width := range widths {
				burst.AddGridSamples(9, settings, Section{Stream: stream, Width: width, First: symbol * subcarriers}, x)
			}
		}
		burst.EndSamples()

		got := make([][]complex64, len(widths))
		for i, data := range burst.Packets {
			p := parse(t, data)
			if p.Settings != settings || p.SampleBits != burst.Counted[i] || len(data) > smallest.MaxMessage() {
				t.Fatalf("%d PRBs: packet %d has %+v, %d sample bits, %d bytes",
					prbs, i, p.Settings, p.SampleBits, len(data))
			}
			for s, more := p.Sections.Next(); more; s, more = p.Sections.Next() {
				from := s.First % subcarriers
				if s.First != len(got[s.Stream]) || from%ScaledBlock != 0 || from+s.Count > subcarriers {
					t.Fatalf("%d PRBs: stream %d has %d samples from %d", prbs, s.Stream, s.Count, s.First)
				}
				got[s.Stream] = append(got[s.Stream], make([]complex64, s.Count)...)
				s.Decode(got[s.Stream][s.First:], 0)
			}
		}
		for stream, width := range widths {
			if !slices.Equal(got[stream], slices.Repeat(crossed(t, x, width), symbols)) {
				t.Errorf("%d PRBs: stream %d depends on where its packets end", prbs, stream)
			}
		}
		if want := fronthaul.Bits(2 * symbols * subcarriers * (16 + 1 + 7)); burst.Total() != want {
			t.Errorf("%d PRBs: %d sample bits, want %d", prbs, burst.Total(), want)
		}
	}
}

func TestGridSamplesDoNotAllocate(t *testing.T) {
	x := noise(1, 612)
	burst := NewBurst(BurstConfig{Framing: smallest, Packets: 4})
	var parser Parser
	var packet Packet
	allocations := testing.AllocsPerRun(10, func() {
		burst.Reset()
		burst.AddGridSamples(1, GridSettings{}, Section{Width: 9}, x)
		burst.EndSamples()
		if err := parser.Parse(&packet, burst.Packets[0], 0); err != nil {
			t.Fatal(err)
		}
		section, _ := packet.Sections.Next()
		section.Decode(x, 0)
	})
	if allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func TestAPlanNamesItsPhasesOrNone(t *testing.T) {
	got := Plan{Widths: make([]adc.Width, 1)}
	for phases, extra := range map[ID]int{maxID: PlanPhasesSize, 0: 0} {
		sent := Plan{ID: 1, Widths: []adc.Width{5}, Filter: encode(column(1, 2), 0, FilterWidth), Phases: phases}
		record := sent.Append(nil)
		got.Phases = 77
		if err := got.Unmarshal(record); err != nil || got.Phases != phases || len(record) != PlanSize(2, 1)+extra {
			t.Errorf("phases %d come back as %d from %d bytes: %v", phases, got.Phases, len(record), err)
		}
	}
}

func TestGrantsCross(t *testing.T) {
	sent := []Grant{{Sends: true}, {MCS: 5, RV: 1, Block: 9}, {Sends: true, MCS: 31, RV: 3, Block: math.MaxUint32}}
	record := AppendGrants(nil, sent)
	got := slices.Repeat([]Grant{{Sends: true, MCS: 1}}, len(sent))
	err := UnmarshalGrants(record, got)
	if want := []Grant{sent[0], {}, sent[2]}; err != nil || !slices.Equal(got, want) || len(record) != GrantsSize(3) {
		t.Errorf("%d bytes give %+v, %v", len(record), got, err)
	}
}

// FuzzGridSamples changes the body of a packet.
func FuzzGridSamples(f *testing.F) {
	seed := version1NR(f)[0]
	f.Add(seed[HeaderSize:], uint8(50))
	f.Fuzz(func(t *testing.T, body []byte, room uint8) {
		data := slices.Concat(seed[:HeaderSize], body)
		big.PutUint16(data[2:], uint16(len(data)-4))
		var p Packet
		if new(Parser).Parse(&p, data, 0) != nil {
			return
		}
		size := HeaderSize + GridSettingsSize
		for s, more := p.Sections.Next(); more; s, more = p.Sections.Next() {
			size += SectionHeaderSize + ScaledSize(s.Count, s.Width)
			whole, part := make([]complex64, s.Count), make([]complex64, room)
			s.Decode(whole, 0)
			s.Decode(part, 0)
			shared := min(s.Count, len(part))
			_, peak := kernel.Level(whole)
			if !(peak < 1<<25) || slices.Contains(whole, 0) || !slices.Equal(whole[:shared], part[:shared]) {
				t.Fatalf("a section reads as %v, and in part as %v", whole, part)
			}
		}
		if size != p.Size {
			t.Fatalf("the sections of %d bytes add up to %d", p.Size, size)
		}
	})
}

// FuzzNRCommands reads a record as a plan and as grants, and writes again what it accepts.
func FuzzNRCommands(f *testing.F) {
	for _, packet := range version1NR(f)[1:] {
		f.Add(parse(f, packet).Fragment.Data)
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		plan := Plan{Widths: make([]adc.Width, 4)}
		if plan.Unmarshal(record) == nil && !bytes.Equal(plan.Append(nil), record) {
			t.Fatalf("the plan comes back as %x", plan.Append(nil))
		}
		grants, again := make([]Grant, 2), make([]Grant, 2)
		if UnmarshalGrants(record, grants) != nil {
			return
		}
		if err := UnmarshalGrants(AppendGrants(nil, grants), again); err != nil || !slices.Equal(grants, again) {
			t.Fatalf("%+v come back as %+v, %v", grants, again, err)
		}
	})
}
