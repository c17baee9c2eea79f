package units

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// codec is a parser and its formatter, over plain numbers.
type codec struct {
	parse  func(string) (float64, error)
	format func(float64) string
}

func codecOf[T ~int64 | ~float64](parse func(string) (T, error), format func(T) string) codec {
	return codec{
		func(text string) (float64, error) { v, err := parse(text); return float64(v), err },
		func(v float64) string { return format(T(v)) },
	}
}

var codecs = map[string]codec{
	"number": codecOf(ParseNumber, FormatNumber), "share": codecOf(ParseShare, FormatShare),
	"rate": codecOf(ParseRate, FormatRate), "time": codecOf(ParseDuration, FormatDuration),
	"hertz": codecOf(ParseHertz, FormatHertz), "length": codecOf(ParseMetres, FormatMetres),
	"speed": codecOf(ParseSpeed, FormatSpeed), "angle": codecOf(ParseDegrees, FormatDegrees),
	"ratio": codecOf(ParseDecibels, FormatDecibels), "power": codecOf(ParseDBm, FormatDBm),
	"density": codecOf(ParseDBmPerHz, FormatDBmPerHz), "drift": codecOf(ParsePPM, FormatPPM),
}

// The first spelling of each value is the one that the formatter writes.
var spellings = []struct {
	quantity string
	want     float64
	texts    string
}{
	{"rate", 64e6, "64 Mbps|64Mbit/s|0.064 Gb/s|64 mbps|64 MBit/s|64\u00a0Mb/s|64_000 kbps|6.4e7 bps| 64 Mbit / s |６４ Mbps"},
	{"rate", 0, "0 Mbps|0|-0 bps"},
	{"time", 50e3, "50 us|50 µs|50μs|0.05 ms|50 usec|5e-5 s|+50000ns"},
	{"time", -1.5e6, "-1.5 ms|−1500 us"},
	{"time", 5400e9, "5400 s|90 min|1.5 h"},
	{"hertz", 2.14e9, "2.14 GHz|2140 mhz|2140 MS/s|2140Msps"},
	{"share", 0.01, "1 %|1%|0.01|.01|10000 ppm"},
	{"share", 0.07, "7 %|0.07"},
	{"share", 0.001, "0.1 %|1e-3"},
	{"length", 1500, "1.5 km|1500 m"},
	{"length", 0.5, "0.5 m|50 cm"},
	{"speed", 10, "36 km/h|10 m/s|36kph"},
	{"angle", 10, "10 deg|10°"},
	{"ratio", 3, "3 dB|3db"},
	{"power", 0, "0 dBm"},
	{"density", -169, "-169 dBm/Hz|–169 dBm/Hz"},
	{"drift", 0.05, "0.05 ppm|50 ppb"},
	{"number", 2.5, "2.5|25e-1"},
}

func TestSpellings(t *testing.T) {
	for _, c := range spellings {
		texts := strings.Split(c.texts, "|")
		for _, text := range texts {
			if got, err := codecs[c.quantity].parse(text); got != c.want || err != nil {
				t.Errorf("%q = %v, %v; want %v", text, got, err, c.want)
			}
		}
		if got := codecs[c.quantity].format(c.want); got != texts[0] {
			t.Errorf("%v is written %q, want %q", c.want, got, texts[0])
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ quantity, texts, cause string }{
		{"rate", "64 MBps|64 MB/s|64 MBPS|8 Mbyte/s|8 MiB/s", "bytes"},
		{"rate", "64", "no unit"},
		{"rate", "64 M|64 MHz|64 Mbit|64 Mibps", "does not fit"},
		{"rate", "64,000 kbps|64 000 kbps|64'000 kbps", "ambiguous"},
		{"rate", "1e30 bps|1e999 Gbps", "too large"},
		{"time", "1,5 ms", "ambiguous"},
		{"time", "5 m|1m30s|1.2.3 s", "does not fit"},
		{"time", "0.1 ns", "less than 1 ns"},
		{"hertz", "1 mHz", "milli"},
		{"share", "5|101 %|-1 %", "from 0 to 1"},
		{"power", "0", "no unit"},
		{"number", "NaN|inf||one", "number"},
	} {
		for text := range strings.SplitSeq(c.texts, "|") {
			_, err := codecs[c.quantity].parse(text)
			if err == nil || !strings.Contains(err.Error(), c.cause) || !strings.Contains(err.Error(), "such as") {
				t.Errorf("%q: %v; want %q and the forms that work", text, err, c.cause)
			}
		}
	}
}

func TestCount(t *testing.T) {
	if n, err := ParseCount(" 10_000 "); n != 10000 || err != nil {
		t.Errorf("got %d, %v", n, err)
	}
	for _, text := range []string{"1.000", "1,000", "", "4 users", "99999999999999999999"} {
		if n, err := ParseCount(text); err == nil {
			t.Errorf("%q is read as %d", text, n)
		}
	}
}

func requireRoundTrip(t *testing.T, c codec, v float64) {
	t.Helper()
	if back, err := c.parse(c.format(v)); back != v || err != nil {
		t.Fatalf("%v is written %q and read as %v, %v", v, c.format(v), back, err)
	}
}

func TestAnyValueSurvivesTheRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		for _, name := range []string{"share", "speed", "hertz"} {
			requireRoundTrip(t, codecs[name], random.Float64()/math.Pow10(random.IntN(12)))
		}
		requireRoundTrip(t, codecs["time"], float64(random.Int64N(largestWhole)>>random.IntN(50)))
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range spellings {
		f.Add(strings.Split(c.texts, "|")[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, c := range codecs {
			if v, err := c.parse(text); err == nil {
				requireRoundTrip(t, c, v)
			}
		}
	})
}
