// Package spec reads the part of a device string that follows its scheme: targets and
// key=value options, separated by commas.
package spec

import (
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"cranemu/internal/sys/units"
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
		switch key, value = unquote(key), unquote(value); {
		case !isOption && key == "":
		case !isOption:
			args.Targets = append(args.Targets, key)
		case slices.ContainsFunc(args.options, func(o Option) bool { return o.Key == key }):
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

// Text accepts any value but an empty one.
func Text(text string) (string, error) {
	if text == "" {
		return "", errors.New("the value is empty")
	}
	return text, nil
}

// Switch reads on or off.
func Switch(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "on", "true", "yes", "1":
		return true, nil
	case "off", "false", "no", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither on nor off", text)
}

// Whole returns a parser of whole numbers from low to high.
func Whole(low, high int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < low || n > high {
			return 0, fmt.Errorf("%q is not a whole number from %d to %d", text, low, high)
		}
		return n, nil
	}
}

// Wait reads a duration above zero and up to an hour.
func Wait(text string) (time.Duration, error) {
	d, err := units.ParseDuration(text)
	if err == nil && (d <= 0 || d > time.Hour) {
		err = fmt.Errorf("%q must be above zero and at most an hour", text)
	}
	return d, err
}

// OneOf returns a parser of the given words.
func OneOf(words ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		if word := strings.ToLower(text); slices.Contains(words, word) {
			return word, nil
		}
		return "", fmt.Errorf("%q is not one of %s", text, strings.Join(words, ", "))
	}
}

// List returns a parser of values joined by plus signs.
func List[T any](parse func(string) (T, error)) func(string) ([]T, error) {
	return func(text string) ([]T, error) {
		var values []T
		for item := range strings.SplitSeq(strings.TrimPrefix(text, "+"), "+") {
			value, err := parse(strings.TrimSpace(item))
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
		return values, nil
	}
}

// Address checks HOST:PORT without a look-up. No host means loopback. The port may be left out
// if defaultPort is not 0.
func Address(text string, defaultPort int) (string, error) {
	host, port, err := net.SplitHostPort(text)
	if err != nil && defaultPort != 0 && text != "" {
		host, port, err = net.SplitHostPort(text + ":" + strconv.Itoa(defaultPort))
	}
	if err != nil || strings.ContainsAny(host, "/* ") {
		return "", fmt.Errorf("%q is not an address such as 127.0.0.1:5555", text)
	}
	if _, err := Whole(1, 65535)(port); err != nil {
		return "", fmt.Errorf("the port of %s: %w", text, err)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}
