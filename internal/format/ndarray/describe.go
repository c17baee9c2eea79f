package ndarray

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// shown is the most lines of a list.
const shown = 12

var digitRun = regexp.MustCompile(`\d+`)

// family is the entries whose names differ only in their numbers.
type family struct {
	first   *Entry
	count   int
	varies  []bool // for each number in the name
	complex bool
	size    float64
}

// Describe lists a file's entries for a message, the likeliest channels first.
func Describe(entries []Entry) string {
	all := families(entries)
	slices.SortStableFunc(all, func(a, b *family) int {
		switch {
		case a.complex && !b.complex:
			return -1
		case b.complex && !a.complex:
			return 1
		}
		return cmp.Compare(b.size, a.size)
	})
	var lines []string
	for _, f := range all[:min(len(all), shown)] {
		lines = append(lines, f.String())
	}
	if len(all) > shown {
		lines = append(lines, fmt.Sprintf("and %d more", len(all)-shown))
	}
	return cmp.Or(strings.Join(lines, "; "), "nothing")
}

func families(entries []Entry) (all []*family) {
	byName := map[string]*family{}
	for i := range entries {
		e := &entries[i]
		// In a short list, such as arr_0 and arr_1, each variable is named.
		key := e.Name
		if len(entries) > shown || strings.ContainsAny(key, "{(") {
			key = digitRun.ReplaceAllString(key, "0")
		}
		numbers := digitRun.FindAllString(e.Name, -1)
		f := byName[key]
		if f == nil {
			f = &family{first: e, varies: make([]bool, len(numbers))}
			byName[key], all = f, append(all, f)
		}
		for k, number := range digitRun.FindAllString(f.first.Name, -1) {
			f.varies[k] = f.varies[k] || number != numbers[k]
		}
		f.count++
		f.complex = f.complex || e.Complex
		if e.Other == "" {
			f.size += float64(e.Shape.Len())
		}
	}
	return all
}

func (f *family) String() string {
	k := -1
	name := digitRun.ReplaceAllStringFunc(f.first.Name, func(number string) string {
		if k++; f.varies[k] {
			return "*"
		}
		return number
	})
	what := f.first.Other
	switch {
	case what != "":
	case f.complex:
		what = "complex " + f.first.Shape.String()
	default:
		what = "real " + f.first.Shape.String()
	}
	if f.count > 1 {
		what = fmt.Sprintf("%d of them, the first %s", f.count, what)
	}
	return called(name) + ": " + what
}
