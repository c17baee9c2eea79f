package rig

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"cranemu/hil"
	"cranemu/hil/hiltest"
	"cranemu/phaseshifter"
)

const testRate hil.Hertz = 500e3

var phaser = phaseshifter.Array{Antennas: 8, Chains: 2, Resolution: 3, Wiring: phaseshifter.Partial}

// flaws are a bench's. Its elements count from 0.
type flaws struct {
	dc              complex128
	linewidth, beat float64
	delay           time.Duration
	swapped, deaf   bool
	inverted, dead  []int
}

// bench is one source on a Phaser's antennas. It keeps a radio's pace, on a test's own clock.
type bench struct {
	flaws
	began  time.Time
	random *rand.Rand
	period []complex128
	next   hil.SampleIndex
	walk   float64

	mu    sync.Mutex
	gains [2]complex128
	// coming takes the place of gains at a sample.
	coming [2]complex128
	from   hil.SampleIndex
}

func newBench(f flaws) *bench {
	b := &bench{flaws: f, began: time.Now(), random: rand.New(rand.NewPCG(1, 1))}
	for range 5000 {
		b.period = append(b.period, cmplx.Rect(0.03, 2*math.Pi*b.random.Float64()))
	}
	b.gains = b.gainsOf(make([]phaseshifter.Phase, 8))
	b.coming = b.gains
	return b
}

func (b *bench) gainsOf(phases []phaseshifter.Phase) (gains [2]complex128) {
	for element, phase := range phases {
		angle, chain := 2*math.Pi*float64(phase)/(1<<16), element/4
		if slices.Contains(b.inverted, element) {
			angle = -angle
		}
		if b.swapped {
			chain = 1 - chain
		}
		if !slices.Contains(b.dead, element) {
			gains[chain] += cmplx.Rect(1, angle+0.4*float64(element))
		}
	}
	return gains
}

func (b *bench) Apply(_ context.Context, phases []phaseshifter.Phase) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.deaf {
		b.coming, b.from = b.gainsOf(phases), hil.SampleIndex((time.Since(b.began)+b.delay).Seconds()*float64(testRate))
	}
	return nil
}

func (b *bench) Format() hil.Format { return hil.Format{Chains: 2, SampleRate: testRate, FullScale: 1} }
func (b *bench) Close() error       { return nil }

func (b *bench) Read(chains [][]complex64, _ time.Duration) (hil.Block, error) {
	block := hil.Block{First: b.next, Count: min(len(chains[0]), 100)}
	seconds := func(n hil.SampleIndex) float64 { return float64(n) / float64(testRate) }
	time.Sleep(time.Until(b.began.Add(time.Duration(seconds(b.next+hil.SampleIndex(block.Count)) * 1e9))))
	b.mu.Lock()
	defer b.mu.Unlock()
	for i := range block.Count {
		if b.next >= b.from {
			b.gains = b.coming
		}
		b.walk += b.random.NormFloat64() * math.Sqrt(2*math.Pi*b.linewidth*seconds(1))
		for c, gain := range b.gains {
			heard := gain * b.period[int(b.next)%len(b.period)] * cmplx.Rect(1, b.walk+2*math.Pi*b.beat*float64(c)*seconds(b.next))
			chains[c][i] = complex64(heard + b.dc + complex(0.003*b.random.NormFloat64(), 0.003*b.random.NormFloat64()))
		}
		b.next++
	}
	return block, nil
}

func TestEachFlawIsMeasuredAndSaysWhatToChange(t *testing.T) {
	for name, c := range map[string]struct {
		flaws
		// says is in the only result that fails.
		says []string
	}{
		"none":        {flaws{dc: 0.01, linewidth: 10, delay: 300 * time.Microsecond}, nil},
		"DC":          {flaws{dc: 0.1}, []string{"-19.9 dBFS", "lo_offset"}},
		"phase noise": {flaws{linewidth: 100}, []string{"a linewidth of 9", "one clean reference"}},
		"a slow path": {flaws{delay: 3 * time.Millisecond}, []string{"host 3", `rrh.device_delay = "3.5 ms"`}},
		"swapped":     {flaws{swapped: true}, []string{"order=5+6+7+8+1+2+3+4"}},
		"inverted":    {flaws{inverted: []int{1, 6}}, []string{"invert_elements=2+7"}},
		"mirrored":    {flaws{inverted: []int{0, 1, 2, 3, 4, 5, 6, 7}}, []string{"invert=on"}},
		"dead":        {flaws{dead: []int{2}}, []string{"elements 3 do next to nothing"}},
		"no latch":    {flaws{deaf: true}, []string{"have power and latch"}},
		"two boards":  {flaws{beat: 150}, []string{"+150 Hz", "clock_source=external"}},
	} {
		synctest.Test(t, func(t *testing.T) {
			b, limits := newBench(c.flaws), Limits{DC: -30, Linewidth: 30, Delay: time.Millisecond}
			take := NewTake(b, testRate)
			hiltest.CheckFrontEnd(t.Context(), take, hiltest.FrontEndOptions{Duration: 600 * time.Millisecond})
			results := take.Judge(limits)
			if c.beat == 0 {
				results = append(results, take.JudgeShifters(t.Context(), Shifters{Driver: b, Array: phaser}, limits)...)
			}
			flagged := slices.DeleteFunc(slices.Clone(results), func(r hiltest.Result) bool {
				return r.Verdict == hiltest.Pass || r.Verdict == hiltest.Skip && c.deaf
			})
			if len(flagged) != min(len(c.says), 1) ||
				slices.ContainsFunc(c.says, func(text string) bool { return !strings.Contains(flagged[0].Detail, text) }) {
				t.Errorf("%s: %q", name, results)
			}
		})
	}
}
