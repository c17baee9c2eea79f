package radio

import (
	"math"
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

// steeredRun is a run on a host with no clock of its own. Its times are in slots.
type steeredRun struct {
	// comes is when one of the air's slots comes, and ends when it left the air. A slot that never comes has a NaN.
	comes, ends func(air float64) float64
	skips       func(slot int) bool
	steered     bool
}

// play returns the slots that were lost, and how long the last one had been off the air.
func (r steeredRun) play(t *testing.T, slots int) (lost int, held float64) {
	const loop = 4
	e := newElastic(load(t, "air.loop=4"))
	uptime := func(slots float64) time.Duration { return time.Duration(slots * float64(time.Millisecond)) }
	air, last, now := 0, -1, 203.3
	for slot := range slots {
		for ; !(r.comes(float64(air)) > now); air++ {
			if comes := r.comes(float64(air)); !math.IsNaN(comes) {
				buffer := e.vacant()
				buffer.ended, buffer.clipped = uptime(r.ends(float64(air))), air
				buffer.slot = e.cadence.add(air%loop, buffer.ended, uptime(comes))
				e.full <- buffer
			}
		}
		if r.skips == nil || !r.skips(slot) {
			switch buffer := e.bufferFor(timing.Slot(slot), uptime(now)); {
			case buffer == nil:
				lost++
			case buffer.clipped%loop != slot%loop || buffer.clipped <= last:
				t.Fatalf("slot %d got the air's %d after %d", slot, buffer.clipped, last)
			default:
				last, held = buffer.clipped, now-r.ends(float64(buffer.clipped))
			}
		}
		if now++; r.steered {
			now -= min(max(e.spare.Seconds()*1000, -0.01), 0.01)
		}
	}
	return lost, held
}

func TestElasticQueue(t *testing.T) {
	at := func(pace float64) func(float64) float64 { return func(air float64) float64 { return air * pace } }
	steady := at(1)
	late := func(from, by, until float64) func(float64) float64 {
		return func(air float64) float64 {
			if air < from {
				return air
			}
			return max(air, min(air+by, until))
		}
	}
	bursts := func(air float64) float64 { return 65 * math.Ceil(air/65) }
	gap := func(air float64) float64 {
		if air >= 900 && air < 911 {
			return math.NaN()
		}
		return air
	}
	hiccups := func(air float64) float64 { return max(air, 200*math.Floor(air/200)+5) }
	never, paused := math.Inf(1), late(1000, 100.5, math.Inf(1))
	for name, c := range map[string]struct {
		steeredRun
		lost int
		held float64
	}{
		"steady":                     {steeredRun{steady, steady, nil, true}, 0, 0.26},
		"a fast radio":               {steeredRun{at(0.9999), at(0.9999), nil, true}, 0, 0.4},
		"a slow radio":               {steeredRun{at(1.0001), at(1.0001), nil, true}, 0, 0.26},
		"a fast radio, unsteered":    {steeredRun{at(0.9995), at(0.9995), nil, false}, 0, 4.8},
		"a slow radio, unsteered":    {steeredRun{at(1.0005), at(1.0005), nil, false}, 70, 4.3},
		"bursts of 65":               {steeredRun{bursts, steady, nil, true}, 0, 64.3},
		"a gap":                      {steeredRun{gap, steady, nil, true}, 11, 0.26},
		"a stalled host":             {steeredRun{steady, steady, func(slot int) bool { return slot/50 == 9 }, true}, 0, 0.26},
		"a stall that is made up":    {steeredRun{late(1000, 100, 1100), steady, nil, true}, 100, 0.26},
		"a generator that pauses":    {steeredRun{paused, paused, nil, true}, 100 + 2*cadenceWindow, 0.26},
		"a delay that stays":         {steeredRun{late(1000, 30, never), steady, nil, true}, 30 + 2*cadenceWindow + 4, 30.3},
		"hiccups that keep coming":   {steeredRun{hiccups, steady, nil, true}, 20, 5.3},
		"a source that nobody paces": {steeredRun{at(0.125), at(0.125), nil, true}, 0, queueDepth},
	} {
		if lost, held := c.play(t, 6000); lost > c.lost || held > c.held {
			t.Errorf("%s: %d slots lost, and the last was held for %.2f", name, lost, held)
		}
	}
}
