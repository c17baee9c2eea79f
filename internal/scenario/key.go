package scenario

import (
	"fmt"
	"slices"
	"strings"

	"cranemu/fronthaul"
)

// key is one entry in the table of keys.
type key struct {
	name     string
	fallback fallback
	doc      string
	binding
}

// fallback is a key's default, spelled as after --set.
type fallback struct {
	text string
	// derive, if not nil, computes the default, and text describes it. It sees the keys that
	// have a fixed default, and those above it in the table.
	derive func(*Scenario) string
}

func is(text string) fallback { return fallback{text: text} }

// scope says how many values a key has in a scenario.
type scope int

const (
	once scope = iota
	perRRH
	perLink
)

// The directions of a link, as keys spell them.
const (
	uplink   = "uplink"
	downlink = "downlink"
)

// site is where a key has a value: the scenario, an RRH, or one direction of its link.
type site struct {
	rrh       int
	direction string
}

// binding joins a kind of value to a field.
type binding struct {
	traits
	scope scope
	parse func(value) (store func(*Scenario, site), err error)
	// load is nil for a key that only changes the value of another.
	load func(*Scenario, site) value
}

func (k kind[T]) bind(scope scope, load func(*Scenario, site) T, store func(*Scenario, site, T)) binding {
	b := binding{traits: k.traits, scope: scope}
	b.parse = func(v value) (func(*Scenario, site), error) {
		x, err := k.parse(v)
		return func(s *Scenario, at site) { store(s, at, x) }, err
	}
	if load != nil {
		b.load = func(s *Scenario, at site) value { return k.format(load(s, at)) }
	}
	return b
}

func (k kind[T]) field(scope scope, field func(*Scenario, site) *T) binding {
	return k.bind(scope,
		func(s *Scenario, at site) T { return *field(s, at) },
		func(s *Scenario, at site, x T) { *field(s, at) = x })
}

// in binds a key that has one value.
func (k kind[T]) in(field func(*Scenario) *T) binding {
	return k.field(once, func(s *Scenario, _ site) *T { return field(s) })
}

// inRRH binds a key that [rrh.N] can override.
func (k kind[T]) inRRH(field func(*RRH) *T) binding {
	return k.field(perRRH, func(s *Scenario, at site) *T { return field(&s.RRHs[at.rrh]) })
}

// inLink binds a key that can be overridden for an RRH, a direction, or both.
func (k kind[T]) inLink(field func(*fronthaul.LinkConfig) *T) binding {
	return k.field(perLink, func(s *Scenario, at site) *T { return field(s.link(at)) })
}

func (s *Scenario) link(at site) *fronthaul.LinkConfig {
	if at.direction == uplink {
		return &s.RRHs[at.rrh].Uplink
	}
	return &s.RRHs[at.rrh].Downlink
}

func (k *key) sites(rrhs int) []site {
	if k.scope == once {
		return []site{{}}
	}
	var sites []site
	for n := range rrhs {
		if k.scope == perRRH {
			sites = append(sites, site{rrh: n})
		} else {
			sites = append(sites, site{n, uplink}, site{n, downlink})
		}
	}
	return sites
}

// spellings returns the names that can set k at a site, from the most specific to the least.
func (k *key) spellings(at site) []string {
	switch k.scope {
	case perRRH:
		return []string{k.under(fmt.Sprint(at.rrh)), k.name}
	case perLink:
		return []string{
			k.under(fmt.Sprint(at.rrh, ".", at.direction)), k.under(fmt.Sprint(at.rrh)), k.under(at.direction), k.name,
		}
	}
	return []string{k.name}
}

// under returns k's name in a table of overrides: under("2") makes rrh.frontend rrh.2.frontend.
func (k *key) under(override string) string {
	section, leaf := splitName(k.name)
	return section + "." + override + "." + leaf
}

// splitName splits a key's last word from its table, which is empty at the top level.
func splitName(name string) (section, leaf string) {
	dot := strings.LastIndexByte(name, '.')
	return name[:max(dot, 0)], name[dot+1:]
}

// mostSpecific returns what holds for k at a site.
func mostSpecific[V any](byName map[string]V, k *key, at site) (v V, found bool) {
	for _, name := range k.spellings(at) {
		if v, found = byName[name]; found {
			break
		}
	}
	return v, found
}

// sameIn reports whether k has the same values in two scenarios with equally many RRHs.
func (k *key) sameIn(a, b *Scenario) bool {
	differs := func(at site) bool { return k.load(a, at).toml() != k.load(b, at).toml() }
	return !slices.ContainsFunc(k.sites(len(a.RRHs)), differs)
}

// KeyNames returns the name of every key, without overrides.
func KeyNames() (names []string) {
	for i := range keys {
		names = append(names, keys[i].name)
	}
	return names
}
