package mat

import (
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"cranemu/internal/format/ndarray"
	"cranemu/internal/sys/unpack"
)

// lister walks through a file's matrices. Of a compressed array it unpacks only the start.
type lister struct {
	cursor
	inflater io.Reader
	variable *variable
	entries  []ndarray.Entry

	// These are held against the limits.
	matrices, fieldCount int
	unpacked             int64 // bytes of compressed cells and structs
}

func listLevel5(content *io.SectionReader, order binary.ByteOrder, spool *unpack.Spool) ([]ndarray.Entry, error) {
	l := lister{cursor: cursor{order: order}}
	for at := int64(headerBytes); at < content.Size(); {
		l.start(io.NewSectionReader(content, at, content.Size()-at))
		t, err := l.tag(0)
		if err != nil {
			return nil, err
		}
		if left := content.Size() - at - t.start; t.size > left {
			return nil, damaged("a variable needs %d bytes, and %d are there", t.size, left)
		}
		l.variable = &variable{order: order, spool: spool}
		if t.kind == miCompressed {
			l.variable.packed = io.NewSectionReader(content, at+t.start, t.size)
		} else {
			l.variable.plain = io.NewSectionReader(content, at, t.start+t.size)
		}
		if err := l.listVariable(); err != nil {
			return nil, err
		}
		at += t.start + t.size
	}
	return l.entries, nil
}

func (l *lister) listVariable() (err error) {
	v := l.variable
	if v.packed == nil {
		l.start(io.NewSectionReader(v.plain, 0, v.plain.Size()))
	} else {
		packed := io.NewSectionReader(v.packed, 0, v.packed.Size())
		if reusable, ok := l.inflater.(zlib.Resetter); ok {
			err = reusable.Reset(packed, nil)
		} else {
			l.inflater, err = zlib.NewReader(packed)
		}
		if err != nil {
			return damaged("%v", err)
		}
		l.start(l.inflater)
	}
	t, err := l.tag(0)
	if err != nil {
		return err
	}
	v.claimed = t.next
	return l.matrix(t, "")
}

// matrix lists the matrix whose tag was just read. A variable has no path, and bears its own name.
func (l *lister) matrix(t tag, path string) error {
	if l.matrices++; l.matrices > ndarray.MaxEntries {
		return ndarray.ErrTooMany
	}
	if len(path) > maxNameBytes {
		return fmt.Errorf("the cells and structs lie too deep: %.40q... is longer than %d bytes", path, maxNameBytes)
	}
	if t.kind != miMatrix {
		return damaged("an element of type %d stands where a matrix should", t.kind)
	}
	e, flags, err := l.describe(t)
	isVariable := path == ""
	if !isVariable {
		e.Name = path
	}
	if err != nil || e.Name == "" { // MATLAB keeps its objects' private data in a variable without a name
		return err
	}
	switch class := flags & 0xff; {
	case class >= cellClass && class <= objectClass:
		if isVariable {
			if err := l.admit(e.Name); err != nil {
				return err
			}
		}
		return l.container(class, e, t.next)
	case class >= doubleClass && class <= uint64Class:
		v, at, name, shape, isComplex := l.variable, l.at, e.Name, e.Shape, flags&complexFlag != 0
		if shape.Len() > t.size {
			return damaged("%.80q lacks the numbers for its shape %s", name, shape)
		}
		e.Complex = isComplex
		e.Locate = func() (ndarray.Storage, error) { return v.locate(name, shape, isComplex, at) }
	case class == charClass:
		e.Other = isText
	case class == sparseClass:
		e.Other = isSparse
	default:
		e.Other = isObject
	}
	l.entries = append(l.entries, e)
	return nil
}

// admit refuses a variable that would take too long to walk through.
func (l *lister) admit(name string) error {
	if l.variable.packed != nil {
		if l.unpacked += l.variable.claimed; l.unpacked > unpack.MaxSpool {
			return unpack.ErrTooLarge
		}
	}
	return l.variable.checkSize(name)
}

// describe reads a matrix's flags, dimensions and name.
func (l *lister) describe(t tag) (e ndarray.Entry, flags uint32, err error) {
	e.Fortran = true
	if t.size == 0 { // a cell or field that was never set
		e.Shape = ndarray.Shape{0, 0}
		return e, doubleClass, nil
	}
	data, err := l.element("a matrix's flags", 8)
	if err != nil {
		return e, 0, err
	}
	if len(data) < 4 {
		return e, 0, damaged("a matrix has no flags")
	}
	if flags = l.order.Uint32(data); flags&0xff != opaqueClass {
		if data, err = l.element("a matrix's dimensions", 4*maxAxes); err != nil {
			return e, 0, err
		}
		for ; len(data) >= 4; data = data[4:] {
			e.Shape = append(e.Shape, int64(int32(l.order.Uint32(data))))
		}
		if !e.Shape.Valid() || len(e.Shape) == 0 {
			return e, 0, damaged("a matrix has the shape %s", e.Shape)
		}
	}
	data, err = l.element("the letters of a name", maxNameBytes)
	e.Name = string(data)
	return e, flags, err
}

// container lists what a cell array, a struct array or an object of an old class holds.
func (l *lister) container(class uint32, e ndarray.Entry, end int64) (err error) {
	brackets, fields := "{%s}", []string{""}
	if class != cellClass {
		brackets = "(%s)"
		if fields, err = l.fields(class); err != nil || len(fields) == 0 {
			return err
		}
	}
	next := l.at
	for i := range e.Shape.Len() {
		name := e.Name
		if class == cellClass || e.Shape.Len() > 1 {
			name += fmt.Sprintf(brackets, subscripts(i, e.Shape))
		}
		for _, field := range fields {
			t, err := l.tag(next)
			if err != nil {
				return err
			}
			if next = t.next; next > end {
				return damaged("%.80q is longer than its size says", e.Name)
			}
			if err := l.matrix(t, name+field); err != nil {
				return err
			}
		}
	}
	return nil
}

// fields returns a struct's field names, each after a dot.
func (l *lister) fields(class uint32) (fields []string, _ error) {
	if class == objectClass {
		if _, err := l.element("the letters of a name", maxNameBytes); err != nil {
			return nil, err
		}
	}
	word, err := l.element("the lengths of field names", 4)
	if err != nil {
		return nil, err
	}
	names, err := l.element("the names of a struct's fields", maxFieldBytes)
	if err != nil || len(names) == 0 {
		return nil, err
	}
	if len(word) < 4 || int32(l.order.Uint32(word)) < 1 {
		return nil, damaged("a struct's field names have no length")
	}
	for name := range slices.Chunk(names, int(l.order.Uint32(word))) {
		if l.fieldCount++; l.fieldCount > ndarray.MaxEntries {
			return nil, ndarray.ErrTooMany
		}
		text, _, _ := strings.Cut(string(name), "\x00")
		fields = append(fields, "."+text)
	}
	return fields, nil
}

// subscripts spells an element's place as MATLAB does, from 1. A row or a column takes one number.
func subscripts(i int64, shape ndarray.Shape) string {
	if slices.Max(shape) == shape.Len() {
		return strconv.FormatInt(i+1, 10)
	}
	numbers := make([]string, len(shape))
	for axis, length := range shape {
		numbers[axis] = strconv.FormatInt(i%length+1, 10)
		i /= length
	}
	return strings.Join(numbers, ",")
}
