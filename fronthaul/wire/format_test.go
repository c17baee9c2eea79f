package wire

import (
	"bytes"
	"encoding/hex"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/internal/dsp/kernel"
	"cranemu/phaseshifter"
)

func version1(t testing.TB) [][]byte   { return stored(t, "testdata/version1.hex") }
func version1NR(t testing.TB) [][]byte { return stored(t, "testdata/version1-nr.hex") }

// stored returns a file's packets: paragraphs of hex, with comments after #.
func stored(t testing.TB, path string) (packets [][]byte) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for paragraph := range strings.SplitSeq(string(text), "\n\n") {
		var digits []string
		for line := range strings.Lines(paragraph) {
			line, _, _ = strings.Cut(line, "#")
			digits = append(digits, strings.Fields(line)...)
		}
		packet, err := hex.DecodeString(strings.Join(digits, ""))
		if err != nil {
			t.Fatal(err)
		}
		packets = append(packets, packet)
	}
	return packets
}

func column(values ...complex64) kernel.Matrix {
	return kernel.Matrix{Rows: len(values), Cols: 1, Stride: 1, Data: values}
}

func TestVersion1IsUnchanged(t *testing.T) {
	const us = time.Microsecond
	status := Status{
		Times: Times{1 * us, 2 * us, 3 * us, 4 * us, 5 * us, 6 * us}, Plan: 7, Phases: 8, Power: 9,
		Skipped: 2, SkipCause: CauseDevice, Unsettled: true, Streams: []Stream{{Width: 3, Unit: 0.5}},
	}
	up, down := NewBurst(BurstConfig{Framing: smallest, RRH: 2, Packets: 2}), NewBurst(BurstConfig{Framing: smallest, RRH: 2, Downlink: true, Packets: 3})
	header := SlotHeader{Status: status, CSI: encode(column(7.5-2.5i, 0.5+1.5i), 0, 4), Sounding: encode(column(-15+3i), 5, 4)}
	up.AddRecord(KindSlotHeader, 1000, header.Append(nil))
	up.AddSamples(1000, 0, []complex64{0.25 - 0.25i, 1.75 - 1.75i, 0.75 + 1.25i}, adc.Quantizer{Width: 3, Step: 0.5})
	up.EndSamples()
	up.Number()
	plan := Plan{ID: 10, Widths: []adc.Width{3}, Filter: encode(column(127.5-0.5i, -64.5+2.5i), 0, FilterWidth)}
	down.AddRecord(KindPlan, 1001, plan.Append(nil))
	down.AddRecord(KindPhases, 1002, AppendPhases(nil, 11, 3, []phaseshifter.Phase{1 << 13, 4 << 13, 7 << 13}))
	down.AddRecord(KindPower, 1002, powerRecord(12, 1, 0.04))
	down.Number()

	got, want := slices.Concat(up.Packets, down.Packets), version1(t)
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the format changed; that needs a new Version\n got %x\nwant %x", got, want)
	}
	for i, data := range want {
		if p := parse(t, append(data, 0, 0, 0)); p.Kind != Kind(i+1) || p.Size != len(data) {
			t.Errorf("packet %d, padded, reads as kind %d with %d bytes", i, p.Kind, p.Size)
		}
	}
}

func TestVersion1OfNRIsUnchanged(t *testing.T) {
	up := NewBurst(BurstConfig{Framing: smallest, RRH: 2, Packets: 1})
	settings := GridSettings{Plan: 10, Phases: 11, Granted: true}
	qpsk := slices.Concat(slices.Repeat([]complex64{1 - 1i}, 48), slices.Repeat([]complex64{-5 + 5i}, 12))
	up.AddGridSamples(1000, settings, Section{Stream: 0, Width: 1, First: 120}, qpsk)
	levels := slices.Repeat([]complex64{0.125 - 0.125i, 2 - 0.875i}, 6)
	up.AddGridSamples(1000, settings, Section{Stream: 1, Width: 4, First: 120}, levels)
	up.EndSamples()
	down := NewBurst(BurstConfig{Framing: smallest, RRH: 2, Downlink: true, Packets: 2})
	filter := encode(column(127.5-0.5i, -64.5+2.5i), 0, FilterWidth)
	plan := Plan{ID: 12, Widths: []adc.Width{3}, Filter: filter, Phases: 11}
	down.AddRecord(KindPlan, 1001, plan.Append(nil))
	down.AddRecord(KindGrant, 1004, AppendGrants(nil, []Grant{{Sends: true, MCS: 27, RV: 2, Block: 258}, {}}))
	down.Number()

	got, want := slices.Concat(up.Packets, down.Packets), version1NR(t)
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the format changed; that needs a new version\n got %x\nwant %x", got, want)
	}
	sections := parse(t, want[0]).Sections
	for _, last := range []complex64{(-2.5 + 2.5i) / 0.6366, (1.875 - 0.875i) / 0.9885} {
		section, _ := sections.Next()
		x := make([]complex64, section.Count)
		section.Decode(x, 0)
		if kernel.ErrorEnergy(x[len(x)-1:], []complex64{last}) > 1e-10 {
			t.Errorf("stream %d ends with %v, want %v", section.Stream, x[len(x)-1], last)
		}
	}
}

