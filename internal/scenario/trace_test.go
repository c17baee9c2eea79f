package scenario

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/channel"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/npy"
)

// saveTrace writes an array, and returns the setting that names it.
func saveTrace(t *testing.T, header npy.Header, elements []complex64) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "trace.npy")
	file, err := binary.Append(header.Bytes(), binary.LittleEndian, elements)
	if err == nil {
		err = os.WriteFile(path, file, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	return "channel.file=" + path
}

func uniformTrace(t *testing.T, element complex64, shape ...int64) string {
	header := npy.Header{Shape: shape}
	return saveTrace(t, header, slices.Repeat([]complex64{element}, int(header.Len())))
}

func TestSizesComeFromTheTrace(t *testing.T) {
	load := func(want [3]int, sets ...string) *Scenario {
		s, err := LoadWithChannel("", sets)
		if err != nil {
			t.Fatal(err)
		}
		if got := [3]int{len(s.RRHs), s.Array.Antennas, s.Cell.Users}; got != want {
			t.Errorf("%v gave the RRHs, antennas and users %v, want %v", sets, got, want)
		}
		return s
	}
	load([3]int{1, 20, 3}, uniformTrace(t, 1, 3, 20), "channel.axes=Users Antennas")
	s := load([3]int{6, 12, 3}, uniformTrace(t, 1e-5i, 6, 12, 3), "channel.scale=pathloss",
		"control.weights=1,2,3", "rrh.5.adc_bits=8", `cell.events={at = "5 ms", user = 1, action = "leave"}`)
	if s.Array.Chains != 12 {
		t.Errorf("12 antennas have %d chains", s.Array.Chains)
	}

	trace, err := channel.Open(s.ChannelConfig(), 5)
	if err != nil {
		t.Fatal(err)
	}
	defer trace.Close()
	h := kernel.NewMatrix(12, 3)
	err = trace.At(4, h)
	// 23 dBm - 100 dB - (-169 + 60) dBm
	if got := 20 * math.Log10(cmplx.Abs(complex128(h.Row(0)[1]))); err != nil || math.Abs(got-32) > 1e-4 {
		t.Errorf("SNR %g dB, want 32 (%v)", got, err)
	}
	if err := trace.At(5, h); err != nil || h.Row(0)[1] != 0 {
		t.Errorf("a user who left has the channel %v (%v)", h.Row(0)[1], err)
	}
}

func TestBadTracesAreRefusedWithTheCause(t *testing.T) {
	good := uniformTrace(t, 1, 2, 4, 16, 3)
	holed := slices.Repeat([]complex64{1}, 2*4*16*3)
	holed[1+2*2+9*2*4] = complex(1, float32(math.NaN()))
	hole := saveTrace(t, npy.Header{Shape: npy.Shape{2, 4, 16, 3}, Fortran: true}, holed)
	for cause, sets := range map[string][]string{
		"(1, 2, 9, 0) is (1+NaNi)":                   {hole},
		"must be finite":                             {uniformTrace(t, complex64(cmplx.Inf()), 1, 1, 1)},
		"every element is 0":                         {uniformTrace(t, 0, 1, 1, 1)},
		`is it "pathloss"`:                           {uniformTrace(t, 1e-5, 1, 1, 1)},
		`is it "snr"`:                                {uniformTrace(t, 30, 1, 1, 1), "channel.scale=pathloss"},
		"(16, 3) has 2 axes":                         {uniformTrace(t, 1, 16, 3)},
		"has 1000 RRHs along its rrh axis":           {uniformTrace(t, 1, 1000, 2, 2)},
		"cell.users is 8, but":                       {good, "cell.users=8"},
		"more chains than antennas":                  {good, "rrh.chains=17"},
		`"time" is none of`:                          {good, "channel.axes=time,rrh,antenna,user"},
		"user is there twice":                        {good, "channel.axes=slot,rrh,user,user"},
		"not move":                                   {good, `cell.events={at = "1 s", user = 0, action = "move"}`},
		"absent.npy: no such file":                   {"channel.file=absent.npy"},
		"scenario: this is not a regular file":       {"channel.file=."},
		"trace.go: this is not a .npy, .npz or .mat": {"channel.file=trace.go"},
	} {
		if _, err := LoadWithChannel("", sets); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
