package page

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/result/report"
	"cranemu/phaseshifter"
)

const samplePath = "testdata/format1.json"

func sample(t *testing.T) *report.Report {
	t.Helper()
	r, err := report.Read(samplePath)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func draw(t *testing.T, reports ...*report.Report) string {
	t.Helper()
	var runs []Run
	for _, r := range reports {
		runs = append(runs, Run{Report: r, Source: r.Name})
	}
	var text strings.Builder
	if err := Write(&text, runs...); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func inOrder(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		var found bool
		if _, text, found = strings.Cut(text, want); !found {
			t.Fatalf("the page lacks %q, or has it too early", want)
		}
	}
}

func TestFormat1(t *testing.T) {
	inOrder(t, draw(t, sample(t)), "FAIL: 1 of 2 checks failed", "83.33", "stage by stage", "link: 2", "Measured:",
		"<td>capacity<td>64000",
		"RRH 1, stream 1", "receive window", "beams are learned", "the best chain", "64qam symbols",
		`"changed"><td>rrh.antennas<td>8`)
}

func TestComparison(t *testing.T) {
	a, b := sample(t), sample(t)
	b.Settings["seed"], b.Settings["fronthaul.1.delay"] = "2", "1 ms"
	b.Latency.P50 += 7
	text := draw(t, a, b)
	inOrder(t, text, "<td>&#43;7", "<td>fronthaul.1.delay<td>(not set)<td>1 ms<tr><td>seed<td>1<td>2</table>",
		"A: Planned bits per stream", "B: Planned bits per stream")

	b.DeadlineUS *= 10
	if pair := figuresOf(stageBars, []Run{{Report: a}, {Report: b}}); pair[0].plot.x.high != float64(b.DeadlineUS) {
		t.Errorf("A's axis ends at %g, and B's at %g", pair[0].plot.x.high, pair[1].plot.x.high)
	}
}

func TestRateModel(t *testing.T) {
	r := &report.Report{
		Clock: "none", Slots: report.Slots{Total: 5}, Rates: report.Rates{Model: []float64{1, 2}, ModelSum: 3},
	}
	if text := draw(t, r); !strings.Contains(text, "The rate model gives an achievable 3.00") ||
		strings.Contains(text, "On time") {
		t.Error("the page of the rate model lacks its rate, or claims a timing")
	}
	inOrder(t, draw(t, sample(t), r), "Achievable sum rate against achievable sum rate, model",
		"B: The mean slot", "This run has none")
}

func TestBeamsPointAtTheUser(t *testing.T) {
	// What a run learned for one user at 30 degrees, which ties the page to the channel's convention.
	learned := []uint16{57344, 8192, 24576, 40960, 57344, 8192, 24576, 49152}
	gains := newPattern(phaseshifter.Array{Antennas: 8, Chains: 1}, learned).best
	peak := slices.Index(gains, slices.Max(gains))
	if degrees := math.Asin(2*float64(peak)/float64(len(gains)-1)-1) * 180 / math.Pi; math.Abs(degrees-30) > 2 {
		t.Errorf("the beam points at %.1f degrees", degrees)
	}
	for wiring, want := range map[phaseshifter.Wiring]float64{phaseshifter.Full: 128, phaseshifter.Partial: 32} {
		array := phaseshifter.Array{Antennas: 128, Chains: 4, Wiring: wiring}
		if mean := newPattern(array, make([]uint16, array.Elements())).mean; math.Abs(mean[len(mean)/2]-want) > 1e-9 {
			t.Errorf("%s wiring has a gain of %g at broadside, want %g", wiring, mean[len(mean)/2], want)
		}
	}
}

// damage changes some values of a report, whatever their place in it.
func damage(v reflect.Value, random *rand.Rand) {
	hit := random.IntN(12) == 0
	const markup = `"'><script>`
	switch v.Kind() {
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				damage(value, random)
			}
		}
	case reflect.Slice:
		if hit {
			v.SetLen(random.IntN(v.Len() + 1))
		}
		for i := range v.Len() {
			damage(v.Index(i), random)
		}
	case reflect.Pointer:
		if hit {
			v.SetZero()
		} else if !v.IsNil() {
			damage(v.Elem(), random)
		}
	case reflect.Map:
		if settings, ok := v.Interface().(map[string]string); ok {
			for _, key := range []string{
				"rrh.antennas", "rrh.chains", "air.modulation", "fronthaul.counts", "fronthaul.window_end", markup,
			} {
				if random.IntN(4) == 0 {
					settings[key] = []string{markup, "0", "-1", "3", "99999999999"}[random.IntN(5)]
				}
			}
		}
	case reflect.String:
		if hit {
			v.SetString(markup)
		}
	case reflect.Int, reflect.Int64:
		if hit {
			v.SetInt([]int64{0, -1, math.MaxInt64, math.MinInt64}[random.IntN(4)])
		}
	case reflect.Float32, reflect.Float64:
		if hit {
			v.SetFloat([]float64{0, -1, 1e-320, 9e17, 3e38, -3e38}[random.IntN(6)])
		}
	}
}

var badNumber = regexp.MustCompile(` (d|x|y|width|height)="[^"]*(NaN|Inf)`)

func TestDamagedReports(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 60 {
		a, b := sample(t), sample(t)
		damage(reflect.ValueOf(a).Elem(), random)
		if text := draw(t, a) + draw(t, b, a); strings.Contains(text, "<script") || badNumber.MatchString(text) {
			t.Fatalf("round %d: markup or a bad number reached the page", round)
		}
	}
}

func FuzzPage(f *testing.F) {
	text, err := os.ReadFile(samplePath)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(text)
	f.Add([]byte(`{"links":[{"phases":[1]}],"timeline":[{}],"stages":[{}],"users":[{}],"nodes":[{}],"misses":{"host":1}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		var r report.Report
		if json.Unmarshal(text, &r) == nil && strings.Contains(draw(t, &r)+draw(t, &r, new(report.Report)), "<script") {
			t.Error("markup reached the page")
		}
	})
}
