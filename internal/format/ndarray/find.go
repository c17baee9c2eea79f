package ndarray

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const maxNameBytes = 4096

// ErrAbsent means that a name matches no entry.
var ErrAbsent = errors.New("there is no array")

// listItem is one name of a list. A comma in brackets is part of the name.
var listItem = regexp.MustCompile(`(?:[({][^)}]*[)}]|[^,])+`)

// Find returns the array that a name stands for.
//
// Each * in it matches a number, and adds a first axis along which the matches are stacked in order.
// Names with commas between are stacked likewise.
func Find(entries []Entry, name string) (*Array, error) {
	if len(name) > maxNameBytes {
		return nil, fmt.Errorf("a name may have up to %d bytes", maxNameBytes)
	}
	if i := slices.IndexFunc(entries, func(e Entry) bool { return e.Name == name || e.Name+".npy" == name }); i >= 0 {
		return stack(name, nil, []*Entry{&entries[i]})
	}
	var grid Shape
	var all []*Entry
	patterns := listItem.FindAllString(name, -1)
	for i, pattern := range patterns {
		itsGrid, found, err := match(entries, strings.ReplaceAll(pattern, " ", ""))
		if err != nil {
			return nil, err
		}
		if i > 0 && !slices.Equal(grid, itsGrid) {
			return nil, fmt.Errorf("%s and %s match different numbers of arrays", called(patterns[0]), called(pattern))
		}
		if grid, all = itsGrid, append(all, found...); len(all) > MaxEntries {
			return nil, ErrTooMany
		}
	}
	if len(patterns) == 0 {
		return nil, fmt.Errorf("%w %.200q", ErrAbsent, name)
	}
	if len(patterns) > 1 {
		grid = slices.Insert(grid, 0, int64(len(patterns)))
	}
	return stack(name, grid, all)
}

// match returns a pattern's entries in the order of their numbers, and how many values each * takes.
func match(entries []Entry, pattern string) (grid Shape, found []*Entry, _ error) {
	expression, err := regexp.Compile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, `(\d{1,18})`) + "$")
	if err != nil {
		return nil, nil, fmt.Errorf("%w %.200q", ErrAbsent, pattern)
	}
	numbers := map[*Entry][]int64{}
	for i := range entries {
		if groups := expression.FindStringSubmatch(entries[i].Name); groups != nil {
			found = append(found, &entries[i])
			for _, digits := range groups[1:] {
				n, _ := strconv.ParseInt(digits, 10, 64) // 18 digits fit
				numbers[&entries[i]] = append(numbers[&entries[i]], n)
			}
		}
	}
	if len(found) == 0 {
		return nil, nil, fmt.Errorf("%w %.200q", ErrAbsent, pattern)
	}
	slices.SortStableFunc(found, func(a, b *Entry) int { return slices.Compare(numbers[a], numbers[b]) })
	found = slices.CompactFunc(found, func(a, b *Entry) bool { return slices.Equal(numbers[a], numbers[b]) })
	for star := range expression.NumSubexp() {
		values := map[int64]bool{}
		for _, e := range found {
			values[numbers[e][star]] = true
		}
		grid = append(grid, int64(len(values)))
	}
	if !grid.Valid() || grid.Len() != int64(len(found)) {
		return nil, nil, fmt.Errorf("%s matches %d arrays, which do not fill a grid of %s; put a number in place of a *",
			called(pattern), len(found), grid)
	}
	return grid, found, nil
}
