package ndarray

import (
	"errors"
	"fmt"
	"slices"
)

// Array is one entry, or several stacked along new first axes. Once loaded, it is safe for concurrent use.
//
// Stacked entries may differ in shape. Each is then padded with zeros to the longest along every axis.
type Array struct {
	Name  string
	Shape Shape
	// Shortest is how far each axis goes without padding, but for entries that are empty.
	Shortest Shape
	Fortran  bool
	Complex  bool

	members   []member
	stackAxes int
	memberLen int64
}

type member struct {
	*Entry
	storage Storage
	// aligned means that the entry's own order of elements is the array's.
	aligned bool
}

// stack lays entries out on a grid, whose last axis varies fastest.
func stack(name string, grid Shape, entries []*Entry) (*Array, error) {
	a := &Array{Name: name, Fortran: entries[0].Fortran, stackAxes: len(grid)}
	axes := 0
	for _, e := range entries {
		if e.Other != "" {
			return nil, fmt.Errorf("%s is %s", called(e.Name), e.Other)
		}
		axes = max(axes, len(e.Shape))
		a.Complex = a.Complex || e.Complex
	}
	longest, shortest := make(Shape, axes), slices.Repeat(Shape{MaxElements}, axes)
	empty := true
	for _, e := range entries {
		for axis := 0; axis < axes && e.Shape.Len() > 0; axis++ {
			longest[axis] = max(longest[axis], e.Shape.Length(axis))
			shortest[axis] = min(shortest[axis], e.Shape.Length(axis))
		}
		empty = empty && e.Shape.Len() == 0
	}
	if empty {
		return nil, fmt.Errorf("%s is empty: its shape is %s", called(name), entries[0].Shape)
	}
	a.Shape, a.Shortest, a.memberLen = slices.Concat(grid, longest), slices.Concat(grid, shortest), longest.Len()
	if !a.Shape.Valid() {
		return nil, errors.New("the stacked arrays have too many elements")
	}
	for _, e := range entries {
		a.members = append(a.members, member{Entry: e, aligned: e.Fortran == a.Fortran && slices.Equal(e.Shape, longest)})
	}
	return a, nil
}

// called names an array in a message.
func called(name string) string {
	if name == "" {
		return "the array"
	}
	return fmt.Sprintf("%.200q", name)
}

// Load makes the elements readable. It unpacks those that are compressed.
func (a *Array) Load() (err error) {
	for i := range a.members {
		if m := &a.members[i]; m.Shape.Len() > 0 {
			if m.storage, err = m.Locate(); err != nil {
				return err
			}
		}
	}
	return nil
}

// Stride returns how far apart the numbers of two neighbours along an axis are, for Reader.Element.
func (a *Array) Stride(axis int) int64 {
	if axis < a.stackAxes {
		return a.Shape.stride(axis, false)
	}
	return a.Shape[a.stackAxes:].stride(axis-a.stackAxes, a.Fortran)
}

// Index returns where element i lies along each axis.
func (a *Array) Index(i int64) Shape {
	index := make(Shape, len(a.Shape))
	for axis, length := range a.Shape {
		index[axis] = i / a.Stride(axis) % length
	}
	return index
}

// within turns the number of one of a padded member's elements into the entry's own.
func (a *Array) within(m *member, i int64) (own int64, stored bool) {
	for axis, length := range a.Shape[a.stackAxes:] {
		at := i / a.Stride(a.stackAxes+axis) % length
		if at >= m.Shape.Length(axis) {
			return 0, false
		}
		own += at * m.Shape.stride(axis, m.Fortran)
	}
	return own, true
}
