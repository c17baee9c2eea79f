package mat

import (
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"

	"cranemu/internal/format/ndarray"
	"cranemu/internal/sys/unpack"
)

// variable is one of a file's top-level elements.
type variable struct {
	order binary.ByteOrder
	// plain is the matrix with its tag. It is nil until a compressed variable has been unpacked.
	plain *io.SectionReader

	packed  *io.SectionReader
	claimed int64
	spool   *unpack.Spool
}

func (v *variable) checkSize(name string) error {
	if v.packed != nil && v.claimed > maxPackedBytes {
		return fmt.Errorf("%.80q unpacks to more than the limit of %d GiB; save it without compression, or a part of it",
			name, maxPackedBytes>>30)
	}
	return nil
}

func (v *variable) unpack(name string) error {
	if v.plain != nil {
		return nil
	}
	if err := v.checkSize(name); err != nil {
		return err
	}
	stream, err := zlib.NewReader(io.NewSectionReader(v.packed, 0, v.packed.Size()))
	if err == nil {
		v.plain, err = v.spool.Add(stream, uint64(v.claimed))
	}
	if err != nil {
		return fmt.Errorf("cannot unpack %.80q: %w", name, err)
	}
	return nil
}

// locate finds the parts of a matrix, the first of whose tags is at an offset.
func (v *variable) locate(name string, shape ndarray.Shape, isComplex bool, at int64) (s ndarray.Storage, err error) {
	if err := v.unpack(name); err != nil {
		return s, err
	}
	c := cursor{order: v.order}
	c.start(io.NewSectionReader(v.plain, 0, v.plain.Size()))
	parts := []*ndarray.Part{&s.Real}
	if isComplex {
		parts = append(parts, &s.Imag)
	}
	// MATLAB stores each part in the narrowest type that holds it, whatever the class.
	for _, part := range parts {
		t, err := c.tag(at)
		if err != nil {
			return s, err
		}
		number, known := numberTypes[t.kind]
		if !known || t.size != shape.Len()*number.Size || t.start+t.size > v.plain.Size() {
			return s, damaged("%.80q lacks the numbers for its shape %s", name, shape)
		}
		number.BigEndian = v.order == binary.BigEndian
		*part = ndarray.Part{Number: number, Data: io.NewSectionReader(v.plain, t.start, t.size)}
		at = t.next
	}
	return s, nil
}
