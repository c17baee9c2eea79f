package npy

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Reader reads an array's elements through a small window, and allocates nothing.
type Reader struct {
	array      *Array
	window     []byte
	first, end int64 // the elements in the window
}

// NewReader returns a reader that takes windowBytes from the file at a time, a multiple of 16.
func (a *Array) NewReader(windowBytes int) *Reader {
	return &Reader{array: a, window: make([]byte, windowBytes)}
}

// Element returns element i, counted in the order of the file.
func (r *Reader) Element(i int64) (complex128, error) {
	a := r.array
	size := a.elementBytes()
	if i < r.first || i >= r.end {
		n, err := a.elements.ReadAt(r.window, i*size)
		r.first, r.end = i, i+int64(n)/size
		if r.end == i {
			return 0, fmt.Errorf("cannot read the array any more: %w", err)
		}
	}
	b := r.window[(i-r.first)*size:]
	return complex(a.part(b), a.part(b[size/2:])), nil
}

func (h *Header) part(b []byte) float64 {
	switch {
	case h.Double && h.BigEndian:
		return math.Float64frombits(binary.BigEndian.Uint64(b))
	case h.Double:
		return math.Float64frombits(binary.LittleEndian.Uint64(b))
	case h.BigEndian:
		return float64(math.Float32frombits(binary.BigEndian.Uint32(b)))
	}
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
}
