package spec

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"cranemu/internal/sys/units"
)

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
