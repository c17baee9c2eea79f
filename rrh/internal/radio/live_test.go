package radio

import (
	"math/cmplx"
	"testing"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/internal/phy/flat"
	"cranemu/timing"
)

func TestLiveAlignsItsChainsAndDoesNotAllocate(t *testing.T) {
	c := load(t, "rrh.wiring=full", "rrh.frontend=zmq:unused", "rrh.shifter=none")
	w, err := openSwitcher(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	c.Timing.Scale = 1e6 // at which the host's own time does not matter
	r, began := newLive(c, w), time.Now()
	if err := r.Start(timing.NewReal(began, c.Timing.Scale), false); err != nil {
		t.Fatal(err)
	}
	air := initialAir(c)
	var slot timing.Slot
	var capture Capture
	// The second chain hears what the first does, turned by 2 radians.
	step := func() {
		f := r.received.vacant()
		kernel.Noise(f.samples.Row(0), kernel.Key(slot))
		flat.Rotate(f.samples.Row(1), f.samples.Row(0), 2, 0)
		f.ended = w.uptime(w.grid.End(slot))
		r.deliver(f, int(slot)%c.Signal.Loop, f.ended-r.received.margin())
		if capture, err = r.Capture(slot, air); err != nil {
			t.Fatal(err)
		}
		slot++
	}
	turn := func() float64 {
		return cmplx.Phase(complex128(kernel.Correlate(capture.Samples.Row(1), capture.Samples.Row(0))))
	}
	step()
	if turn() < 1.999 {
		t.Errorf("before any measurement the chains lie %v apart", turn())
	}
	// A change that never comes keeps the switcher from moving on.
	w.history[0].chains = Reference
	w.remember(change{begin: timing.Never, settled: timing.Never})
	step()
	if capture.Block != phy.NoBlock || !capture.Unsettled {
		t.Errorf("the aligning slot is %+v", capture.Block)
	}
	w.history[0].sounding = working
	if allocations := testing.AllocsPerRun(50, step); allocations > 0 || max(turn(), -turn()) > 1e-3 {
		t.Errorf("%v allocations a slot, and the chains lie %v apart", allocations, turn())
	}
}

func TestTheReferenceGivesAllChainsOneBeam(t *testing.T) {
	w, err := openSwitcher(t.Context(), load(t, "rrh.wiring=full", "rrh.frontend=zmq:unused", "rrh.settling=1us"))
	if err != nil {
		t.Fatal(err)
	}
	for linewidth, chains := range map[float64]Chains{0: AllChains, 2: LowerHalf} {
		w.log.Flaws.Linewidth = linewidth
		if sweep := w.soundings(); sweep[0].chains != Reference || sweep[1].chains != chains {
			t.Fatalf("at %v Hz the sweep is %v", linewidth, sweep)
		}
	}
	w.setSounding(w.soundings()[0])
	for antenna := range 8 {
		if w.phases[2*antenna] != -w.theta[2*antenna] || w.phases[2*antenna+1] != w.phases[2*antenna] {
			t.Fatalf("%v", w.phases)
		}
	}
}
