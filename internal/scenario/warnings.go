package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Warnings returns a line for each stated key that has no effect in a use, unless it has its default.
// A study passes all its scenarios, which state the same keys; a key that acts in one is not named.
// Doubts about a channel file follow.
func Warnings(use Use, scenarios ...*Scenario) (warnings []string) {
	for _, name := range slices.Sorted(maps.Keys(scenarios[0].stated)) {
		if warning := use.warning(name, scenarios); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	for _, s := range scenarios {
		for _, doubt := range use.traceDoubts(s) {
			if !slices.Contains(warnings, doubt) {
				warnings = append(warnings, doubt)
			}
		}
	}
	return warnings
}

func (u Use) warning(name string, scenarios []*Scenario) (warning string) {
	tried := map[string]bool{}
	for _, s := range scenarios {
		st, stated := s.stated[name]
		if !stated || st.implied {
			return ""
		}
		subject := u.subject(s)
		why := u.whyStatementIsIdle(s.stated, name, subject)
		if why == "" {
			return ""
		}
		if warning != "" || tried[st.value.toml()] {
			continue
		}
		tried[st.value.toml()] = true
		if changed := s.keysChangedBy(name); len(changed) > 0 {
			warning = fmt.Sprintf("%s (%s) has no effect %s%s", name, st.origin, why, u.exceptions(subject, changed))
		}
	}
	return warning
}

func (u Use) subject(s *Scenario) *Scenario {
	if u.prepare == nil {
		return s
	}
	prepared, err := u.prepare(s)
	if err != nil {
		return s // the command fails on the same error
	}
	return prepared
}

// whyStatementIsIdle returns "" if the statement acts at one of the sites for which it holds.
func (u Use) whyStatementIsIdle(stated statements, name string, subject *Scenario) string {
	k := stated[name].key
	var why, narrower string
	for _, at := range k.sites(len(subject.RRHs)) {
		spellings := k.spellings(at)
		if !slices.Contains(spellings, name) {
			continue
		}
		holds := spellings[slices.IndexFunc(spellings, stated.has)]
		if holds != name {
			narrower = cmp.Or(narrower, holds)
			continue
		}
		reason := u.whyIdle(subject, k, at)
		if reason == "" {
			return ""
		}
		why = cmp.Or(why, reason)
	}
	return cmp.Or(why, "because narrower keys such as "+narrower+" override it everywhere")
}

// whyIdle returns "" if one of the use's modes acts on a key at a site.
func (u Use) whyIdle(s *Scenario, k *key, at site) string {
	if k.scope == once {
		at.rrh = everyRRH
	}
	acting := u.modes & modesReading(k.name)
	if acting == 0 {
		return u.where
	}
	for _, rule := range slices.Concat(u.rules, idleRules) {
		if rule.modes&acting == 0 || !rule.keys.has(k.name) || !rule.when(s, at) {
			continue
		}
		acting &^= rule.modes
		if acting == 0 {
			return rule.why
		}
	}
	return ""
}

func modesReading(name string) (modes mode) {
	for _, row := range slices.Concat(readers, decoderReads) {
		if row.keys.has(name) {
			modes |= row.modes
		}
	}
	return modes
}

// keysChangedBy returns the keys whose values a statement changes: its own unless it states the
// default, and those whose defaults follow it. The key's other statements are set aside.
func (s *Scenario) keysChangedBy(name string) (changed []*key) {
	st := s.stated[name]
	others := s.stated.without(st.key)
	alone := maps.Clone(others)
	alone[name] = st
	before, errBefore := resolve(others)
	after, errAfter := resolve(alone)
	if errBefore != nil || errAfter != nil || len(before.RRHs) != len(after.RRHs) {
		return []*key{st.key}
	}
	for i := range keys {
		if k := &keys[i]; k.load != nil && !k.sameIn(before, after) {
			changed = append(changed, k)
		}
	}
	return changed
}

// exceptions names the keys that do act, among those that an idle key changes.
func (u Use) exceptions(s *Scenario, changed []*key) string {
	var names []string
	for _, k := range changed {
		acts := func(at site) bool { return u.whyIdle(s, k, at) == "" }
		if k.fallback.derive != nil && slices.ContainsFunc(k.sites(len(s.RRHs)), acts) {
			names = append(names, k.name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return ", except on the default of " + strings.Join(names, " and ")
}
