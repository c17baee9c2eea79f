package units

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// unit is one way to spell a quantity: 10^power / per of the base unit.
type unit struct {
	symbol  string  // how it is written; empty for a unit that is only read
	aliases string  // how it is read: in lower case, with spaces between
	power   int     // applied to the decimal text, so that "0.064 Gb/s" is exact
	per     float64 // 0 stands for 1
}

// quantity is a kind of value and its units, from the smallest up.
type quantity struct {
	forms       string // what an error offers instead
	units       []unit
	zero        string         // the symbol for 0
	logarithmic bool           // 0 too needs its unit
	ambiguous   *regexp.Regexp // units that have two readings
	because     string
	largest     float64 // 0: any finite value
}

var (
	leadingNumber = regexp.MustCompile(`^([+-]?(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d{1,4}))?`)
	separator     = regexp.MustCompile(`\d[,'’ ]\d`)
)

// plain replaces the look-alikes that keyboards and word processors produce.
func plain(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == 'µ' || r == 'μ':
			return 'u'
		case r == '−' || r == '–':
			return '-'
		case r >= '！' && r <= '～':
			return r - '！' + '!'
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Cf, r):
			return -1
		}
		return r
	}, text))
}

func (q quantity) parse(text string) (float64, error) {
	v, err := q.read(plain(text))
	if err != nil {
		return 0, fmt.Errorf("%.60q %w; write %s", text, err, q.forms)
	}
	return v, nil
}

func (q quantity) read(text string) (float64, error) {
	number := leadingNumber.FindStringSubmatch(text)
	if number == nil {
		return 0, errors.New("does not start with a number")
	}
	if separator.MatchString(text) {
		return 0, errors.New("is ambiguous: use a point for decimals, and nothing between thousands")
	}
	spelled := strings.ReplaceAll(text[len(number[0]):], " ", "")
	if q.ambiguous != nil && q.ambiguous.MatchString(spelled) {
		return 0, fmt.Errorf("is ambiguous: %s", q.because)
	}
	u, known := q.unit(spelled)
	exponent, _ := strconv.Atoi(number[2]) // 0 when absent
	v, err := strconv.ParseFloat(strings.ReplaceAll(number[1], "_", "")+"e"+strconv.Itoa(exponent+u.power), 64)
	if u.per != 0 {
		v /= u.per
	}
	switch {
	case !known && spelled != "":
		return 0, fmt.Errorf("has the unit %.20q, which does not fit here", spelled)
	case !known && (v != 0 || q.logarithmic):
		return 0, errors.New("has no unit")
	case err != nil || math.IsInf(v, 0) || q.largest != 0 && math.Abs(v) > q.largest:
		return 0, errors.New("is too large")
	case v == 0:
		return 0, nil // never -0
	}
	return v, nil
}

func (q quantity) unit(spelled string) (unit, bool) {
	for _, u := range q.units {
		if slices.Contains(strings.Split(u.aliases, " "), strings.ToLower(spelled)) {
			return u, true
		}
	}
	return unit{}, false
}

// format writes v in the largest unit that it fills and that reads back as exactly v.
func (q quantity) format(v float64) string {
	if v == 0 {
		return strings.TrimSpace("0 " + q.zero)
	}
	var exact string
	for _, u := range q.units {
		if u.symbol == "" {
			continue
		}
		scaled := v / math.Pow10(u.power)
		if u.per != 0 {
			scaled *= u.per
		}
		short, _ := strconv.ParseFloat(strconv.FormatFloat(scaled, 'e', 14, 64), 64)
		for _, x := range []float64{short, scaled} {
			text := FormatNumber(x) + " " + u.symbol
			if back, err := q.read(text); err == nil && back == v && (exact == "" || math.Abs(x) >= 1) {
				exact = text
				break
			}
		}
	}
	if exact == "" {
		return strings.TrimSpace(FormatNumber(v) + " " + q.base())
	}
	return exact
}

// base returns the symbol of the unit that needs no scaling.
func (q quantity) base() string {
	for _, u := range q.units {
		if u.power == 0 && u.per == 0 {
			return u.symbol
		}
	}
	return ""
}
