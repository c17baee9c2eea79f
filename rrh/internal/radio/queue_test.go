package radio

import (
	"testing"
	"time"

	"cranemu/internal/scenario"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

// load describes the radio of a small RRH.
func load(t *testing.T, settings ...string) *Config {
	t.Helper()
	small := []string{"cell.rrhs=1", "cell.users=2", "rrh.antennas=8", "rrh.chains=2", "rrh.wiring=partial"}
	s, err := scenario.Load("", append(small, settings...))
	if err != nil {
		t.Fatal(err)
	}
	setup := s.RRHSetup(0)
	return &Config{Radio: setup.Radio, Cell: setup.Cell, Timing: setup.Timing, Log: new(Log)}
}

func initialAir(c *Config) control.Air {
	return control.Air{Theta: c.Cell.InitialPhases(c.Index), Amplitudes: c.Cell.InitialAmplitudes()}
}

func TestElasticQueue(t *testing.T) {
	const slots, loop, start = 6000, 4, 30
	never := func(int) bool { return false }
	steady := func(n int) int { return start + n }
	stalled := func(n int) int {
		if n/100 == 1 {
			return start + 100
		}
		return start + n
	}
	for name, c := range map[string]struct {
		// arrived is how many of the air's slots have come by one of the run's.
		arrived          func(slot int) int
		missing, skipped func(int) bool
		lost, mostBehind int // the second at the end
	}{
		"steady":          {steady, never, never, 0, loop + 1},
		"a fast radio":    {func(n int) int { return start + n + n/500 }, never, never, 0, 2*loop + 2},
		"a slow radio":    {func(n int) int { return start + n - n/500 }, never, never, 3 * loop, loop + 1},
		"bursts of 65":    {func(n int) int { return start + n/65*65 }, never, never, 64, 65 + loop},
		"a gap of 3":      {steady, func(air int) bool { return air/3 == 100 }, never, 3, loop + 1},
		"a stalled host":  {steady, never, func(n int) bool { return n/50 == 9 }, 0, loop + 1},
		"a flood":         {func(n int) int { return start + 10*n }, never, never, 0, queueDepth},
		"a stalled radio": {stalled, never, never, 100, loop + 1},
	} {
		e := elastic{queue: newQueue(load(t, "air.loop=4"), queueDepth), loop: loop, log: &Log{}}
		var air, lost, last int
		for slot := range slots {
			for ; air < c.arrived(slot); air++ {
				if !c.missing(air) {
					f := e.vacant()
					f.slot, f.ended = timing.Slot(air%loop), time.Duration(air)
					e.full <- f
				}
			}
			if c.skipped(slot) {
				continue
			}
			switch f := e.bufferFor(timing.Slot(slot)); {
			case f == nil:
				lost++
			case int(f.ended)%loop != slot%loop || int(f.ended) <= last:
				t.Fatalf("%s: slot %d got the air's %d after %d", name, slot, f.ended, last)
			default:
				last = int(f.ended)
			}
		}
		if lost > c.lost || lost < c.lost-loop || air-1-last > c.mostBehind {
			t.Errorf("%s: %d slots lost, and %d behind", name, lost, air-1-last)
		}
	}
}
