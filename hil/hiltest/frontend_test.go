package hiltest_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cranemu/hil"
	"cranemu/hil/hiltest"
)

const rate = 50_000

var noise = func() []complex64 {
	random := rand.New(rand.NewPCG(1, 2))
	samples := make([]complex64, 1<<17)
	for i := range samples {
		samples[i] = complex64(complex(0.1*random.NormFloat64(), 0.1*random.NormFloat64()))
	}
	return samples
}()

func noiseAt(n int) complex64 { return noise[n&(len(noise)-1)] }

// radio is sound until a test gives it a fault.
type radio struct {
	format hil.Format
	period time.Duration // of 500 samples
	second func(n int) complex64
	first  func(n int) complex64
	// midway runs in the 50th read.
	midway func(*radio, *hil.Block) error

	reads, next int
	silentUntil time.Time
}

func (r *radio) Format() hil.Format { return r.format }
func (r *radio) Close() error       { return nil }

func (r *radio) Read(chains [][]complex64, timeout time.Duration) (hil.Block, error) {
	if time.Now().Before(r.silentUntil) {
		time.Sleep(timeout)
		return hil.Block{}, hil.ErrTimeout
	}
	time.Sleep(r.period)
	block := hil.Block{First: hil.SampleIndex(r.next), Count: 500}
	r.reads++
	if r.reads == 50 && r.midway != nil {
		if err := r.midway(r, &block); err != nil {
			return hil.Block{}, err
		}
	}
	for i := range 500 {
		chains[0][i] = r.first(int(block.First) + i)
		chains[1][i] = r.second(int(block.First) + i)
	}
	r.next = int(block.First) + 500
	return block, nil
}

func midway(fault func(*radio, *hil.Block)) func(*radio) {
	return func(r *radio) { r.midway = func(r *radio, b *hil.Block) error { fault(r, b); return nil } }
}

func second(signal func(n int) complex64) func(*radio) { return func(r *radio) { r.second = signal } }

// unusual lists the checks that did not pass, and joins every line.
func unusual(results []hiltest.Result) (list, lines string) {
	var names []string
	for _, r := range results {
		lines += r.String() + "\n"
		if r.Verdict != hiltest.Pass {
			names = append(names, string(r.Verdict)+" "+r.Check)
		}
	}
	return strings.Join(names, ", "), lines
}

func TestEachFrontEndFaultFailsItsOwnCheck(t *testing.T) {
	tone := func(n int) complex64 { return complex64(cmplx.Rect(0.5, float64(n)/10)) }
	for name, c := range map[string]struct {
		fault        func(*radio)
		want, detail string
	}{
		"sound":         {func(*radio) {}, "", "50000 samples/s"},
		"slow clock":    {func(r *radio) { r.period += r.period / 50 }, "FAIL rate", "-1.96 %"},
		"fast clock":    {func(r *radio) { r.period /= 2 }, "FAIL rate", "+100.00 %"},
		"unknown rate":  {func(r *radio) { r.format.SampleRate = 0 }, "SKIP rate", "50000 samples/s"},
		"gap":           {midway(func(_ *radio, b *hil.Block) { b.First += 7 }), "FAIL continuity", "7 lost in 1 gaps"},
		"break":         {midway(func(_ *radio, b *hil.Block) { b.Broken = true }), "SKIP rate, FAIL continuity", "1 breaks"},
		"dies":          {midway(func(r *radio, _ *hil.Block) { r.silentUntil = time.Now().Add(time.Hour) }), "FAIL continuity", "longest wait 1.5"},
		"late chain":    {second(func(n int) complex64 { return noiseAt(n - 3) }), "FAIL alignment", "+3.00 samples"},
		"half a sample": {second(func(n int) complex64 { return noiseAt(n) + noiseAt(n+1) }), "FAIL alignment", "-0.50 samples"},
		"slips later":   {midway(func(r *radio, _ *hil.Block) { r.second = func(n int) complex64 { return noiseAt(n + 1) } }), "FAIL alignment", "at the end"},
		"unrelated":     {second(func(n int) complex64 { return noiseAt(n + 50_000) }), "SKIP alignment", "no wideband"},
		"only a tone":   {func(r *radio) { r.first, r.second = tone, tone }, "SKIP alignment", "no wideband"},
		"weak":          {second(func(n int) complex64 { return noiseAt(n) / 1000 }), "FAIL level", "-77.0 dBFS (chain 1)"},
		"stuck":         {second(func(int) complex64 { return 0.3 }), "SKIP alignment, FAIL level", "chain 1 is dead"},
		"not a number":  {second(func(int) complex64 { return complex(float32(math.NaN()), 0) }), "SKIP alignment, FAIL level", "not finite"},
		"overdriven":    {second(func(n int) complex64 { return noiseAt(n) * 5 }), "FAIL clipping", "chain 1"},
		"no full scale": {func(r *radio) { r.format.FullScale = 0 }, "SKIP clipping", "RMS from 0.14"},
		"empty block":   {midway(func(_ *radio, b *hil.Block) { b.Count = 0 }), "FAIL contract", "reported 0"},
		"long block":    {midway(func(_ *radio, b *hil.Block) { b.Count = 1 << 20 }), "FAIL contract", "reported 1048576"},
		"steps back":    {midway(func(_ *radio, b *hil.Block) { b.First-- }), "FAIL contract", "before the end"},
		"blocks":        {midway(func(*radio, *hil.Block) { time.Sleep(time.Second) }), "FAIL contract", "took 1.01s"},
		"new format":    {midway(func(r *radio, _ *hil.Block) { r.format.FullScale = 2 }), "FAIL contract", "format changed"},
		"no chains":     {func(r *radio) { r.format.Chains = 0 }, "FAIL contract", "0 chains"},
		"silent":        {func(r *radio) { r.silentUntil = time.Now().Add(time.Hour) }, "FAIL contract", "no sample"},
		"fails":         {func(r *radio) { r.midway = func(*radio, *hil.Block) error { return errors.New("unplugged") } }, "FAIL contract", "unplugged"},
		"ends":          {func(r *radio) { r.midway = func(*radio, *hil.Block) error { return io.EOF } }, "", "24500 samples"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := &radio{
					format: hil.Format{Chains: 2, SampleRate: rate, FullScale: 1}, period: 500 * time.Second / rate,
					first: noiseAt, second: func(n int) complex64 { return noiseAt(n) * 1i },
				}
				c.fault(r)
				got, lines := unusual(hiltest.CheckFrontEnd(t.Context(), r, hiltest.FrontEndOptions{}))
				if got != c.want || !strings.Contains(lines, c.detail) {
					t.Errorf("want %q with %q, got\n%s", c.want, c.detail, lines)
				}
			})
		})
	}
}

type recorder struct{ logs, failures []string }

func (*recorder) Helper() {}
func (r *recorder) Logf(format string, args ...any) {
	r.logs = append(r.logs, fmt.Sprintf(format, args...))
}
func (r *recorder) Errorf(format string, args ...any) {
	r.failures = append(r.failures, fmt.Sprintf(format, args...))
}

func TestRequireFailsOnFailuresAlone(t *testing.T) {
	var r recorder
	hiltest.Require(&r, []hiltest.Result{{Verdict: hiltest.Pass}, {Verdict: hiltest.Skip}, {Check: "rate", Verdict: hiltest.Fail}})
	if len(r.logs) != 2 || len(r.failures) != 1 || !strings.HasPrefix(r.failures[0], "FAIL  rate") {
		t.Errorf("%+v", r)
	}
}
