package scenario

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
)

// The limits on single keys, where more than the table of keys needs them.
const (
	maxFileSize   = 1 << 20
	maxText       = 4096
	maxRRHs       = 256
	maxAntennas   = 4096
	maxChains     = 1024
	maxUsers      = 128
	maxPilots     = 1 << 14
	maxUserEvents = 2000
	maxLinkEvents = 1000
	maxWait       = time.Minute
	maxScriptTime = 1000 * time.Hour

	maxDistance units.Metres = 100e3
	minCapacity              = fronthaul.Mbps / 1000
	maxRate                  = 10_000_000 * fronthaul.Mbps
)

// size is a product of settings that decides how much memory a run takes.
type size struct {
	what    string
	formula string
	keys    []string
	most    int64
	of      func(*Scenario) float64
}

func product(factors ...int) float64 {
	p := 1.0
	for _, factor := range factors {
		p *= float64(factor)
	}
	return p
}

func (s *Scenario) inSlots(d time.Duration) int { return int((d + s.Timing.Slot - 1) / s.Timing.Slot) }

var sizes = []size{
	{"symbols in a slot", "bandwidth x slot", []string{"air.bandwidth", "timing.slot"}, 1 << 20,
		func(s *Scenario) float64 { return product(s.ResourceGrid().Elements()) }},
	{"slots in a deadline", "deadline / slot", []string{"timing.deadline", "timing.slot"}, 1000,
		func(s *Scenario) float64 { return product(s.inSlots(s.Timing.Deadline)) }},
	{"entries of the path responses", "rrhs x antennas x users x paths",
		[]string{"cell.rrhs", "rrh.antennas", "cell.users", "channel.paths"}, 1 << 26,
		func(s *Scenario) float64 {
			return product(len(s.RRHs), s.Array.Antennas, s.Cell.Users, s.Channel.Paths)
		}},
	{"entries of the gradient", "rrhs x antennas x chains x users",
		[]string{"cell.rrhs", "rrh.antennas", "rrh.chains", "cell.users"}, 1 << 28,
		func(s *Scenario) float64 { return product(len(s.RRHs), s.Array.Antennas, s.Array.Chains, s.Cell.Users) }},
	{"entries of the paper's Jacobian", "rrhs x antennas x chains x users, under the paper's algorithm",
		[]string{"control.algorithm", "cell.rrhs", "rrh.antennas", "rrh.chains", "cell.users"}, 1 << 27,
		func(s *Scenario) float64 {
			if s.Control.Algorithm != "paper" {
				return 0
			}
			return product(len(s.RRHs), s.Array.Antennas, s.Array.Chains, s.Cell.Users)
		}},
	{"samples in flight", "rrhs x (chains + users) x bandwidth x deadline, in whole slots",
		[]string{"cell.rrhs", "rrh.chains", "cell.users", "air.bandwidth", "timing.deadline"}, 1 << 28,
		func(s *Scenario) float64 {
			return product(len(s.RRHs), s.Array.Chains+s.Cell.Users, s.ResourceGrid().Elements(), s.inSlots(s.Timing.Deadline))
		}},
}

