package ldpc

import (
	"encoding/binary"

	"cranemu/internal/phy/packed"
)

const (
	// A sum holds one column's bits, and is as long as the widest vector.
	sumBytes = 64
	// The encoder keeps each column twice over, so that any rotation of it is a plain run of bits.
	doubledBytes = 2 * sumBytes
	// Only the message and the core's parity take part in other rows.
	maxSharedColumns = maxMessageColumns + coreRows
)

type (
	bitSum         [sumBytes]byte
	doubledColumns [maxSharedColumns][doubledBytes]byte
)

// Encoder holds the working memory of encoding. The zero value is ready, and serves one goroutine.
type Encoder struct {
	columns doubledColumns
	sums    [coreRows]bitSum
}

// Encode writes at least the first `bits` bits of the buffer for a message of code.MessageBits() bits.
// It works out only the parity that those need. buffer must have room for code.BufferBits() bits.
func (e *Encoder) Encode(buffer, message []byte, code Code, bits int) {
	z := code.Z
	rows := code.rows()
	messageColumns := code.Graph.MessageColumns()
	for column := range messageColumns {
		e.setColumn(column, message, column*z, z)
	}
	e.solveCore(rows, messageColumns, z)

	written := (messageColumns - PuncturedColumns) * z
	packed.Copy(buffer, 0, message, PuncturedColumns*z, written)
	for column := messageColumns; column < messageColumns+coreRows; column++ {
		packed.Copy(buffer, written, e.columns[column][:], 0, z)
		written += z
	}
	for row := coreRows; written < bits; row++ {
		parity := &e.sums[0]
		*parity = bitSum{}
		addRotated(parity, &e.columns, rows[row][:len(rows[row])-1])
		packed.Copy(buffer, written, parity[:], 0, z)
		written += z
	}
}

// solveCore finds the first four parity columns. In the sum of the core rows the last three of them cancel,
// and so do two of the three entries of the first. Rows 0 to 2 then give one more column each.
func (e *Encoder) solveCore(rows [][]edge, messageColumns, z int) {
	var (
		parityEdges [coreRows][]edge
		total       bitSum
		oddShift    uint16
	)
	for row, edges := range rows[:coreRows] {
		split := len(edges)
		for int(edges[split-1].column) >= messageColumns {
			split--
		}
		parityEdges[row] = edges[split:]
		if int(edges[split].column) == messageColumns {
			oddShift ^= edges[split].shift
		}
		e.sums[row] = bitSum{}
		addRotated(&e.sums[row], &e.columns, edges[:split])
		total.add(&e.sums[row])
	}

	e.setColumn(messageColumns, total[:], 0, z)
	total = bitSum{}
	addRotated(&total, &e.columns, []edge{{column: uint16(messageColumns), shift: uint16(z) - oddShift}})
	e.setColumn(messageColumns, total[:], 0, z)

	for row, edges := range parityEdges[:coreRows-1] {
		addRotated(&e.sums[row], &e.columns, edges[:len(edges)-1])
		e.setColumn(messageColumns+1+row, e.sums[row][:], 0, z)
	}
}

func (e *Encoder) setColumn(column int, src []byte, from, z int) {
	doubled := e.columns[column][:]
	if source := src[from/8:]; z%8 == 0 && len(source) >= MaxZ/8 {
		// Copies of a fixed size need no call. What they take past the column's end is overwritten or unused.
		bits := [MaxZ / 8]byte(source)
		*(*[MaxZ / 8]byte)(doubled) = bits
		*(*[MaxZ / 8]byte)(doubled[z/8:]) = bits
		return
	}
	packed.Copy(doubled, 0, src, from, z)
	packed.Copy(doubled, z, src, from, z)
}

func (s *bitSum) add(other *bitSum) {
	for i := 0; i < MaxZ/8; i += 8 {
		binary.NativeEndian.PutUint64(s[i:], binary.NativeEndian.Uint64(s[i:])^binary.NativeEndian.Uint64(other[i:]))
	}
}

// addRotatedPortable adds to the first MaxZ bits of sum each edge's column, from its shift on.
func addRotatedPortable(sum *bitSum, columns *doubledColumns, edges []edge) {
	for i := 0; i < MaxZ; i += 64 {
		word := binary.BigEndian.Uint64(sum[i/8:])
		for _, e := range edges {
			word ^= packed.Word(columns[e.column][:], int(e.shift)+i)
		}
		binary.BigEndian.PutUint64(sum[i/8:], word)
	}
}
