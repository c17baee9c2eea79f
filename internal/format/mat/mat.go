// Package mat lists the arrays in a MAT-file of version 4 to 7, and writes a complex one.
//
// Versions 5, 6 and 7 are all "level 5" of MathWorks' "MAT-File Format": a header, then a data element
// for each variable. Version 7 compresses each with zlib.
//
//	header:        | text, 116 bytes | subsystem, 8 | version, 2 | "MI" in the file's byte order |
//	data element:  | type, 4 | size, 4 | data, padded to a multiple of 8 |
//	a small one:   | size, 2 | type, 2 | data, 4 |      (size and type are one word)
//	a matrix:      | flags | dimensions | name | real part | imaginary part |, each a data element
package mat

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"cranemu/internal/format/ndarray"
	"cranemu/internal/sys/unpack"
)

const (
	headerBytes = 128
	tagBytes    = 8
	level5      = 0x0100
	version73   = 0x0200
)

// Limits, beside those of ndarray and of the spool.
const (
	maxAxes       = 32
	maxNameBytes  = 255     // with the cells and fields that lead to an array, so it also bounds their depth
	maxFieldBytes = 1 << 20 // of the names of one struct
	// maxPackedBytes is what a compressed variable may unpack to. It is MATLAB's own limit.
	maxPackedBytes = 2 << 30
)

// The types of data elements.
const (
	miInt8       = 1
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miMatrix     = 14
	miCompressed = 15
)

var numberTypes = map[uint32]ndarray.Number{
	1: {Kind: ndarray.Signed, Size: 1}, 2: {Kind: ndarray.Unsigned, Size: 1},
	3: {Kind: ndarray.Signed, Size: 2}, 4: {Kind: ndarray.Unsigned, Size: 2},
	5: {Kind: ndarray.Signed, Size: 4}, 6: {Kind: ndarray.Unsigned, Size: 4},
	7: {Kind: ndarray.Float, Size: 4}, 9: {Kind: ndarray.Float, Size: 8},
	12: {Kind: ndarray.Signed, Size: 8}, 13: {Kind: ndarray.Unsigned, Size: 8},
}

// A matrix's class is the lowest byte of its flags.
const (
	cellClass   = 1
	structClass = 2
	objectClass = 3
	charClass   = 4
	sparseClass = 5
	doubleClass = 6
	singleClass = 7
	uint64Class = 15
	opaqueClass = 17

	complexFlag = 0x0800
)

// What a file may hold beside arrays.
const (
	isText   = "text"
	isSparse = "a sparse matrix, which must be saved as full(H)"
	isObject = "an object, whose arrays must be saved by themselves"
)

// ErrNotMAT means that a file is of another format.
var ErrNotMAT = errors.New("this is not a MAT-file")

var errDamaged = errors.New("the MAT-file is damaged or cut short")

func damaged(format string, values ...any) error {
	return fmt.Errorf("%w: %s", errDamaged, fmt.Sprintf(format, values...))
}

// List returns a file's variables, and all that their cells and structs hold, under names such as d{2}.user(1).h.
// Compressed variables go to the spool when an array of theirs is located.
func List(content *io.SectionReader, spool *unpack.Spool) ([]ndarray.Entry, error) {
	header := make([]byte, headerBytes)
	n, err := content.ReadAt(header, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if _, isLevel4 := parseLevel4(header[:n]); isLevel4 {
		return listLevel4(content)
	}
	var order binary.ByteOrder
	switch text := string(header); {
	case strings.HasSuffix(text, "IM"):
		order = binary.LittleEndian
	case strings.HasSuffix(text, "MI"):
		order = binary.BigEndian
	case strings.HasPrefix(text, "MATLAB"):
		return nil, damaged("its header is not whole")
	case strings.HasPrefix(text, "# Created by Octave"), strings.HasPrefix(text, "Octave-1-"):
		return nil, errors.New("this is Octave's own format; save it again with save('-v7', FILE, 'H')")
	default:
		return nil, ErrNotMAT
	}
	switch order.Uint16(header[headerBytes-4:]) {
	case level5:
		return listLevel5(content, order, spool)
	case version73:
		return nil, errors.New("this is a MAT-file of version 7.3, which is HDF5; " +
			"load it in MATLAB, and save it again with save(FILE, 'H', '-v7')")
	}
	return nil, ErrNotMAT
}
