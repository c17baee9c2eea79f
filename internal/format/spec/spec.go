// Package spec reads the part of a device string that follows its scheme: targets and
// key=value options, separated by commas.
package spec

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Option is one key=value item.
type Option struct{ Key, Value string }

// Args holds the items of a device string. Its getters note the first fault, which Err returns.
type Args struct {
	// Targets are the items without an equals sign, in order.
	Targets []string
	options []Option
	known   []string
	err     error
}

var itemPattern = regexp.MustCompile(`(?:"[^"]*"?|[^",])+`)

// Parse splits text into items. Double quotes protect the commas inside them.
func Parse(text string) *Args {
	args := &Args{}
	if strings.Count(text, `"`)%2 != 0 {
		args.Failf("a double quote is not closed")
	}
	for _, item := range itemPattern.FindAllString(text, -1) {
		key, value, isOption := strings.Cut(item, "=")
		key = unquote(key)
		value = unquote(value)
		switch {
		case !isOption && key == "":
		case !isOption:
			args.Targets = append(args.Targets, key)
		case args.Has(key):
			args.Failf("option %q is given twice", key)
		default:
			args.options = append(args.options, Option{key, value})
		}
	}
	return args
}

func unquote(text string) string { return strings.ReplaceAll(strings.TrimSpace(text), `"`, "") }

// Failf notes a fault, unless one is noted already.
func (a *Args) Failf(format string, values ...any) {
	if a.err == nil {
		a.err = fmt.Errorf(format, values...)
	}
}

// Has reports whether an option is there, and not yet taken.
func (a *Args) Has(key string) bool {
	return slices.ContainsFunc(a.options, func(o Option) bool { return o.Key == key })
}

// Rest takes the options that no getter has asked for.
func (a *Args) Rest() []Option {
	rest := a.options
	a.options = nil
	return rest
}

// Err returns the first fault. An option that nobody took is one.
func (a *Args) Err() error {
	if len(a.options) > 0 {
		return fmt.Errorf("unknown option %q; the options are %s", a.options[0].Key, strings.Join(a.known, ", "))
	}
	return a.err
}

// Get takes an option and parses it. It returns fallback when the option is absent or faulty.
func Get[T any](a *Args, key string, fallback T, parse func(string) (T, error)) T {
	a.known = append(a.known, key)
	i := slices.IndexFunc(a.options, func(o Option) bool { return o.Key == key })
	if i < 0 {
		return fallback
	}
	text := a.options[i].Value
	a.options = slices.Delete(a.options, i, i+1)
	value, err := parse(text)
	if err != nil {
		a.Failf("option %s: %w", key, err)
		return fallback
	}
	return value
}
