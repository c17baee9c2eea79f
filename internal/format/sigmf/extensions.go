package sigmf

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
)

// understood are the extensions that are read, and SigMF's own, which only describe the samples.
var understood = []string{
	namespace, "sdrangel", "adsb", "antenna", "capture_details", "signal", "spatial", "traceability", "wifi",
}

// checkExtensions refuses a file that cannot be read rightly without an extension.
func checkExtensions(text json.RawMessage) error {
	var needed []string
	var list []struct {
		Name     string
		Optional *bool
	}
	// Before version 1 they were an object, with "optional" or a version for each name.
	var versions map[string]string
	if json.Unmarshal(text, &list) == nil {
		for _, extension := range list {
			if extension.Optional != nil && !*extension.Optional {
				needed = append(needed, extension.Name)
			}
		}
	} else if json.Unmarshal(text, &versions) == nil {
		maps.DeleteFunc(versions, func(_, version string) bool { return version == "optional" })
		needed = slices.Sorted(maps.Keys(versions))
	}
	for _, name := range needed {
		if !slices.Contains(understood, name) {
			return fmt.Errorf("core:extensions: %.80q is not optional, and is not known here; "+
				"if it does not change what the samples mean, mark it as optional", name)
		}
	}
	return nil
}
