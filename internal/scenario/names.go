package scenario

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

const everyRRH = -1

// overriding splits a name into its section, RRH, direction and last word.
var overriding = regexp.MustCompile(`^([^.]+)(?:\.(0|[1-9]\d{0,8}))?(?:\.(uplink|downlink))?\.([^.]+)$`)

func keyNamed(name string) *key {
	if i := slices.IndexFunc(keys, func(k key) bool { return k.name == name }); i >= 0 {
		return &keys[i]
	}
	return nil
}

// findKey returns the key that a name sets, and the RRH that it is for.
func findKey(name string) (k *key, rrh int, err error) {
	if k = keyNamed(name); k != nil {
		return k, everyRRH, nil
	}
	parts := overriding.FindStringSubmatch(name)
	if parts != nil {
		k = keyNamed(parts[1] + "." + parts[4])
	}
	switch {
	case k == nil:
		return nil, 0, errUnknownKey
	case k.scope == once:
		return nil, 0, fmt.Errorf("is the same for all RRHs and both directions; write %s", k.name)
	case k.scope == perRRH && parts[3] != "":
		return nil, 0, fmt.Errorf("has no direction; write %s or %s", k.name, k.under("N"))
	case parts[2] == "":
		return k, everyRRH, nil
	}
	rrh, err = strconv.Atoi(parts[2])
	return k, rrh, err
}

var errUnknownKey = errors.New("unknown key")

// isSection reports whether name is a table that can hold keys.
func isSection(name string) bool {
	return slices.ContainsFunc(keys, func(k key) bool {
		_, leaf := splitName(k.name)
		_, _, err := findKey(name + "." + leaf)
		return err == nil
	})
}

// otherWords are what people call some keys, where the spelling gives no clue.
var otherWords = map[string]string{
	"fiber": "fibre", "latency": "delay", "rate": "capacity", "bitrate": "capacity",
	"frequency": "carrier", "sample_rate": "bandwidth", "ues": "users", "version": "format",
}

var rrhNumber = regexp.MustCompile(`\d+`)

// nearestKey returns the valid name that is most like an unknown one. The last word counts most,
// since a key is often right but in the wrong table.
func nearestKey(name string) string {
	section, leaf := splitName(strings.ToLower(fmt.Sprintf("%.80s", name)))
	if word, ok := otherWords[leaf]; ok {
		leaf = word
	}
	rrh, _ := strconv.Atoi(rrhNumber.FindString(section))
	var nearest string
	var shortest int
	for _, k := range keys {
		for _, candidate := range slices.Concat([]string{k.name}, k.spellings(site{rrh, uplink}),
			k.spellings(site{rrh, downlink})) {
			itsSection, itsLeaf := splitName(candidate)
			distance := 3*wordDistance(leaf, itsLeaf) + min(levenshtein.ComputeDistance(section, itsSection), 7)
			if nearest == "" || distance < shortest {
				nearest = candidate
				shortest = distance
			}
		}
	}
	return nearest
}

// wordDistance counts a longer form of a word, such as capacity_mbps, as two edits at most.
func wordDistance(a, b string) int {
	distance := levenshtein.ComputeDistance(a, b)
	if min(len(a), len(b)) >= 3 && (strings.Contains(a, b) || strings.Contains(b, a)) {
		return min(distance, 2)
	}
	return distance
}
