package ndarray

import (
	"fmt"
	"io"
)

// Reader reads a loaded array's elements through small windows, and allocates nothing.
type Reader struct {
	array      *Array
	real, imag window
}

// window holds the bytes of data from first up to end.
type window struct {
	bytes      []byte
	data       *io.SectionReader
	first, end int64
}

// NewReader returns a reader that takes windowBytes from the file at a time, 16 or more.
func (a *Array) NewReader(windowBytes int) *Reader {
	return &Reader{
		array: a,
		real:  window{bytes: make([]byte, windowBytes)},
		imag:  window{bytes: make([]byte, windowBytes)},
	}
}

// Element returns element i, counted in the order of the file.
func (r *Reader) Element(i int64) (complex128, error) {
	a := r.array
	m := &a.members[0]
	if i >= a.memberLen {
		m, i = &a.members[i/a.memberLen], i%a.memberLen
	}
	if !m.aligned {
		var stored bool
		if i, stored = a.within(m, i); !stored {
			return 0, nil
		}
	}
	re, im := &m.storage.Real, &m.storage.Imag
	if m.Complex && im.Data == nil {
		b, err := r.real.at(re.Data, 2*i*re.Size, 2*re.Size)
		if err != nil {
			return 0, err
		}
		return complex(re.decode(b), re.decode(b[re.Size:])), nil
	}
	x, err := r.real.number(re, i)
	if err != nil || !m.Complex {
		return complex(x, 0), err
	}
	y, err := r.imag.number(im, i)
	return complex(x, y), err
}

func (w *window) number(part *Part, i int64) (float64, error) {
	b, err := w.at(part.Data, i*part.Size, part.Size)
	if err != nil {
		return 0, err
	}
	return part.decode(b), nil
}

func (w *window) at(data *io.SectionReader, offset, size int64) ([]byte, error) {
	if data != w.data || offset < w.first || offset+size > w.end {
		n, err := data.ReadAt(w.bytes, offset)
		w.data, w.first, w.end = data, offset, offset+int64(n)
		if int64(n) < size {
			return nil, fmt.Errorf("cannot read the array any more: %w", err)
		}
	}
	return w.bytes[offset-w.first:], nil
}
