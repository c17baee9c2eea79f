// Package device opens the front end or the shifter that a device string names.
// docs/reference/drivers.md lists the strings.
package device

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ErrBadSpec matches an error that is the fault of a device string, of a file that it names, or
// of the sizes asked for. Any other error is a failure of the device.
var ErrBadSpec = errors.New("bad device string")

type specError struct{ error }

func (specError) Is(target error) bool { return target == ErrBadSpec }
func (e specError) Unwrap() error      { return e.error }

// named says which device an error is about.
func named(kind, spec string, err error) error { return fmt.Errorf("%s %.200q: %w", kind, spec, err) }

// choose returns the parser for a string's scheme, and the rest of the string.
func choose[Parser any](parsers map[string]Parser, spec string) (Parser, string, error) {
	scheme, rest, _ := strings.Cut(strings.TrimSpace(spec), ":")
	parser, found := parsers[strings.ToLower(scheme)]
	if !found {
		return parser, "", fmt.Errorf("the kind before the colon must be one of %s", strings.Join(slices.Sorted(maps.Keys(parsers)), ", "))
	}
	return parser, strings.TrimSpace(rest), nil
}
