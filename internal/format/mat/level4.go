package mat

import (
	"encoding/binary"
	"io"
	"strings"

	"cranemu/internal/format/ndarray"
)

// A file of version 4 has no header of its own. Each of its matrices has two axes, and starts with five words:
//
//	| type | rows | columns | is complex | length of the name | name | real part | imaginary part |
//
// The type's decimal digits are the byte order, 0, the kind of number, and 0 for a full matrix.
const level4Bytes = 20

var level4Numbers = [...]uint32{9, 7, 5, 3, 4, 2} // as types of level 5

type level4Header struct {
	ndarray.Entry
	number    ndarray.Number
	nameBytes int64
}

func parseLevel4(b []byte) (h level4Header, ok bool) {
	if len(b) < level4Bytes {
		return h, false
	}
	for digit, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		word := func(i int) int64 { return int64(order.Uint32(b[4*i:])) }
		kind := word(0) - 1000*int64(digit)
		h.Shape, h.Fortran, h.Complex, h.nameBytes = ndarray.Shape{word(1), word(2)}, true, word(3) == 1, word(4)
		if kind < 0 || kind/10 >= int64(len(level4Numbers)) || kind%10 > 2 ||
			word(3) > 1 || h.nameBytes < 2 || h.nameBytes > maxNameBytes || !h.Shape.Valid() {
			continue
		}
		h.number = numberTypes[level4Numbers[kind/10]]
		h.number.BigEndian = order == binary.BigEndian
		h.Other = [...]string{"", isText, isSparse}[kind%10]
		return h, true
	}
	return h, false
}

func listLevel4(content *io.SectionReader) (entries []ndarray.Entry, _ error) {
	start := make([]byte, level4Bytes+maxNameBytes)
	for at := int64(0); at < content.Size(); {
		if len(entries) == ndarray.MaxEntries {
			return nil, ndarray.ErrTooMany
		}
		n, _ := content.ReadAt(start, at) // what is missing shows below
		h, ok := parseLevel4(start[:n])
		if !ok || int64(n) < level4Bytes+h.nameBytes {
			return nil, damaged("there is no matrix at byte %d", at)
		}
		h.Name, _, _ = strings.Cut(string(start[level4Bytes:][:h.nameBytes]), "\x00")
		at += level4Bytes + h.nameBytes
		nextPart := func() ndarray.Part {
			data := io.NewSectionReader(content, at, h.Shape.Len()*h.number.Size)
			at += data.Size()
			return ndarray.Part{Number: h.number, Data: data}
		}
		storage := ndarray.Storage{Real: nextPart()}
		if h.Complex {
			storage.Imag = nextPart()
		}
		if at > content.Size() {
			return nil, damaged("%.80q lacks the numbers for its shape %s", h.Name, h.Shape)
		}
		h.Locate = func() (ndarray.Storage, error) { return storage, nil }
		entries = append(entries, h.Entry)
	}
	return entries, nil
}
