// Package ndarray is what NumPy's and MATLAB's files have in common: named arrays of numbers.
// It reads any part of an array without loading the rest, which no library at hand does.
package ndarray

import (
	"fmt"
	"io"
	"strings"
)

// Limits on any file.
const (
	MaxEntries  = 300_000
	MaxElements = 1 << 48
)

// ErrTooMany refuses a file with more than MaxEntries.
var ErrTooMany = fmt.Errorf("the file holds more than %d arrays, cells and fields; save the channel by itself",
	MaxEntries)

// Shape holds the length of each axis.
type Shape []int64

// String spells the shape as Python does.
func (s Shape) String() string {
	var text strings.Builder
	for _, n := range s {
		fmt.Fprint(&text, n, ", ")
	}
	if len(s) == 1 {
		return "(" + strings.TrimSuffix(text.String(), " ") + ")"
	}
	return "(" + strings.TrimSuffix(text.String(), ", ") + ")"
}

// Len returns the number of elements.
func (s Shape) Len() int64 {
	n := int64(1)
	for _, length := range s {
		n *= length
	}
	return n
}

// Valid reports whether no length is negative, and Len is within MaxElements.
func (s Shape) Valid() bool {
	elements := 1.0
	for _, length := range s {
		if length < 0 {
			return false
		}
		elements *= float64(max(length, 1))
	}
	return elements <= MaxElements
}

// Length returns the length of an axis, which past the last is 1, as in MATLAB.
func (s Shape) Length(axis int) int64 {
	if axis >= len(s) {
		return 1
	}
	return s[axis]
}

// stride returns how many elements apart two neighbours along an axis are stored.
func (s Shape) stride(axis int, fortran bool) int64 {
	if fortran {
		return s[:min(axis, len(s))].Len()
	}
	return s[min(axis+1, len(s)):].Len()
}

// Entry is one named thing in a file. Its numbers have not been read or unpacked yet.
type Entry struct {
	// Name is empty in a file that can hold only one array.
	Name    string
	Shape   Shape
	Fortran bool // the first axis varies fastest
	Complex bool
	// Other says what the entry is, if it is not an array of numbers.
	Other string
	// Locate finds the elements, and unpacks them if need be. It is not for an empty array.
	Locate func() (Storage, error)
}

// Storage is where an array's elements lie.
type Storage struct {
	// Real holds both parts in turn if the array is complex and Imag has no data.
	Real, Imag Part
}

// Part is a run of numbers.
type Part struct {
	Number
	Data *io.SectionReader
}
