package channel

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// paperCell is the cell of the default scenario.
func paperCell() *Config {
	return &Config{
		Seed: 1, Slots: timing.Grid(time.Millisecond), RRHs: 4, Antennas: 64,
		Cell: Cell{Users: 8, Radius: 500, Ring: 250, MinDistance: 35},
		Propagation: Propagation{
			Model: Geometric, DelaySpread: 100 * time.Nanosecond, Speed: 3 / 3.6, Paths: 6, Spread: 10,
			Axes: "slot,rrh,antenna,user", Scale: "snr",
		},
		Carrier: 2.14e9, Subcarriers: 1, Bandwidth: 1e6, Power: 23, Noise: -169,
	}
}

// view is an open channel with room for its matrix.
type view struct {
	*Channel
	t testing.TB
	h kernel.Matrix
}

func open(t testing.TB, c *Config, rrh int) view {
	t.Helper()
	channel, err := Open(c, rrh)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { channel.Close() })
	return view{channel, t, kernel.NewMatrix(c.Antennas, c.Cell.Users)}
}

// column returns a copy of one user'c channel.
func (v view) column(slot timing.Slot, user int) []complex128 {
	v.t.Helper()
	if err := v.At(slot, v.h); err != nil {
		v.t.Fatal(err)
	}
	column := make([]complex128, v.h.Rows)
	for m := range column {
		column[m] = complex128(v.h.Row(m)[user])
	}
	return column
}

func dot(a, b []complex128) (sum complex128) {
	for i := range a {
		sum += a[i] * cmplx.Conj(b[i])
	}
	return sum
}

func at(seconds float64) timing.Instant { return timing.Instant(seconds * float64(time.Second)) }

func TestPhasorIsOnTheCircle(t *testing.T) {
	d := randomStream{key: 1}
	for range 10000 {
		x := 20*d.uniform() - 10
		got := unitCircle().phasor(toTurns(x))
		if miss := cmplx.Abs(complex128(got) - cmplx.Rect(1, 2*math.Pi*x)); miss > 5e-6 {
			t.Fatalf("%g turns: off by %g", x, miss)
		}
	}
}

func TestFadingFollowsClarke(t *testing.T) {
	c := paperCell()
	c.Antennas = 1
	c.Cell.Users = 1
	c.Propagation.Paths = 1
	v := open(t, c, 0)
	const doppler = 3 / 3.6 * 2.14e9 / speedOfLight
	for _, lag := range []timing.Slot{4, 20, 64, 100, 200} {
		var correlation, power complex128
		for slot := timing.Slot(0); slot < 2e6; slot += 97 {
			now := v.column(slot, 0)
			correlation += dot(v.column(slot+lag, 0), now)
			power += dot(now, now)
		}
		want := math.J0(2 * math.Pi * doppler * float64(lag) / 1000)
		if got := correlation / power; cmplx.Abs(got-complex(want, 0)) > 0.02 {
			t.Errorf("after %d ms: correlation %.3f, want J0 = %.3f", lag, got, want)
		}
	}
}

func TestGainAndDirectionFollowThePositions(t *testing.T) {
	c := paperCell()
	c.RRHs = 1
	c.Cell.Users = 1
	c.Propagation.Spread = 0
	c.Cell.RRHPositions = []Point{{X: 10, Y: 20}}
	c.Cell.UserPositions = []Point{{X: 90, Y: 80}} // 100 m away, sin(angle) = 0.6
	v := open(t, c, 0)
	const samples = 5000
	power := 0.0
	for i := range timing.Slot(samples) {
		h := v.column(i*997, 0)
		power += real(dot(h, h)) / float64(len(h)) / samples
	}
	// 23 dBm - (30.6 + 2 x 36.7) dB - (-169 + 60) dBm
	if got := 10 * math.Log10(power); math.Abs(got-28) > 0.2 {
		t.Errorf("SNR per antenna %.2f dB, want 28", got)
	}
	h := v.column(0, 0)
	if got := cmplx.Phase(dot(h[1:], h)) / math.Pi; math.Abs(got-0.6) > 1e-4 {
		t.Errorf("the phase steps by %g pi an antenna, want 0.6", got)
	}
}

