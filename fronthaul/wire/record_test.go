package wire

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/internal/dsp/kernel"
	"cranemu/phaseshifter"
)

// randomMatrix has columns whose strengths differ by up to 160 dB.
func randomMatrix(random *rand.Rand, rows, cols int) kernel.Matrix {
	m := kernel.NewMatrix(rows, cols)
	for j := range cols {
		level := math.Pow(10, 8*random.Float64()-4)
		for i := range rows {
			m.Row(i)[j] = complex64(complex(level*random.NormFloat64(), level*random.NormFloat64()))
		}
	}
	return m
}

// checkBlock wants each value within half a step. A scale is at most 2^(1/4) coarser than its column needs.
func checkBlock(t *testing.T, b Block, want kernel.Matrix, width adc.Width) {
	t.Helper()
	if b.Rows != want.Rows || b.Cols != want.Cols || b.Width != width {
		t.Fatalf("the block is %d x %d at %d bits, want %d x %d at %d", b.Rows, b.Cols, b.Width, want.Rows, want.Cols, width)
	}
	got := decode(b)
	for j := range want.Cols {
		var peak, worst float32
		for i := range want.Rows {
			peak, worst = max(peak, magnitude(want.Row(i)[j])), max(worst, magnitude(want.Row(i)[j]-got[i*want.Cols+j]))
		}
		if limit := 1.2 * peak / float32(int(1)<<width); !(worst <= limit) {
			t.Fatalf("column %d at %d bits is off by %g, more than %g", j, width, worst, limit)
		}
	}
}

// refusesOtherLengths tries every shorter record, and a longer one.
func refusesOtherLengths(t *testing.T, record []byte, unmarshal func([]byte) error) {
	t.Helper()
	for size := range record {
		if unmarshal(record[:size]) == nil {
			t.Fatalf("%d of %d bytes passed", size, len(record))
		}
	}
	if unmarshal(append(record, 0)) == nil {
		t.Fatal("a trailing byte passed")
	}
}

func randomStatus(random *rand.Rand, streams int) Status {
	id := func() ID { return ID(random.IntN(maxID + 1)) }
	s := Status{
		Plan: id(), Phases: id(), Power: id(), Skipped: random.IntN(1 << 16), SkipCause: Cause(random.IntN(Causes)),
		Overran: Cause(random.IntN(Causes)), Unsettled: random.IntN(2) == 0, Streams: make([]Stream, streams),
	}
	for _, field := range s.Times.fields() {
		*field = time.Duration(random.IntN(1<<16)) * time.Microsecond
	}
	for l := range s.Streams {
		s.Streams[l] = Stream{Width: adc.Width(random.IntN(17)), Unit: random.Float32()}
	}
	return s
}

func TestSlotHeaderRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for trial := range 150 {
		width, users, firstBeam := adc.Width(2+trial%15), 1+random.IntN(7), random.IntN(4096)
		status := randomStatus(random, random.IntN(users+1))
		csi, sounding := randomMatrix(random, 1+random.IntN(12), users), randomMatrix(random, random.IntN(4), users)
		sent := SlotHeader{Status: status, CSI: encode(csi, 0, width), Sounding: encode(sounding, firstBeam, width)}
		size := StatusSize(len(status.Streams)) + sent.CSI.Size() + sent.Sounding.Size()
		record := sent.Append(nil)

		got := SlotHeader{Status: Status{Streams: make([]Stream, users)}}
		if err := got.Unmarshal(record); err != nil || len(record) != size || !reflect.DeepEqual(got.Status, status) || got.Sounding.First != firstBeam {
			t.Fatalf("%d bytes, want %d: %v\n got %+v\nwant %+v", len(record), size, err, got.Status, status)
		}
		checkBlock(t, got.Sounding, sounding, width)
		checkBlock(t, got.CSI, csi, width)
		if !slices.Equal(decode(sent.CSI), decode(got.CSI)) {
			t.Fatal("the sender and the receiver decode different CSI")
		}
		refusesOtherLengths(t, record, got.Unmarshal)
	}
}

func TestSlotHeaderSaturatesItsCounters(t *testing.T) {
	status := Status{Times: Times{Woke: -time.Second, Backlog: time.Second}, Skipped: 1 << 20}
	var got SlotHeader
	err := got.Unmarshal(statusRecord(status))
	if err != nil || got.Times.Woke != 0 || got.Times.Backlog != math.MaxUint16*time.Microsecond || got.Skipped != math.MaxUint16 {
		t.Errorf("%v: %+v", err, got.Status)
	}
}

func TestPlanRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 100 {
		id, widths := ID(random.IntN(maxID)), make([]adc.Width, random.IntN(9))
		for l := range widths {
			widths[l] = adc.Width(random.IntN(17))
		}
		filter := randomMatrix(random, random.IntN(17), len(widths))
		size := PlanSize(filter.Rows, len(widths))
		record := (&Plan{ID: id, Widths: widths, Filter: encode(filter, 0, FilterWidth)}).Append(nil)

		got := Plan{Widths: make([]adc.Width, 8)}
		if err := got.Unmarshal(record); err != nil || len(record) != size || got.ID != id || !slices.Equal(got.Widths, widths) {
			t.Fatalf("%d bytes, want %d: %v, %+v", len(record), size, err, got)
		}
		checkBlock(t, got.Filter, filter, FilterWidth)
		refusesOtherLengths(t, record, got.Unmarshal)
		if len(widths) > 0 && (&Plan{Widths: make([]adc.Width, len(widths)-1)}).Unmarshal(record) == nil {
			t.Fatal("too many streams passed")
		}
	}
}

func TestPhasesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	for resolution := range phaseshifter.Resolution(17) {
		array := phaseshifter.Array{Antennas: 3 + 2*random.IntN(10), Chains: 3, Resolution: resolution}
		theta, got := make([]phaseshifter.Phase, array.Elements()), make([]phaseshifter.Phase, array.Elements())
		for i := range theta {
			theta[i] = phaseshifter.Phase(random.Uint32() << (16 - resolution.Bits()))
		}
		record := AppendPhases(nil, 9, resolution, theta)
		if id, err := UnmarshalPhases(record, got); err != nil || id != 9 || len(record) != PhasesSize(array) || !slices.Equal(got, theta) {
			t.Fatalf("%d bits: %v\n got %v\nwant %v", resolution, err, got, theta)
		}
		if _, err := UnmarshalPhases(record, got[1:]); err == nil {
			t.Errorf("%d bits: the phases of another array passed", resolution)
		}
		refusesOtherLengths(t, record, func(b []byte) error { _, err := UnmarshalPhases(b, got); return err })
	}
}

func TestPowerRoundTrip(t *testing.T) {
	record, got := powerRecord(7, 0, 1, 0.25, 1e-4, -1, 2), make([]float32, 6)
	id, err := UnmarshalPower(record, got)
	near := func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-5 }
	if err != nil || id != 7 || !slices.EqualFunc(got, []float32{0, 1, 0.5, 0.01, 0, 1}, near) {
		t.Errorf("%v: id %d, amplitudes %v", err, id, got)
	}
	refusesOtherLengths(t, record, func(b []byte) error { _, err := UnmarshalPower(b, got); return err })
}

func TestIDsWrapPastZero(t *testing.T) {
	if first, wrapped := ID(0).Next(), ID(maxID).Next(); first != 1 || wrapped != 1 {
		t.Errorf("0 is followed by %d, and the last id by %d", first, wrapped)
	}
}
