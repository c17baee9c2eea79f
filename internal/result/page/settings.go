package page

import (
	"maps"
	"slices"
	"strings"

	"cranemu/internal/result/report"
)

type setting struct {
	Key, Value string
	Changed    bool
}

// settingGroup is one table of a scenario.
type settingGroup []setting

// groupSettings keeps the order of the scenario's reference. Overrides end their groups.
func groupSettings(settings map[string]string, defaults []report.Setting) (groups []settingGroup) {
	rest := maps.Clone(settings)
	groupOf := map[string]int{}
	add := func(s setting) {
		name, _, nested := strings.Cut(s.Key, ".")
		if !nested {
			name = ""
		}
		if _, known := groupOf[name]; !known {
			groupOf[name] = len(groups)
			groups = append(groups, nil)
		}
		groups[groupOf[name]] = append(groups[groupOf[name]], s)
		delete(rest, s.Key)
	}
	for _, usual := range defaults {
		if value, found := settings[usual.Key]; found {
			add(setting{usual.Key, value, value != usual.Value})
		}
	}
	for _, key := range slices.Sorted(maps.Keys(rest)) {
		add(setting{key, settings[key], true})
	}
	return groups
}

func settingChanges(a, b *report.Report) *figure {
	both := map[string]string{}
	maps.Copy(both, a.Settings)
	maps.Copy(both, b.Settings)
	t := &table{Head: []string{"Key", "A", "B"}, Words: true}
	differ := func(name, ours, theirs string) {
		if ours != theirs {
			t.add(name, ours, theirs)
		}
	}
	shown := func(r *report.Report, key string) string {
		if value, found := r.Settings[key]; found {
			return value
		}
		return "(not set)"
	}
	differ("--clock", string(a.Clock), string(b.Clock))
	differ("--slots", count(a.Slots.Total), count(b.Slots.Total))
	differ("--warmup", count(a.Warmup), count(b.Warmup))
	for _, key := range slices.Sorted(maps.Keys(both)) {
		differ(key, shown(a, key), shown(b, key))
	}
	if len(t.Rows) == 0 {
		return &figure{Title: "Settings that differ", Note: "None."}
	}
	return &figure{Title: "Settings that differ", Table: t}
}
