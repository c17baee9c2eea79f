package decode

import (
	"io"

	"cranemu/internal/format/npy"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/phy/nr"
	"cranemu/internal/result/decoded"
)

// GridFile takes a .npy file. Its header is written again at the end, when the number of slots is known.
type GridFile interface {
	io.Writer
	io.WriterAt
}

// gridWriter does nothing without a file.
type gridWriter struct {
	file GridFile
	// header keeps its size, since the padding has room for any count.
	header npy.Header
	grid   decoded.Grid
	bytes  []byte
}

func newGridWriter(file GridFile, c *contents) *gridWriter {
	return &gridWriter{
		file:   file,
		header: npy.Header{Shape: npy.Shape{0, int64(c.antennas()), nr.SlotSymbols, int64(c.prbs * nr.PRBSubcarriers)}},
		grid:   decoded.Grid{FirstPRB: c.firstPRB, Slots: [][2]int{}},
	}
}

func (w *gridWriter) add(s *slot) error {
	if w.file == nil {
		return nil
	}
	w.bytes = w.bytes[:0]
	if len(w.grid.Slots) == 0 {
		w.bytes = w.header.Bytes()
	}
	for antenna := range s.Samples.Rows {
		w.bytes = sigmf.AppendCF32(w.bytes, [][]complex64{s.Samples.Row(antenna)}, s.Samples.Cols)
	}
	w.grid.Slots = append(w.grid.Slots, [2]int{s.place.Frame, s.place.Slot})
	_, err := w.file.Write(w.bytes)
	return err
}

func (w *gridWriter) finish() (*decoded.Grid, error) {
	if w.file == nil {
		return nil, nil
	}
	w.header.Shape[0] = int64(len(w.grid.Slots))
	_, err := w.file.WriteAt(w.header.Bytes(), 0)
	return &w.grid, err
}
