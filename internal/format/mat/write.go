package mat

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"cranemu/internal/format/ndarray"
)

// MaxWrittenElements keeps a written array within 1 GiB. The file has all real parts first, and its first axis
// varies fastest, so a writer holds the whole array in memory.
const MaxWrittenElements = 1 << 27

// Write writes a file of version 5 with one complex array of singles, whose first axis varies fastest.
func Write(w io.Writer, name string, shape ndarray.Shape, elements []complex64) error {
	if len(shape) < 2 || shape.Len() != int64(len(elements)) || len(elements) > MaxWrittenElements {
		return fmt.Errorf("a MAT-file cannot hold %d elements in the shape %s", len(elements), shape)
	}
	order := binary.LittleEndian
	var dimensions []byte
	for _, length := range shape {
		dimensions = order.AppendUint32(dimensions, uint32(length))
	}
	description := slices.Concat(
		element(miUint32, order.AppendUint64(nil, singleClass|complexFlag)),
		element(miInt32, dimensions),
		element(miInt8, []byte(name)))
	partBytes := 4 * int64(len(elements))

	buffer := fmt.Appendf(nil, "%-116s", "MATLAB 5.0 MAT-file, written by cranemu")
	buffer = append(order.AppendUint16(order.AppendUint64(buffer, 0), level5), "IM"...)
	buffer = appendTag(buffer, miMatrix, int64(len(description))+2*(tagBytes+padded(partBytes)))
	buffer = append(buffer, description...)
	for part := range 2 {
		buffer = appendTag(buffer, miSingle, partBytes)
		for chunk := range slices.Chunk(elements, 1<<14) {
			for _, v := range chunk {
				buffer = order.AppendUint32(buffer, math.Float32bits([...]float32{real(v), imag(v)}[part]))
			}
			if _, err := w.Write(buffer); err != nil {
				return err
			}
			buffer = buffer[:0]
		}
		buffer = append(buffer, make([]byte, padded(partBytes)-partBytes)...)
	}
	_, err := w.Write(buffer)
	return err
}

func appendTag(b []byte, kind uint32, size int64) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(b, kind), uint32(size))
}

func element(kind uint32, data []byte) []byte {
	size := int64(len(data))
	return slices.Concat(appendTag(nil, kind, size), data, make([]byte, padded(size)-size))
}
