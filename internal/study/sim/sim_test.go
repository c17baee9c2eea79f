package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

func load(t testing.TB, sets ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.LoadWithChannel("", sets)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func rates(t *testing.T, span Span, sets ...string) []float64 {
	t.Helper()
	r, err := Run(t.Context(), load(t, sets...), span, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r.Rates.Model
}

func model(t testing.TB, sets ...string) *Model {
	t.Helper()
	m, err := New(load(t, sets...))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Close)
	return m
}

var (
	schemes = []string{"scf-ideal", "thcf", "scf", "a-scf", "s-scf"}
	learned = Span{Slots: 1500, Warmup: 1000, Stride: 10}
)

func TestWithFreshCSITheScoreIsTheOptimisers(t *testing.T) {
	for _, scheme := range schemes {
		for _, size := range [][]string{
			nil, {"cell.rrhs=1", "cell.users=1"}, {"rrh.antennas=7", "rrh.chains=3"}, {"rrh.wiring=partial"},
		} {
			m := model(t, append(size, "control.scheme="+scheme, "control.receiver=current")...)
			got, err := m.slot(0)
			if err != nil || floats.Sum(got) < 1 || !floats.EqualApprox(got, m.receiver.Rates, 1e-6) {
				t.Errorf("%s %v: scored %v (%v), and the receiver says %v", scheme, size, got, err, m.receiver.Rates)
			}
		}
	}
}

// The symbols, noise and quantization errors are drawn, and sent through the true channel.
func TestAStaleReceiverScoresWhatSamplesShow(t *testing.T) {
	m := model(t, "cell.rrhs=2", "cell.users=3", "rrh.antennas=8", "rrh.chains=4", "control.csi_delay=30ms",
		"fronthaul.capacity=24Mbps")
	want, err := m.slot(0)
	if err != nil {
		t.Fatal(err)
	}
	plan := m.solver.Solve(&m.problem)
	const samples = 20000
	random := rand.New(rand.NewPCG(1, 1))
	draw := func() complex128 { return complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2 }
	symbols, estimates := cmat.New(3, samples), cmat.New(3, samples)
	for i := range symbols.Data {
		symbols.Data[i] = draw()
	}
	for n, h := range m.Channel() {
		amplitudes := []float64{math.Sqrt(plan.Power[0]), math.Sqrt(plan.Power[1]), math.Sqrt(plan.Power[2])}
		y := cmat.Mul(cmat.New(8, samples), cmat.ScaleColumns(cmat.New(8, 3), h, amplitudes), symbols)
		for i := range y.Data {
			y.Data[i] += draw()
		}
		streams := cmat.MulH(cmat.New(3, samples), plan.V[0][n],
			cmat.MulH(cmat.New(4, samples), m.problem.Analog[n].F, y))
		for l, width := range plan.Widths[n] {
			deviation := math.Sqrt(3 * math.Pow(4, -float64(width)) * cmat.Energy(streams.Row(l)) / samples)
			for i := range streams.Row(l) {
				streams.Row(l)[i] += cmat.Times(deviation, draw())
			}
		}
		cmat.AddMulH(estimates, 1, m.receiver.U[n], streams)
	}
	for k := range want {
		var correlation complex128
		for i, x := range symbols.Row(k) {
			correlation += estimates.At(k, i) * cmplx.Conj(x)
		}
		total := cmat.Energy(estimates.Row(k))
		got := math.Log2(total / (total - cmat.Power(correlation)/cmat.Energy(symbols.Row(k))))
		if math.Abs(got-want[k]) > 0.04 {
			t.Errorf("user %d: samples give %.3f, the score %.3f", k, got, want[k])
		}
	}
	if floats.Sum(want) > floats.Sum(m.receiver.Rates)-1 {
		t.Errorf("old CSI cost nothing: %v against %v", want, m.receiver.Rates)
	}
}

func TestCSIAge(t *testing.T) {
	for i, want := range []int64{0, 500, 4000, 4000, 500} {
		if got := model(t, "rrh.antennas=128", "control.scheme="+schemes[i]).loop.csiAge; got.Microseconds() != want {
			t.Errorf("%s: %v, want %d us", schemes[i], got, want)
		}
	}
}

// meanSum is over a few drops.
func meanSum(t *testing.T, span Span, sets ...string) (sum float64) {
	const drops = 3
	for seed := range drops {
		sum += floats.Sum(rates(t, span, append(sets, fmt.Sprint("seed=", seed+1))...)) / drops
	}
	return sum
}

func TestThePapersOrder(t *testing.T) {
	sums := map[string]float64{}
	above := math.Inf(1)
	for _, scheme := range schemes {
		if sums[scheme] = meanSum(t, learned, "control.scheme="+scheme); sums[scheme] >= above {
			t.Errorf("%s is out of order: %v", scheme, sums)
		}
		above = sums[scheme]
	}
	for _, c := range []struct {
		sets      []string
		low, high float64 // shares of thcf's sum rate
	}{
		{[]string{"rrh.phase_bits=0"}, 1, 1.015},
		{[]string{"control.learning=false"}, 0.75, 0.9},
		{[]string{"control.scheme=scf", "control.receiver=current"}, 1, 1.05},
	} {
		if share := meanSum(t, learned, c.sets...) / sums["thcf"]; share < c.low || share > c.high {
			t.Errorf("%v gives %.4f of thcf, want %g to %g", c.sets, share, c.low, c.high)
		}
	}
}

func TestAStrideChangesLittle(t *testing.T) {
	every := learned
	every.Stride = 1
	if all, some := floats.Sum(rates(t, every)), floats.Sum(rates(t, learned)); math.Abs(some/all-1) > 0.01 {
		t.Errorf("every slot gives %.2f, one in ten %.2f", all, some)
	}
}

func TestTheFrameLoopRecoversFromALateMove(t *testing.T) {
	const move = 20_000
	utility := func(first timing.Slot, at string) (sum float64) {
		span := Span{First: first, Warmup: move + 1500 - first, Slots: move + 2000 - first, Stride: 10}
		for _, rate := range rates(t, span, `cell.events={at = "`+at+`", user = "all", action = "move"}`) {
			sum += math.Log(rate)
		}
		return sum
	}
	if long, fresh := utility(0, "20 s"), utility(move, "0 s"); long < 0.98*fresh {
		t.Errorf("the utility is %.3f, and a fresh run's %.3f", long, fresh)
	}
}

func TestAbsentUsersGetNothingAndJoinersAreServed(t *testing.T) {
	events := `cell.events={at = "0.5 s", user = 0, action = "join"}, {at = "0.5 s", user = 1, action = "leave"}`
	for _, scheme := range schemes {
		got := rates(t, Span{Slots: 1200, Warmup: 1000, Stride: 10}, events, "control.scheme="+scheme)
		if got[1] != 0 || got[0] < 5 {
			t.Errorf("%s: %.2f", scheme, got)
		}
	}
	empty := rates(t, Span{Slots: 30, Stride: 1}, `cell.events={at = "0 s", user = "all", action = "leave"}`)
	if !slices.Equal(empty, make([]float64, 8)) {
		t.Errorf("an empty cell has the rates %v", empty)
	}
}

func TestRefusals(t *testing.T) {
	for cause, c := range map[string]struct {
		slots, warmup, stride int64
		set                   string
	}{
		"--slots: 0":         {0, 0, 1, "seed=1"},
		"--warmup: 10":       {10, 10, 1, "seed=1"},
		"--stride: 6":        {10, 5, 6, "seed=1"},
		"timing.frame = 10":  {100, 0, 11, "seed=1"},
		"control.power":      {100, 0, 2, "control.power=slow"},
		"RRH 2 has 1.9 Mbps": {100, 0, 1, "fronthaul.2.capacity=1.9Mbps"},
	} {
		span, err := NewSpan(load(t), &c.slots, &c.warmup, &c.stride)
		if err == nil {
			_, err = Run(t.Context(), load(t, c.set), span, nil)
		}
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Run(ctx, load(t), learned, cancel); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted run gave %v", err)
	}
}

func BenchmarkSlot(b *testing.B) {
	m := model(b)
	for slot := timing.Slot(0); b.Loop(); slot++ {
		if _, err := m.slot(slot); err != nil {
			b.Fatal(err)
		}
	}
}
