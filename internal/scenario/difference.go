package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"cranemu/internal/format/spec"
	"cranemu/internal/result/report"
)

// sharedPart holds the keys that are wholly or partly a host's own, with the part that peers must share.
var sharedPart = map[string]func(string) string{
	"name":             nothing,
	"rrh.clock_offset": nothing,
	"rrh.clock_drift":  nothing,
	"rrh.frontend":     simOrDevice,
	"rrh.shifter":      simOrDevice,
	"channel.file":     func(path string) string { _, name := filepath.Split(path); return name },
}

func nothing(string) string { return "" }

func simOrDevice(text string) string {
	if spec.Kind(text) == "sim" {
		return "sim"
	}
	return "a device"
}

// Difference names the settings in which two peers disagree, or returns "" when they can work
// together. It leaves out what is local to a host.
func Difference(ours, theirs []report.Setting) string {
	here, there := byKey(ours), byKey(theirs)
	// Only the RRHs that both know are compared; another count is a difference by itself.
	rrhs := min(rrhsIn(here), rrhsIn(there))
	var found []string
	for i := range keys {
		found = append(found, keys[i].differences(here, there, rrhs)...)
	}
	for _, name := range slices.Sorted(maps.Keys(there)) {
		if !isKey(name) && !isCheck(name) {
			found = append(found, printable(name)+" is known only at the peer")
		}
	}
	const shown = 5
	if len(found) > shown {
		found = append(found[:shown], fmt.Sprintf("and %d more", len(found)-shown))
	}
	return strings.Join(found, "; ")
}

func byKey(settings []report.Setting) map[string]string {
	values := map[string]string{}
	for _, setting := range settings {
		values[setting.Key] = setting.Value
	}
	return values
}

func rrhsIn(values map[string]string) int {
	n, _ := strconv.Atoi(values["cell.rrhs"])
	return max(1, min(n, maxRRHs))
}

// differences compares the values in effect, however each side has spread them over overrides.
func (k *key) differences(here, there map[string]string, rrhs int) []string {
	var found []string
	for _, at := range k.sites(rrhs) {
		ours, theirs := k.shared(here, at), k.shared(there, at)
		if ours == theirs {
			continue
		}
		spellings := k.spellings(at)
		stated := slices.IndexFunc(spellings, func(name string) bool {
			_, isHere := here[name]
			_, isThere := there[name]
			return isHere || isThere
		})
		ours, theirs = excerpts(ours, theirs)
		line := fmt.Sprintf("%s is %s here and %s at the peer", spellings[stated], ours, theirs)
		if !slices.Contains(found, line) {
			found = append(found, line)
		}
	}
	return found
}

func (k *key) shared(values map[string]string, at site) string {
	if isCheck(k.name) {
		return ""
	}
	v, found := mostSpecific(values, k, at)
	if part, ok := sharedPart[k.name]; ok && found {
		return part(v)
	}
	return v
}

// excerpts shortens two long values, such as scripts, to where they part.
func excerpts(a, b string) (string, string) {
	const lead, width = 20, 60
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	cut := func(text string) string {
		if same > width-lead {
			text = "..." + text[same-lead:]
		}
		if len(text) > width {
			text = text[:width] + "..."
		}
		return printable(cmp.Or(strings.ReplaceAll(text, `"`, "'"), "empty"))
	}
	return cut(a), cut(b)
}