// check refuses settings that are each valid but cannot work together.
func (s *Scenario) check() error {
	checks := []func() error{
		s.checkWaveform, s.checkSizes, s.checkArray, s.checkChannel, s.checkSlot, s.checkLists, s.checkOverrides, s.checkLinks,
		s.checkORAN,
	}
	for _, check := range checks {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

// conflict names the keys behind a fault, each with its value and where that came from.
func (s *Scenario) conflict(at site, cause string, names ...string) error {
	parts := make([]string, len(names))
	for i, name := range names {
		k := keyNamed(name)
		origin := "the default"
		for _, spelling := range slices.Backward(k.spellings(at)) {
			if st, ok := s.stated[spelling]; ok {
				name = spelling
				origin = st.origin
			}
		}
		if k.written != list && k.load != nil {
			name += " = " + k.load(s, at).typed()
		}
		parts[i] = fmt.Sprintf("%s (%s)", name, origin)
	}
	return fmt.Errorf("%s: %s", strings.Join(parts, ", "), cause)
}

func (s *Scenario) refuse(cause string, names ...string) error {
	return s.conflict(site{}, cause, names...)
}

func (s *Scenario) checkSizes() error {
	for _, size := range sizes {
		if n := size.of(s); n > float64(size.most) {
			return s.refuse(fmt.Sprintf("that makes %.0f %s, and the limit is %d", n, size.what, size.most),
				size.keys...)
		}
	}
	return nil
}

func (s *Scenario) checkArray() error {
	switch array := s.Array; {
	case array.Chains > array.Antennas:
		return s.refuse("an RRH cannot have more chains than antennas", "rrh.chains", "rrh.antennas")
	case array.Wiring == phaseshifter.Partial && array.Antennas%array.Chains != 0:
		return s.refuse("the antennas must divide evenly among the chains", "rrh.wiring", "rrh.antennas", "rrh.chains")
	case len(s.Cell.UserPositions) == 0 && s.Cell.MinDistance >= s.Cell.Radius:
		return s.refuse("the minimum distance must be below the radius, to leave room for users",
			"cell.min_distance", "cell.radius")
	}
	return nil
}

func (s *Scenario) checkSlot() error {
	layout := s.Layout()
	symbols := float64(s.Air.Bandwidth) * s.Timing.Slot.Seconds()
	switch {
	case s.Fronthaul.WindowStart >= s.Fronthaul.WindowEnd:
		return s.refuse("the window must start before it ends", "fronthaul.window_start", "fronthaul.window_end")
	case s.Fronthaul.WindowEnd > s.Timing.Deadline:
		return s.refuse("the window must end by the deadline", "fronthaul.window_end", "timing.deadline")
	case s.IsNR():
	case math.Abs(symbols-float64(layout.Symbols())) > 1e-6:
		return s.refuse(fmt.Sprintf("a slot must hold a whole number of symbols, not %.10g", symbols),
			"air.bandwidth", "timing.slot")
	case layout.Pilots < s.Cell.Users:
		return s.refuse("orthogonal pilots need at least one symbol for each user", "air.pilots", "cell.users")
	case layout.Data < 1:
		return s.refuse(fmt.Sprintf("the pilots and a sounding symbol for each user leave no room for data in a "+
			"slot of %d symbols", layout.Symbols()),
			"air.pilots", "cell.users", "air.bandwidth", "timing.slot")
	}
	return nil
}

func (s *Scenario) checkLists() error {
	for _, l := range []struct {
		list, count string
		have, want  int
	}{
		{"cell.rrh_positions", "cell.rrhs", len(s.Cell.RRHPositions), len(s.RRHs)},
		{"cell.user_positions", "cell.users", len(s.Cell.UserPositions), s.Cell.Users},
		{"control.weights", "cell.users", len(s.Control.Weights), s.Cell.Users},
	} {
		if l.have != 0 && l.have != l.want {
			return s.refuse(fmt.Sprintf("the list's length is %d and must be %d", l.have, l.want), l.list, l.count)
		}
	}
	if weights := s.Control.Weights; len(weights) > 0 && slices.Max(weights) == 0 {
		return s.refuse("at least one weight must be above 0", "control.weights")
	}
	for _, event := range s.Cell.Events {
		if event.User >= s.Cell.Users {
			return s.refuse(fmt.Sprintf("there is no user %d, since users count from 0", event.User),
				"cell.events", "cell.users")
		}
	}
	return nil
}

func (s *Scenario) checkOverrides() error {
	for _, name := range slices.Sorted(maps.Keys(s.stated)) {
		if st := s.stated[name]; st.rrh >= len(s.RRHs) {
			cause := s.refuse(fmt.Sprintf("there is no RRH %d, since RRHs count from 0", st.rrh), "cell.rrhs")
			return fmt.Errorf("%s (%s), %w", name, st.origin, cause)
		}
	}
	return nil
}

func (s *Scenario) checkLinks() error {
	for _, at := range keyNamed("fronthaul.delay").sites(len(s.RRHs)) {
		link := s.link(at)
		// At least one packet passes between two bursts.
		if most := link.BurstLength / (link.BurstLength + 1); link.BurstLoss > most {
			return s.conflict(at, fmt.Sprintf("bursts of this length can lose at most %.4g %% of the packets",
				100*most),
				"fronthaul.burst_loss", "fronthaul.burst_length")
		}
		if link.Delay > maxWait {
			return s.conflict(at, "together they pass the limit of "+units.FormatDuration(maxWait), "fronthaul.delay",
				"fronthaul.fibre")
		}
	}
	return nil
}
