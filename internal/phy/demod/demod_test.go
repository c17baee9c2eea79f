package demod_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/demod"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/standin"
	"cranemu/timing"
)

// benchNoise is the variance of the bench's noise.
const benchNoise = 0.002 * 0.002

// rig is a receiver on a seeded bench, with no clock.
type rig struct {
	testing.TB
	*demod.Receiver
	scenario *scenario.Scenario
	waveform *flat.Waveform
	bench    *standin.Bench
	symbols  kernel.Matrix
	last     []complex64 // the first chain of the last slot found
	// next is the bench's sample, and hidden how many of those the receiver's numbers leave out.
	next, hidden hil.SampleIndex
	broken       bool
	spoil        func(samples []complex64, first hil.SampleIndex)
}

func newRig(t testing.TB, offsets standin.Offsets, sets ...string) *rig {
	return newFlawedRig(t, offsets, standin.Flaws{}, sets...)
}

func newFlawedRig(t testing.TB, offsets standin.Offsets, flaws standin.Flaws, sets ...string) *rig {
	s, err := scenario.Load("", append([]string{
		"air.loop=4", "cell.rrhs=1", "cell.users=2", "rrh.antennas=2", "rrh.chains=2", "rrh.wiring=partial",
		"channel.speed=0km/h", "cell.rrh_positions=[[0,0]]", "cell.user_positions=[[200,0],[0,250]]",
	}, sets...))
	if err != nil {
		t.Fatal(err)
	}
	config := standin.Config{Radio: s.SimulatedRadio(0), Signal: standin.Flat(s.Flat()), Flaws: flaws, Scale: 1}
	bench, err := standin.New(config, offsets)
	if err != nil {
		t.Fatal(err)
	}
	return &rig{
		TB: t, Receiver: newReceiver(s, s.Air.SampleRate()), scenario: s, waveform: flat.New(s.Flat()), bench: bench,
		symbols: kernel.NewMatrix(s.Array.Chains, s.Layout().Symbols()),
	}
}

func newReceiver(s *scenario.Scenario, rate hil.Hertz) *demod.Receiver {
	return demod.New(demod.Config{Signal: s.Flat(), Chains: s.Array.Chains}, rate)
}

func (r *rig) perSlot() hil.SampleIndex {
	return hil.SampleIndex(r.symbols.Cols * r.scenario.Air.Oversampling)
}

// play feeds so many slots in short reads, and returns those that were found.
func (r *rig) play(slots int) (found []demod.Slot) {
	for end := r.next + hil.SampleIndex(slots)*r.perSlot(); r.next < end; {
		chains := r.Space()
		count := min(len(chains[0]), 1+int(r.next*7919%714))
		for c := range chains {
			chains[c] = chains[c][:count]
		}
		if err := r.bench.Fill(chains, r.next); err != nil {
			r.Fatal(err)
		}
		for c := 0; r.spoil != nil && c < len(chains); c++ {
			r.spoil(chains[c], r.next+hil.SampleIndex(c)<<40)
		}
		r.Add(hil.Block{First: r.next - r.hidden, Count: count, Broken: r.broken})
		r.next, r.broken = r.next+hil.SampleIndex(count), false
		for slot, more := r.Next(r.symbols); more; slot, more = r.Next(r.symbols) {
			found = append(found, slot)
			r.last = append(r.last[:0], r.symbols.Row(0)...)
		}
	}
	return found
}

// residual returns what the last slot's first chain holds beside the users, whose channel comes
// from the pilots alone. For a perfect receiver that is 1 + users/pilots.
func (r *rig) residual(slot demod.Slot) float64 {
	layout, users := r.scenario.Layout(), r.scenario.Cell.Users
	y := kernel.Matrix{Rows: 1, Cols: layout.Pilots, Stride: layout.Pilots, Data: r.last}
	channel := kernel.NewMatrix(1, users)
	sent, model := kernel.NewMatrix(users, layout.Data), kernel.NewMatrix(1, layout.Data)
	r.waveform.Pilots.Estimate(channel, y)
	for k := range users {
		r.waveform.Data(sent.Row(k), timing.Slot(slot.Position), k)
	}
	kernel.Mul(model, channel, sent)
	return float64(kernel.ErrorEnergy(r.last[layout.Pilots:][:layout.Data], model.Row(0))) / float64(layout.Data)
}

