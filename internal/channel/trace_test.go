package channel

import (
	"encoding/binary"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/internal/format/npy"
	"cranemu/internal/sys/outfile"
	"cranemu/timing"
)

// save writes the array whose elements value gives, and returns the setting that names it.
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
	return "channel.file=" + path
}

func filled(t testing.TB, v complex128, shape ...int64) string {
	return save(t, npy.Header{Shape: shape}, func([]int64) complex128 { return v })
}

func TestEveryLayoutReadsAlike(t *testing.T) {
	lengths := [axisCount]int64{151, 2, 200, 5} // three blocks of uneven length
	label := func(at [axisCount]int64) complex128 {
		return complex(float64(at[slotAxis]*10+at[rrhAxis]), float64(at[antennaAxis]*10+at[userAxis]))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 16 {
		axes := random.Perm(axisCount)
		h := npy.Header{Fortran: i&1 > 0, BigEndian: i&2 > 0, Double: i&4 > 0}
		var names []string
		for _, axis := range axes {
			h.Shape, names = append(h.Shape, lengths[axis]), append(names, axisNames[axis])
		}
		file := save(t, h, func(index []int64) complex128 {
			var at [axisCount]int64
			for i, axis := range axes {
				at[axis] = index[i]
			}
			return label(at)
		})
		v := open(t, load(t, file, "channel.axes="+strings.Join(names, ", ")), 1)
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
	s, path := load(t, "cell.rrhs=2"), filepath.Join(t.TempDir(), "cell.npy")
	if err := outfile.Write(path, func(w io.Writer) error { return Export(t.Context(), w, s, 300) }); err != nil {
		t.Fatal(err)
	}
	model, replay := open(t, s, 1), open(t, load(t, "channel.file="+path), 1)
	for slot := range timing.Slot(300) {
		if !slices.Equal(model.column(slot, 7), replay.column(slot, 7)) {
			t.Fatalf("slot %d differs", slot)
		}
	}
	if err := replay.Aged(10, 1500*time.Microsecond, replay.h); err != nil || complex128(replay.h.Row(0)[7]) != model.column(8, 7)[0] {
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

func TestSizesComeFromTheTrace(t *testing.T) {
	s := load(t, filled(t, 1e-5i, 6, 12, 3), "channel.scale=pathloss", "control.weights=1,2,3", "rrh.5.adc_bits=8",
		`cell.events={at = "5 ms", user = 1, action = "leave"}`)
	if sizesOf(s) != [...]int{0, 6, 12, 3} || s.Array.Chains != 12 {
		t.Errorf("a snapshot of (6, 12, 3) gave %v and %d chains", sizesOf(s), s.Array.Chains)
	}
	v := open(t, s, 5)
	// 23 dBm - 100 dB - (-169 + 60) dBm
	if got := 20 * math.Log10(cmplx.Abs(v.column(4, 1)[0])); math.Abs(got-32) > 1e-4 {
		t.Errorf("SNR %g dB, want 32", got)
	}
	if got := v.column(5, 1)[0]; got != 0 {
		t.Errorf("a user who left has the channel %v", got)
	}
	if s := load(t, filled(t, 1, 3, 20), "channel.axes=Users Antennas"); sizesOf(s) != [...]int{0, 1, 20, 3} {
		t.Errorf("one matrix gave %v", sizesOf(s))
	}
}

func TestBadTracesAreRefusedWithTheCause(t *testing.T) {
	good := filled(t, 1, 2, 4, 16, 3)
	hole := save(t, npy.Header{Shape: npy.Shape{2, 4, 16, 3}, Fortran: true}, func(index []int64) complex128 {
		if slices.Equal(index, []int64{1, 2, 9, 0}) {
			return complex(1, math.NaN())
		}
		return 1
	})
	for cause, sets := range map[string][]string{
		"(1, 2, 9, 0) is (1+NaNi)":         {hole},
		"must be finite":                   {filled(t, cmplx.Inf(), 1, 1, 1)},
		"every element is 0":               {filled(t, 0, 1, 1, 1)},
		`is it "pathloss"`:                 {filled(t, 1e-5, 1, 1, 1)},
		`is it "snr"`:                      {filled(t, 30, 1, 1, 1), "channel.scale=pathloss"},
		"(16, 3) has 2 axes":               {filled(t, 1, 16, 3)},
		"sets cell.rrhs=1000":              {filled(t, 1, 1000, 2, 2)},
		"cell.users is 8, but":             {good, "cell.users=8"},
		"more chains than antennas":        {good, "rrh.chains=17"},
		`"time" is none of`:                {good, "channel.axes=time,rrh,antenna,user"},
		"user is there twice":              {good, "channel.axes=slot,rrh,user,user"},
		"not move":                         {good, `cell.events={at = "1 s", user = 0, action = "move"}`},
		"absent.npy: no such file":         {"channel.file=absent.npy"},
		"air: this is not a regular file":  {"channel.file=."},
		"air.go: this is not a .npy or .n": {"channel.file=air.go"},
	} {
		if _, err := Load("", sets); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func BenchmarkTrace(b *testing.B) {
	for name, axes := range map[string]string{"slot outermost": "slot,rrh,antenna,user", "slot innermost": "rrh,antenna,user,slot"} {
		b.Run(name, func(b *testing.B) {
			shape := npy.Shape{1000, 4, 64, 8}
			if name == "slot innermost" {
				shape = npy.Shape{4, 64, 8, 1000}
			}
			v := open(b, load(b, filled(b, 1, shape...), "channel.axes="+axes), 0)
			for slot := timing.Slot(0); b.Loop(); slot++ {
				_ = v.At(slot, v.h)
			}
		})
	}
}
