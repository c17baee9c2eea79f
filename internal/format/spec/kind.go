package spec

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ErrBad matches an error that is the fault of a device string, of a file that it names, or of
// the sizes asked for. Any other error is a failure of the device.
var ErrBad = errors.New("bad device string")

type badError struct{ error }

func (badError) Is(target error) bool { return target == ErrBad }
func (e badError) Unwrap() error      { return e.error }

// Bad makes an error match ErrBad.
func Bad(err error) error { return badError{err} }

// Named says which device an error is about.
func Named(role, device string, err error) error {
	return fmt.Errorf("%s %.200q: %w", role, device, err)
}

// Kind returns the name before a device string's colon, in lower case.
func Kind(device string) string {
	kind, _, _ := strings.Cut(device, ":")
	return strings.ToLower(kind)
}

// Choose returns the parser for a device string's kind, and the rest of the string.
func Choose[Parser any](parsers map[string]Parser, device string) (Parser, string, error) {
	kind, rest, _ := strings.Cut(strings.TrimSpace(device), ":")
	parser, found := parsers[strings.ToLower(kind)]
	if !found {
		kinds := strings.Join(slices.Sorted(maps.Keys(parsers)), ", ")
		return parser, "", fmt.Errorf("the kind before the colon must be one of %s", kinds)
	}
	return parser, strings.TrimSpace(rest), nil
}

// CheckNewKind refuses a name that no device string can reach, or that has a meaning in scenarios.
func CheckNewKind(kind string) error {
	reserved := slices.Contains([]string{"sim", "sigmf", "none"}, strings.ToLower(kind))
	if kind == "" || strings.ContainsAny(kind, ": \t") || reserved {
		return fmt.Errorf("a driver cannot be named %q: "+
			"a name is one word without a colon, and not sim, sigmf or none", kind)
	}
	return nil
}