// requireTracking plays on, and wants every slot, in order and clean.
func (r *rig) requireTracking() {
	r.Helper()
	const slots = 20
	found := r.play(slots)
	if len(found) < slots-1 {
		r.Fatalf("found %d of %d slots", len(found), slots)
	}
	for i, slot := range found[1:] {
		if slot.Fresh || slot.Position != (found[i].Position+1)%r.scenario.Air.Loop {
			r.Fatalf("%+v follows %+v", slot, found[i])
		}
	}
	if residual := r.residual(found[len(found)-1]); residual < 0.8 || residual > 1.5 {
		r.Errorf("the residual is %.2f times the noise", residual)
	}
	if excess := r.State().Noise / benchNoise; excess < 0.93 || excess > 1.1 {
		r.Errorf("the noise is taken for %.3f times what it is", excess)
	}
}

func TestFindsAndFollows(t *testing.T) {
	for _, c := range []struct {
		standin.Offsets
		within int // slots
		sets   []string
	}{
		{standin.Offsets{}, 3, nil},
		{standin.Offsets{Delay: 250 * time.Nanosecond, CarrierOffset: 500, ClockOffset: 10}, 3, nil},
		{standin.Offsets{Delay: 3999750 * time.Nanosecond, CarrierOffset: -980, ClockOffset: -100}, 3,
			[]string{"air.modulation=gaussian"}},
		{standin.Offsets{Delay: 1234370 * time.Nanosecond, CarrierOffset: 55_000, ClockOffset: 25}, 180, nil},
		{standin.Offsets{Delay: 17 * time.Microsecond, CarrierOffset: -98_000}, 300, []string{"air.oversampling=5"}},
		{standin.Offsets{Delay: 17 * time.Microsecond, CarrierOffset: 500}, 3, []string{"air.power=7dBm"}},
		{standin.Offsets{Delay: 40100 * time.Nanosecond, CarrierOffset: 300, ClockOffset: 5}, 3,
			[]string{"air.power=40dBm"}},
		{standin.Offsets{Delay: 100 * time.Microsecond, CarrierOffset: 500}, 5,
			[]string{"air.loop=1", "timing.slot=500us"}},
		{standin.Offsets{CarrierOffset: 500}, 3,
			[]string{"cell.users=8", "cell.user_positions=[]", "rrh.antennas=8", "rrh.chains=8", "air.loop=7"}},
	} {
		t.Run(fmt.Sprint(c.Offsets, c.sets), func(t *testing.T) {
			r := newRig(t, c.Offsets, c.sets...)
			found := r.play(c.within)
			if len(found) == 0 || !found[0].Fresh {
				t.Fatalf("in %d slots it found %+v", c.within, found)
			}
			// The bench's slot n ends n + 1 slots after the delay.
			perSample := float64(r.scenario.Air.SampleRate()) * (1 + 1e-6*float64(c.ClockOffset))
			slots := (float64(found[0].End)/perSample - c.Delay.Seconds()) / r.scenario.Timing.Slot.Seconds()
			loop := r.scenario.Air.Loop
			position := (int(math.Round(slots)) - 1 + loop) % loop
			if math.Abs(slots-math.Round(slots)) > 0.005 || position != found[0].Position {
				t.Errorf("%+v ends after %.3f slots", found[0], slots)
			}
			r.play(60)
			r.requireTracking()
			state := r.State()
			carrierError, clockError := state.CarrierOffset-c.CarrierOffset, state.ClockOffset-c.ClockOffset
			if math.Abs(float64(carrierError)) > 5 || math.Abs(float64(clockError)) > 2 {
				t.Errorf("%+v", state)
			}
		})
	}
}

