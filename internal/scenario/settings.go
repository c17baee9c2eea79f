package scenario

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"cranemu/internal/result/report"
)

// Settings returns every setting in effect, from the fields of s and in one spelling, so that equal
// scenarios give equal lists. An override appears only where it differs, and fibre is part of delay.
func (s *Scenario) Settings() []report.Setting {
	var settings []report.Setting
	for _, a := range s.assignments() {
		settings = append(settings, report.Setting{Key: a.name, Value: a.value.typed()})
	}
	return settings
}

// TOML returns the settings as a scenario file. Its paths are absolute, and it states every key.
func (s *Scenario) TOML() string {
	var file strings.Builder
	for _, a := range s.assignments() {
		fmt.Fprintf(&file, "%s = %s\n", a.name, a.value.toml())
	}
	return file.String()
}

func (s *Scenario) assignments() []assignment {
	var all []assignment
	for i := range keys {
		if k := &keys[i]; k.load != nil {
			all = append(all, s.assignmentsOf(k)...)
		}
	}
	return all
}

// assignmentsOf states k's commonest value, then ever narrower overrides for what is still wrong.
func (s *Scenario) assignmentsOf(k *key) []assignment {
	sites := k.sites(len(s.RRHs))
	values := map[string]value{}
	want := map[site]string{}
	for _, at := range sites {
		v := k.load(s, at)
		want[at] = v.toml()
		values[want[at]] = v
	}
	var usual string
	if len(values) > 1 {
		usual = k.load(Default(), sites[0]).toml()
	}
	var found []assignment
	have := map[site]string{}
	state := func(name string, covers func(site) bool) {
		covered := slices.DeleteFunc(slices.Clone(sites), func(at site) bool { return !covers(at) })
		spelled, right := commonest(covered, want, usual)
		for _, at := range covered {
			if have[at] == want[at] {
				right--
			}
		}
		if right <= 0 {
			return
		}
		found = append(found, assignment{name: name, value: values[spelled]})
		for _, at := range covered {
			have[at] = spelled
		}
	}

	state(k.name, func(site) bool { return true })
	if len(values) == 1 {
		return found
	}
	if k.scope == perLink {
		for _, direction := range []string{uplink, downlink} {
			state(k.under(direction), func(at site) bool { return at.direction == direction })
		}
	}
	for n := range s.RRHs {
		if k.scope == perRRH || want[site{n, uplink}] == want[site{n, downlink}] {
			state(k.under(strconv.Itoa(n)), func(at site) bool { return at.rrh == n })
			continue
		}
		for _, one := range []site{{n, uplink}, {n, downlink}} {
			state(k.spellings(one)[0], func(at site) bool { return at == one })
		}
	}
	return found
}

// commonest settles a tie for the usual value, or else for the last site, a downlink, since people
// mostly change the uplink.
func commonest(sites []site, values map[site]string, usual string) (winner string, most int) {
	counts := map[string]int{}
	for _, at := range sites {
		v := values[at]
		counts[v]++
		if counts[v] >= most {
			winner = v
			most = counts[v]
		}
	}
	if counts[usual] == most {
		return usual, most
	}
	return winner, most
}

// DefaultSettings returns the Settings of the default scenario, which nobody may change.
var DefaultSettings = sync.OnceValue(func() []report.Setting { return Default().Settings() })