// FuzzPacket takes a packet as far as a node would. The input is also tried as each kind of record.
func FuzzPacket(f *testing.F) {
	others := NewBurst(BurstConfig{Framing: smallest, Packets: 4})
	others.AddUPlane(1, 0, noise(1, 13), adc.Quantizer{Width: 5, Step: 0.01})
	others.AddCPlane(1, 0, 5, 1, 13)
	others.AddDelay(&ecpri.Delay{Seconds: 1})
	others.AddEvents(&ecpri.Events{Kind: ecpri.EventNotification, Elements: []ecpri.EventElement{{Code: ecpri.TooLate}}})
	seeds := slices.Concat(version1(f), version1NR(f), others.Packets)
	for _, data := range seeds {
		f.Add(data, seeds[0])
		f.Add(data[min(len(data), HeaderSize+FragmentHeaderSize):], data)
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		p := new(Packet)
		assembler := NewAssembler(300)
		for _, data := range [][]byte{first, second} {
			readRecord(t, data)
			if new(Parser).Parse(p, data, 1<<40) != nil {
				continue
			}
			if p.Size > len(data) || p.SampleBits > fronthaul.Bytes(p.Size) {
				t.Fatalf("%d bytes hold a message of %d, with %d sample bits", len(data), p.Size, p.SampleBits)
			}
			switch {
			case p.Kind.HasSamples():
				readSections(t, p.Sections)
			case p.Kind.Native():
				readRecord(t, assembler.Add(p))
			}
		}
	})
}

func readSections(t *testing.T, sections Sections) {
	for s, more := sections.Next(); more; s, more = sections.Next() {
		s.Decode(make([]complex64, 100), 1)
		s.Decode(make([]complex64, s.Count), 1)
	}
	if len(sections.body) > 0 {
		t.Fatal("a packet passed with a damaged section")
	}
}

func readRecord(t *testing.T, record []byte) {
	size := func(b Block) int {
		decode(b)
		return b.Size()
	}
	head, plan := SlotHeader{Status: Status{Streams: make([]Stream, 4)}}, Plan{Widths: make([]adc.Width, 4)}
	if head.Unmarshal(record) == nil {
		status := StatusSize(len(head.Streams)) + LinkBitsSize*min(head.LinkBits, 1)
		if status+size(head.CSI)+size(head.Sounding) != len(record) {
			t.Fatal("a slot header's parts do not add up")
		}
	}
	if plan.Unmarshal(record) == nil {
		if 3+len(plan.Widths)+size(plan.Filter)+PlanPhasesSize*int(min(plan.Phases, 1)) != len(record) {
			t.Fatal("a plan's parts do not add up")
		}
	}
	theta := make([]phaseshifter.Phase, 3)
	if id, err := UnmarshalPhases(record, theta); err == nil {
		// The last byte may differ in its padding.
		if again := AppendPhases(nil, id, phaseshifter.Resolution(record[2]), theta); !bytes.HasPrefix(record, again[:len(again)-1]) {
			t.Fatalf("the phases come back as %x", again)
		}
	}
	amplitudes := make([]float32, 2)
	if _, err := UnmarshalPower(record, amplitudes); err == nil && slices.Max(amplitudes) > 1 {
		t.Fatalf("amplitudes of %v", amplitudes)
	}
}
