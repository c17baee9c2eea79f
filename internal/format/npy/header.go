// Package npy reads and writes complex arrays in NumPy's .npy and .npz files. It reads any part
// of an array without loading the rest, which no library at hand does.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A file starts with this, and the elements follow at once (numpy.lib.format):
//
//	| \x93NUMPY | major | minor | length, little-endian | a Python dict of that length |
//	  6 bytes     1       1       2 (version 1) or 4
const magic = "\x93NUMPY"

const (
	maxDictBytes = 1 << 16
	maxAxes      = 64 // NumPy's own limit
	maxElements  = 1 << 48
)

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

// Header describes a complex array.
type Header struct {
	Shape     Shape
	Fortran   bool // the first axis varies fastest
	BigEndian bool
	Double    bool // complex128, not complex64
}

// Len returns the number of elements.
func (h Header) Len() int64 {
	n := int64(1)
	for _, length := range h.Shape {
		n *= length
	}
	return n
}

// Stride returns how many elements apart two neighbours along an axis are stored.
func (h Header) Stride(axis int) int64 {
	if h.Fortran {
		return Header{Shape: h.Shape[:axis]}.Len()
	}
	return Header{Shape: h.Shape[axis+1:]}.Len()
}

func (h Header) elementBytes() int64 {
	if h.Double {
		return 16
	}
	return 8
}

// Bytes returns the start of a version 1 file.
func (h Header) Bytes() []byte {
	order := "<"
	fortran := "False"
	if h.BigEndian {
		order = ">"
	}
	if h.Fortran {
		fortran = "True"
	}
	dict := fmt.Sprintf("{'descr': '%sc%d', 'fortran_order': %s, 'shape': %s, }",
		order, h.elementBytes(), fortran, h.Shape)
	const align = 64
	dict += strings.Repeat(" ", align-1-(len(magic)+4+len(dict))%align) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(dict))), dict...)
}

var (
	errDamaged    = errors.New("the .npy header is damaged")
	errNotComplex = errors.New("it must be complex64 or complex128")

	descrEntry   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	fortranEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// readHeader also returns the header's size in bytes.
func readHeader(r io.Reader) (Header, int64, error) {
	start := make([]byte, len(magic)+2)
	if _, err := io.ReadFull(r, start); err != nil || !bytes.HasPrefix(start, []byte(magic)) {
		return Header{}, 0, notNumPy(start)
	}
	var length [4]byte
	lengthBytes := 4
	switch major := start[len(magic)]; major {
	case 1:
		lengthBytes = 2
	case 2, 3:
	default:
		return Header{}, 0, fmt.Errorf("this is .npy version %d, and only 1 to 3 are known", major)
	}
	_, err := io.ReadFull(r, length[:lengthBytes])
	size := binary.LittleEndian.Uint32(length[:])
	if err != nil || size > maxDictBytes {
		return Header{}, 0, errDamaged
	}
	dict := make([]byte, size)
	if _, err := io.ReadFull(r, dict); err != nil {
		return Header{}, 0, errDamaged
	}
	h, err := parseDict(string(dict))
	return h, int64(len(start) + lengthBytes + len(dict)), err
}

func notNumPy(start []byte) error {
	if bytes.HasPrefix(start, []byte("MATLAB")) || bytes.HasPrefix(start, []byte("\x89HDF")) {
		return errors.New("this is a MATLAB or HDF5 file; docs/guides/channels.md shows how to make a .npy of it")
	}
	return errors.New("this is not a .npy or .npz file; write one with numpy.save")
}

func parseDict(dict string) (h Header, err error) {
	descr := descrEntry.FindStringSubmatch(dict)
	fortran := fortranEntry.FindStringSubmatch(dict)
	shape := shapeEntry.FindStringSubmatch(dict)
	if descr == nil || fortran == nil || shape == nil {
		return h, errDamaged
	}
	switch kind := descr[2]; {
	case kind == "c8" || kind == "c16":
		h = Header{Fortran: fortran[1] == "True", BigEndian: descr[1] == ">", Double: kind == "c16"}
	case kind == "":
		return h, fmt.Errorf("the array holds records; %w, as in a['real'] + 1j * a['imag']", errNotComplex)
	case strings.ContainsAny(kind[:1], "fiu"):
		return h, fmt.Errorf("the array is real (%.8q); %w", kind, errNotComplex)
	default:
		return h, fmt.Errorf("the array's type is %.8q; %w", kind, errNotComplex)
	}
	elements := 1.0
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		// Python 2 wrote 8L for 8.
		n, err := strconv.ParseInt(strings.TrimSuffix(field, "L"), 10, 64)
		elements *= float64(max(n, 1))
		if err != nil || n < 0 || elements > maxElements || len(h.Shape) == maxAxes {
			return h, errDamaged
		}
		h.Shape = append(h.Shape, n)
	}
	if slices.Contains(h.Shape, 0) {
		return h, fmt.Errorf("the array is empty: its shape is %s", h.Shape)
	}
	return h, nil
}
