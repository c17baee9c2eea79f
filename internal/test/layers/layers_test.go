package layers

import (
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// layers lists the parts from the bottom up. A part is a folder with all below it that has no entry
// of its own. It may import itself and the layers before it, but not its neighbours in a layer.
var layers = [][]string{
	// Arithmetic, the host and the vocabulary.
	{"internal/dsp", "internal/sys", "hil", "phaseshifter"},
	{"adc", "timing"},
	{"fronthaul"},
	{"internal/sys/units"},
	// Signal processing, and file formats.
	{"internal/phy", "internal/thcf", "internal/format"},
	// The fronthaul, the devices and the true channel.
	{"fronthaul/ecpri", "fronthaul/dissector", "internal/channel", "hil/hiltest", "internal/test/interop"},
	{"fronthaul/oran", "fronthaul/capture", "fronthaul/internal", "hil/internal", "phaseshifter/internal"},
	{"fronthaul/wire", "hil/frontends", "phaseshifter/shifters"},
	{"fronthaul/cost", "fronthaul/endpoint", "internal/format/recording", "internal/format/traffic"},
	// What the nodes share.
	{"internal/result"},
	{"internal/node"},
	// The nodes take their own settings, and never the scenario.
	{"rrh", "bbu", "internal/scenario"},
	// The commands.
	{"internal/tool"},
	{"internal/study"},
	{"internal/cli"},
	{"."},
	{"cmd", "internal/test"},
}

// barriers hold through any chain of imports.
var barriers = []struct {
	from  string
	to    []string
	since string
}{
	{
		"bbu", []string{"internal/channel", "internal/format/ndarray", "internal/scenario", "rrh"},
		"the BBU could learn what never crossed the link",
	},
	{
		"bbu/internal/receiver", []string{"bbu/internal/score", "internal/node/bbusetup"},
		"the receiver could learn what the users sent, or the scripts of links and users",
	},
	{"rrh", []string{"bbu", "internal/scenario"}, "an RRH knows only its own settings and its commands"},
	{"cmd", []string{"internal/test"}, "the program holds no test code"},
}

// partOf returns the entry of layers that holds a folder, and its layer. That is -1 if there is none.
func partOf(folder string) (part string, layer int) {
	layer = -1
	for i, parts := range layers {
		for _, entry := range parts {
			if within(folder, entry) && len(entry) > len(part) {
				part, layer = entry, i
			}
		}
	}
	return part, layer
}

func TestImportsPointDown(t *testing.T) {
	used := map[string]bool{}
	for folder, imports := range readTree(t) {
		part, layer := partOf(folder)
		if layer < 0 {
			t.Errorf("%s is in no layer; add it to the table", folder)
			continue
		}
		used[part] = true
		for _, imported := range imports {
			if itsPart, itsLayer := partOf(imported); itsPart != part && itsLayer >= layer {
				t.Errorf("%s imports %s, but %s is not below %s", folder, imported, itsPart, part)
			}
		}
	}
	for _, part := range slices.Concat(layers...) {
		if !used[part] {
			t.Errorf("the table has %s, which holds no package", part)
		}
	}
}

func TestBarriersHold(t *testing.T) {
	packages := readTree(t)
	for _, barrier := range barriers {
		for _, target := range barrier.to {
			if _, err := os.Stat(path.Join(root, target)); err != nil {
				t.Errorf("a barrier guards nothing: %v", err)
			}
			for folder := range packages {
				if chain := packages.route(folder, target); within(folder, barrier.from) && chain != nil {
					t.Errorf("%s: %s", strings.Join(chain, " imports "), barrier.since)
				}
			}
		}
	}
	if packages.route("rrh", "internal/channel") == nil {
		t.Error("rrh does not reach internal/channel, so the true channel has moved from behind its barrier")
	}
}

func TestTheTopLevelHoldsTheSevenParts(t *testing.T) {
	for _, folder := range []string{"rrh", "bbu", "fronthaul", "phaseshifter", "adc", "timing", "hil"} {
		if exported := loadPackage(t, folder).Scope().Names(); len(exported) == 0 {
			t.Errorf("%s/ holds no code", folder)
		}
	}
}

func TestFewPackagesImportTheScenario(t *testing.T) {
	const most = 9
	var importers []string
	for folder, imports := range readTree(t) {
		if slices.Contains(imports, "internal/scenario") {
			importers = append(importers, folder)
		}
	}
	if len(importers) == 0 || len(importers) > most {
		t.Errorf("%d packages import the scenario, want 1 to %d; give one its own Config: %v", len(importers), most, importers)
	}
}

func TestInternalHasFewEntries(t *testing.T) {
	const most = 15
	entries, err := os.ReadDir(path.Join(root, "internal"))
	if err != nil || len(entries) > most {
		t.Errorf("internal/ has %d entries, want at most %d: %v", len(entries), most, err)
	}
}