func TestDrawsHaveTheirMoments(t *testing.T) {
	const n = 50000
	d := randomStream{key: 2}
	var mean, variance, size float64
	for range n {
		x := d.laplacian()
		mean, variance, size = mean+x/n, variance+x*x/n, size+math.Abs(x)/n
	}
	if math.Abs(mean) > 0.02 || math.Abs(variance-1) > 0.03 || math.Abs(size-1/math.Sqrt2) > 0.01 {
		t.Errorf("Laplacian: mean %g, variance %g, mean size %g", mean, variance, size)
	}
}

func TestUsersFillTheDiscAndKeepTheirDistance(t *testing.T) {
	c := paperCell()
	const n = 5000
	inner := 0.0
	for i := range kernel.Key(n) {
		place, err := c.randomPosition(i)
		if err != nil {
			t.Fatal(err)
		}
		for rrh := range c.RRHs {
			if distance(place, c.rrhPosition(rrh)) < 35 || distance(place, Point{}) > 500 {
				t.Fatalf("a user stands at %v", place)
			}
		}
		if distance(place, Point{}) < 200 {
			inner += 1.0 / n
		}
	}
	if want := 200.0 * 200 / (500*500 - 4*35*35); math.Abs(inner-want) > 0.02 {
		t.Errorf("%.3f of the users are within 200 m, want %.3f", inner, want)
	}
	c.Cell.MinDistance = 2000
	if _, err := Open(c, 0); err == nil || !strings.Contains(err.Error(), "cell.min_distance") {
		t.Errorf("a cell without room gave %v", err)
	}
}

func scripted() *Config {
	c := paperCell()
	c.Cell.Events = []UserEvent{
		{At: at(0.010), User: 1, Action: Join},
		{At: at(0.0195), User: 2, Action: Leave},
		{At: at(0.030), User: EveryUser, Action: Move},
		{At: at(0.040), User: 2, Action: Join},
	}
	return c
}

func TestUsersMoveJoinAndLeave(t *testing.T) {
	v, still := open(t, scripted(), 1), open(t, paperCell(), 1)
	for _, c := range []struct {
		slot           timing.Slot
		user           int
		present, moved bool
	}{
		{-5, 1, false, false}, {9, 1, false, false}, {10, 1, true, false},
		{19, 2, true, false}, {20, 2, false, false}, {35, 2, false, false}, {40, 2, true, true},
		{29, 0, true, false}, {30, 0, true, true},
	} {
		h := v.column(c.slot, c.user)
		present := dot(h, h) != 0
		moved := present && !slices.Equal(h, still.column(c.slot, c.user))
		if present != c.present || moved != c.moved {
			t.Errorf("%+v: present %t, moved %t", c, present, moved)
		}
	}
}

func TestASlotDoesNotDependOnEarlierCalls(t *testing.T) {
	c := scripted()
	used := open(t, c, 3)
	for _, slot := range []timing.Slot{50, -3, 1 << 33, 12, 31, 31, 0} {
		if !slices.Equal(used.column(slot, 2), open(t, c, 3).column(slot, 2)) {
			t.Errorf("slot %d differs from a fresh channel's", slot)
		}
	}
	slot := timing.Slot(0)
	if n := testing.AllocsPerRun(1, func() {
		for range 60 {
			_ = used.At(slot%60, used.h)
			slot++
		}
	}); n > 0 {
		t.Errorf("%g allocations", n)
	}
}

func TestAgeNeedNotBeWholeSlots(t *testing.T) {
	short := paperCell()
	short.Slots = timing.Grid(250 * time.Microsecond)
	v, fine := open(t, paperCell(), 0), open(t, short, 0)
	if err := v.Aged(7, 750*time.Microsecond, v.h); err != nil {
		t.Fatal(err)
	}
	if got, want := complex128(v.h.Row(5)[3]), fine.column(25, 3)[5]; got != want {
		t.Errorf("6.25 ms into the run: %v, want %v", got, want)
	}
}

func BenchmarkAt(b *testing.B) {
	for name, step := range map[string]timing.Slot{"steady": 1, "everyone moves": 50} {
		b.Run(name, func(b *testing.B) {
			v := open(b, scripted(), 0)
			for i := timing.Slot(0); b.Loop(); i++ {
				_ = v.At(15+i%2*step, v.h)
			}
		})
	}
}