func TestRecovers(t *testing.T) {
	noise := func(samples []complex64, first hil.SampleIndex) { kernel.Noise(samples, kernel.Key(first)) }
	spoilt := func(spoil func([]complex64, hil.SampleIndex)) func(*rig) {
		return func(r *rig) {
			r.spoil = spoil
			if found := r.play(12); len(found) > 2 {
				r.Errorf("found %d slots where there are none", len(found))
			}
			r.spoil = nil
		}
	}
	fill := func(v complex64) func([]complex64, hil.SampleIndex) {
		return func(samples []complex64, _ hil.SampleIndex) {
			for i := range samples {
				samples[i] = v
			}
		}
	}
	for name, c := range map[string]struct {
		fault  func(*rig)
		within int // slots
	}{
		"a short gap":           {func(r *rig) { r.next += 500 }, 2},
		"a gap of a minute":     {func(r *rig) { r.next += 60_000*r.perSlot() + 17 }, 30},
		"a break":               {func(r *rig) { r.next, r.hidden, r.broken = r.next+4321, 4321, true }, 20},
		"a silent loss":         {func(r *rig) { r.next, r.hidden = r.next+4321, 4321 }, 20},
		"one sample lost":       {func(r *rig) { r.next, r.hidden = r.next+1, 1 }, 20},
		"a whole slot lost":     {func(r *rig) { r.next, r.hidden = r.next+r.perSlot(), r.perSlot() }, 20},
		"noise":                 {spoilt(noise), 30},
		"silence":               {spoilt(fill(0)), 30},
		"samples that are NaN":  {spoilt(fill(complex(float32(math.NaN()), 0))), 30},
		"samples that are huge": {spoilt(fill(3e38)), 30},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, standin.Offsets{Delay: 300300 * time.Nanosecond, CarrierOffset: 7000, ClockOffset: 20})
			r.play(80)
			r.requireTracking()
			c.fault(r)
			r.play(c.within)
			r.requireTracking()
		})
	}
}

func TestIgnoresAnotherSeedsSignal(t *testing.T) {
	r := newRig(t, standin.Offsets{})
	r.bench = newRig(t, standin.Offsets{}, "seed=2").bench
	if found := r.play(300); len(found) > 0 {
		t.Errorf("found %+v", found)
	}
}

func TestCheckRate(t *testing.T) {
	for rate, good := range map[hil.Hertz]bool{1e6: false, 1.5e6: true, 61.44e6: true, 100e6: false} {
		if err := demod.CheckRate(scenario.Default().Flat(), rate); good != (err == nil) {
			t.Errorf("%g: %v", rate, err)
		}
	}
}

func TestTakesARoundedRate(t *testing.T) {
	// The radio samples at 2.083 MHz, where 2 MHz was asked for, and says so.
	r := newRig(t, standin.Offsets{Delay: time.Microsecond, ClockOffset: 41_500})
	r.Receiver = newReceiver(r.scenario, 2.083e6)
	r.play(40)
	found := r.play(25)
	if len(found) != 24 || r.residual(found[23]) > 1.5 {
		t.Errorf("found %d slots", len(found))
	}
}

// BenchmarkSlot follows 2 chains of a loop that has been made beforehand.
func BenchmarkSlot(b *testing.B) {
	r := newRig(b, standin.Offsets{})
	loop := flat.Shaped(r.scenario.Flat())
	b.ReportAllocs()
	for b.Loop() {
		for _, found := r.Next(r.symbols); !found; _, found = r.Next(r.symbols) {
			block := hil.Block{First: r.next}
			for c, chain := range r.Space() {
				block.Count = copy(chain, loop.Row(c)[int(r.next)%loop.Cols:])
			}
			r.Add(block)
			r.next += hil.SampleIndex(block.Count)
		}
	}
}
