// Package npy lists the arrays in NumPy's .npy and .npz files, and writes complex ones.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"cranemu/internal/format/ndarray"
)

// A file starts with this, and the elements follow at once (numpy.lib.format):
//
//	| \x93NUMPY | major | minor | length, little-endian | a Python dict of that length |
//	  6 bytes     1       1       2 (version 1) or 4
const magic = "\x93NUMPY"

const (
	maxDictBytes = 1 << 16
	maxAxes      = 64 // NumPy's own limit
)

// Shape holds the length of each axis.
type Shape = ndarray.Shape

// Header describes a complex array that is to be written.
type Header struct {
	Shape     Shape
	Fortran   bool // the first axis varies fastest
	BigEndian bool
	Double    bool // complex128, not complex64
}

// Len returns the number of elements.
func (h Header) Len() int64 { return h.Shape.Len() }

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

// ErrNotNumPy means that a file is of another format.
var ErrNotNumPy = errors.New("this is not a .npy or .npz file")

var (
	errDamaged = errors.New("the .npy header is damaged")

	descrEntry   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[([^\]]*))`)
	fortranEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	numberType   = regexp.MustCompile(`^([<>|=]?)(c8|c16|f[248]|[iu][1248])$`)
	// HDF5 has no complex type, so h5py gives such records for a MATLAB 7.3 file.
	complexRecord = regexp.MustCompile(`^\('(?:r|re|real)', '([^']*)'\), \('(?:i|im|imag)', '([^']*)'\)$`)
)

// stored is what a file's header says.
type stored struct {
	ndarray.Entry
	number      ndarray.Number
	headerBytes int64
}

func readHeader(r io.Reader) (stored, error) {
	start := make([]byte, len(magic)+2)
	if _, err := io.ReadFull(r, start); err != nil || !bytes.HasPrefix(start, []byte(magic)) {
		return stored{}, ErrNotNumPy
	}
	var length [4]byte
	lengthBytes := 4
	switch major := start[len(magic)]; major {
	case 1:
		lengthBytes = 2
	case 2, 3:
	default:
		return stored{}, fmt.Errorf("this is .npy version %d, and only 1 to 3 are known", major)
	}
	_, err := io.ReadFull(r, length[:lengthBytes])
	size := binary.LittleEndian.Uint32(length[:])
	if err != nil || size > maxDictBytes {
		return stored{}, errDamaged
	}
	dict := make([]byte, size)
	if _, err := io.ReadFull(r, dict); err != nil {
		return stored{}, errDamaged
	}
	s, err := parseDict(string(dict))
	s.headerBytes = int64(len(start) + lengthBytes + len(dict))
	return s, err
}

func parseDict(dict string) (s stored, err error) {
	descr := descrEntry.FindStringSubmatch(dict)
	fortran := fortranEntry.FindStringSubmatch(dict)
	shape := shapeEntry.FindStringSubmatch(dict)
	if descr == nil || fortran == nil || shape == nil {
		return s, errDamaged
	}
	s.Fortran = fortran[1] == "True"
	s.setType(descr[1], descr[2])
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		// Python 2 wrote 8L for 8.
		n, err := strconv.ParseInt(strings.TrimSuffix(field, "L"), 10, 64)
		if err != nil || len(s.Shape) == maxAxes {
			return s, errDamaged
		}
		s.Shape = append(s.Shape, n)
	}
	if !s.Shape.Valid() {
		return s, errDamaged
	}
	return s, nil
}

// setType takes a type's name, or the fields of a record.
func (s *stored) setType(name, fields string) {
	pair := complexRecord.FindStringSubmatch(fields)
	if pair != nil && pair[1] == pair[2] && !strings.Contains(pair[1], "c") {
		name, s.Complex = pair[1], true
	}
	parts := numberType.FindStringSubmatch(name)
	switch {
	case name == "":
		s.Other = "made of records, and not of numbers"
	case strings.HasSuffix(name, "O"):
		s.Other = "a pickle of Python objects, whose arrays must be saved by themselves"
	case parts == nil:
		s.Other = fmt.Sprintf("of the type %.8q, which is not read", strings.TrimLeft(name, "<>|="))
	default:
		size, _ := strconv.ParseInt(parts[2][1:], 10, 64) // the pattern has only numbers
		s.number = ndarray.Number{Kind: ndarray.Kind(parts[2][0]), Size: size, BigEndian: parts[1] == ">"}
		if parts[2][0] == 'c' {
			s.number.Kind, s.number.Size, s.Complex = ndarray.Float, size/2, true
		}
	}
}
