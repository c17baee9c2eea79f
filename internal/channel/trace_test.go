package channel

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/internal/channel/tracefile"
	"cranemu/internal/format/npy"
	"cranemu/internal/sys/outfile"
	"cranemu/timing"
)

// The axes of a trace, in their usual order.
const (
	slotAxis = iota
	rrhAxis
	antennaAxis
	userAxis
	frequencyAxis
	axisCount
)

var axisNames = [axisCount]string{"slot", "rrh", "antenna", "user", "frequency"}

// save writes the array whose elements value gives, and returns its path.
func save(t testing.TB, h npy.Header, value func(index []int64) complex128) string {
	t.Helper()
	var order binary.AppendByteOrder = binary.LittleEndian
	if h.BigEndian {
		order = binary.BigEndian
	}
	file, index := h.Bytes(), make([]int64, len(h.Shape))
	for range h.Len() {
		v := value(index)
		for _, part := range []float64{real(v), imag(v)} {
			if h.Double {
				file = order.AppendUint64(file, math.Float64bits(part))
			} else {
				file = order.AppendUint32(file, math.Float32bits(float32(part)))
			}
		}
		for i := range index {
			if !h.Fortran {
				i = len(index) - 1 - i
			}
			if index[i] = (index[i] + 1) % h.Shape[i]; index[i] > 0 {
				break
			}
		}
	}
	path := filepath.Join(t.TempDir(), "trace.npy")
	if err := os.WriteFile(path, file, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func filled(t testing.TB, v complex128, shape ...int64) string {
	return save(t, npy.Header{Shape: shape}, func([]int64) complex128 { return v })
}

func TestEveryLayoutReadsAlike(t *testing.T) {
	lengths := [frequencyAxis]int64{151, 2, 200, 5} // three blocks of uneven length
	label := func(at [frequencyAxis]int64) complex128 {
		return complex(float64(at[slotAxis]*10+at[rrhAxis]), float64(at[antennaAxis]*10+at[userAxis]))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 16 {
		axes := random.Perm(frequencyAxis)
		h := npy.Header{Fortran: i&1 > 0, BigEndian: i&2 > 0, Double: i&4 > 0}
		var names []string
		for _, axis := range axes {
			h.Shape, names = append(h.Shape, lengths[axis]), append(names, axisNames[axis])
		}
		file := save(t, h, func(index []int64) complex128 {
			var at [frequencyAxis]int64
			for i, axis := range axes {
				at[axis] = index[i]
			}
			return label(at)
		})
		v := open(t, replaying(t, paperCell(), file, strings.Join(names, ", ")), 1)
		for step := range int64(200) {
			slot := step - 20
			if step > 180 {
				slot = random.Int64N(1000) - 500
			}
			for m, got := range v.column(timing.Slot(slot), 3) {
				if want := label([...]int64{(slot + 10*151) % 151, 1, int64(m), 3}); got != want {
					t.Fatalf("%v %+v: slot %d, antenna %d is %v, want %v", names, h, slot, m, got, want)
				}
			}
		}
	}
}

func TestAnExportReplaysBitForBit(t *testing.T) {
	s := paperCell()
	s.RRHs = 2
	path := filepath.Join(t.TempDir(), "cell.npy")
	if err := outfile.Write(path, func(w io.Writer) error { return Export(t.Context(), w, s, 300, 1) }); err != nil {
		t.Fatal(err)
	}
	model, replay := open(t, s, 1), open(t, replaying(t, paperCell(), path, ""), 1)
	for slot := range timing.Slot(300) {
		if !slices.Equal(model.column(slot, 7), replay.column(slot, 7)) {
			t.Fatalf("slot %d differs", slot)
		}
	}
	err := replay.Aged(10, 1500*time.Microsecond, replay.h)
	if err != nil || complex128(replay.h.Row(0)[7]) != model.column(8, 7)[0] {
		t.Errorf("1.5 ms before slot 10 is not slot 8 (%v)", err)
	}
	if n := testing.AllocsPerRun(3, func() {
		for slot := range timing.Slot(300) {
			_ = replay.At(slot, replay.h)
		}
	}); n > 0 {
		t.Errorf("%g allocations", n)
	}

	if err := os.Truncate(path, 1000); err != nil {
		t.Fatal(err)
	}
	if err := replay.At(150, replay.h); err == nil || !strings.Contains(err.Error(), "cell.npy") {
		t.Errorf("a trace that shrank during the run gave %v", err)
	}
}

// replaying returns the default cell with the sizes and contents of a trace.
func replaying(t testing.TB, c *Config, path, axes string) *Config {
	t.Helper()
	c.Propagation.File, c.Propagation.SNR = path, nil
	c.Propagation.Axes = cmp.Or(axes, c.Propagation.Axes)
	trace, err := CheckTrace(c)
	if err != nil {
		t.Fatal(err)
	}
	c.RRHs, c.Antennas, c.Cell.Users = int(trace.Len(tracefile.RRH)), int(trace.Len(tracefile.Antenna)), int(trace.Len(tracefile.User))
	return c
}

func BenchmarkTrace(b *testing.B) {
	for name, axes := range map[string]string{
		"slot outermost": "slot,rrh,antenna,user", "slot innermost": "rrh,antenna,user,slot",
	} {
		b.Run(name, func(b *testing.B) {
			shape := npy.Shape{1000, 4, 64, 8}
			if name == "slot innermost" {
				shape = npy.Shape{4, 64, 8, 1000}
			}
			v := open(b, replaying(b, paperCell(), filled(b, 1, shape...), axes), 0)
			for slot := timing.Slot(0); b.Loop(); slot++ {
				_ = v.At(slot, v.h)
			}
		})
	}
}
