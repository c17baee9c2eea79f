package sigmf

import (
	"errors"
	"fmt"
	"io"
	"os"

	"cranemu/hil"
)

const readBufferSize = 1 << 18

// Reader delivers a recording's samples in order.
type Reader struct {
	Meta

	file    *os.File
	data    io.ReaderAt
	buffer  []byte
	segment int
	done    int // samples of that segment already delivered
}

func newReader(meta Meta, file *os.File, data *io.SectionReader) *Reader {
	meta.locate(data.Size())
	return &Reader{Meta: meta, file: file, data: data, buffer: make([]byte, readBufferSize)}
}

// Read fills the start of one slice for each channel from one segment. It ends with io.EOF.
func (r *Reader) Read(chains [][]complex64) (hil.Block, error) {
	if r.segment == len(r.Segments) {
		return hil.Block{}, io.EOF
	}
	segment := &r.Segments[r.segment]
	frameSize := r.Channels * r.Datatype.Size()
	count := min(len(chains[0]), segment.Count-r.done, len(r.buffer)/frameSize)
	data := r.buffer[:count*frameSize]
	if n, err := r.data.ReadAt(data, segment.byteOffset+int64(r.done)*int64(frameSize)); n < len(data) {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return hil.Block{}, fmt.Errorf("%s: %w", r.file.Name(), err)
	}
	r.Datatype.Decode(chains, data)
	block := hil.Block{
		First:  segment.First + hil.SampleIndex(r.done),
		Count:  count,
		Broken: segment.Broken && r.done == 0,
	}
	r.done += count
	if r.done == segment.Count {
		r.segment++
		r.done = 0
	}
	return block, nil
}

// Close closes the data file.
func (r *Reader) Close() error { return r.file.Close() }
