package scenario

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"cranemu/fronthaul"
	"cranemu/hil"
	"cranemu/internal/sys/units"
)

// traits is what there is to know about a kind of value, whatever its Go type.
type traits struct {
	allowed string // for the reference
	written shape
	// anchor, if not nil, makes the paths in a value absolute.
	anchor func(text, folder string) string
}

// kind reads, limits and writes the values of one Go type.
type kind[T any] struct {
	traits
	parse  func(value) (T, error)
	format func(T) value
}

// scalar makes a kind whose values are single words, numbers or quantities.
func scalar[T any](allowed string, written shape, parse func(string) (T, error), format func(T) string) kind[T] {
	return kind[T]{
		traits: traits{allowed: allowed, written: written},
		parse: func(v value) (none T, _ error) {
			if v.shape == list || v.shape == table {
				return none, fmt.Errorf("takes one value (%s), not a list or a table", allowed)
			}
			return parse(v.text)
		},
		format: func(x T) value { return value{shape: written, text: format(x)} },
	}
}

func bounded[T cmp.Ordered](written shape, parse func(string) (T, error), format func(T) string, low, high T) kind[T] {
	allowed := format(low) + " to " + format(high)
	return scalar(allowed, written, func(text string) (T, error) {
		x, err := parse(text)
		if err == nil && (x < low || x > high) {
			err = fmt.Errorf("%s is outside the limits of %s", format(x), allowed)
		}
		return x, err
	}, format)
}

func quantity[T cmp.Ordered](parse func(string) (T, error), format func(T) string, low, high T) kind[T] {
	return bounded(quoted, parse, format, low, high)
}

func duration(low, high time.Duration) kind[time.Duration] {
	return quantity(units.ParseDuration, units.FormatDuration, low, high)
}

func rate(low fronthaul.Rate) kind[fronthaul.Rate] {
	return quantity(units.ParseRate, units.FormatRate, low, maxRate)
}

func frequency(low, high hil.Hertz) kind[hil.Hertz] {
	return quantity(units.ParseHertz, units.FormatHertz, low, high)
}

func length(low, high units.Metres) kind[units.Metres] {
	return quantity(units.ParseMetres, units.FormatMetres, low, high)
}

func decibels(low, high units.Decibels) kind[units.Decibels] {
	return quantity(units.ParseDecibels, units.FormatDecibels, low, high)
}

func number(low, high float64) kind[float64] {
	return bounded(bare, units.ParseNumber, units.FormatNumber, low, high)
}

var share = quantity(units.ParseShare, units.FormatShare, 0, 1)

// whole checks the limits before it narrows to T.
func whole[T ~int | ~uint8 | ~uint64](low, high int64) kind[T] {
	wide := bounded(bare, units.ParseCount, func(n int64) string { return strconv.FormatInt(n, 10) }, low, high)
	return kind[T]{
		traits: wide.traits,
		parse: func(v value) (T, error) {
			n, err := wide.parse(v)
			return T(n), err
		},
		format: func(n T) value { return wide.format(int64(n)) },
	}
}

func count(low, high int64) kind[int] { return whole[int](low, high) }

// or lets a word stand for one value.
func (k kind[T]) or(word string, meaning T) kind[T] {
	parse := k.parse
	k.allowed += ", or " + word
	k.parse = func(v value) (T, error) {
		if strings.EqualFold(strings.TrimSpace(v.text), word) {
			return meaning, nil
		}
		x, err := parse(v)
		if err != nil {
			err = fmt.Errorf("%w (or write %q)", err, word)
		}
		return x, err
	}
	return k
}

// orQuoted is like or, and also writes the meaning as the word.
func (k kind[T]) orQuoted(word string, meaning T) kind[T] {
	k = k.or(word, meaning)
	format := k.format
	number := format(meaning).text
	k.format = func(x T) value {
		if v := format(x); v.text != number {
			return v
		}
		return value{shape: quoted, text: word}
	}
	return k
}

// choice takes one of a few words, in any case and with or without hyphens: "64-QAM" is "64qam".
func choice[T ~string](words ...T) kind[T] {
	names := make([]string, len(words))
	for i, word := range words {
		names[i] = string(word)
	}
	allowed := strings.Join(names, ", ")
	return scalar(allowed, quoted, func(text string) (T, error) {
		i := slices.IndexFunc(names, func(name string) bool { return fold(name) == fold(text) })
		if i < 0 {
			return "", fmt.Errorf("%.60q is not one of %s", text, allowed)
		}
		return words[i], nil
	}, func(word T) string { return string(word) })
}

func fold(word string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || unicode.Is(unicode.Dash, r) || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, word)
}

var boolean = scalar("true, false", bare, func(text string) (bool, error) {
	switch fold(text) {
	case "true", "on", "yes", "1":
		return true, nil
	case "false", "off", "no", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.60q is neither true nor false", text)
}, strconv.FormatBool)

func text(allowed string, anchor func(text, folder string) string) kind[string] {
	k := scalar(allowed, quoted, func(text string) (string, error) {
		switch {
		case len(text) > maxText:
			return "", fmt.Errorf("is longer than the limit of %d bytes", maxText)
		case !utf8.ValidString(text):
			return "", fmt.Errorf("%.60q is not UTF-8", text)
		case strings.ContainsFunc(text, unicode.IsControl):
			return "", fmt.Errorf("%.60q holds a control character; in a file, "+
				"put text with backslashes in single quotes", text)
		}
		return text, nil
	}, func(text string) string { return text })
	k.anchor = anchor
	return k
}

func anchorPath(path, folder string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(folder, path)
}
