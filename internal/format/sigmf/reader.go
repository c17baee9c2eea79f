package sigmf

import (
	"errors"
	"fmt"
	"io"

	"cranemu/hil"
)

const readBufferSize = 1 << 18

// stream is one data file with its metadata.
type stream struct {
	Meta
	name string
	data io.ReaderAt
}

// Reader delivers a recording's samples in order.
type Reader struct {
	// Meta is that of a collection's first stream, with the channels of all.
	Meta

	files   io.Closer
	streams []stream
	buffer  []byte
	segment int
	done    int // samples of that segment already delivered
	tuned   hil.Hertz
}

func newReader(files io.Closer, streams []stream) *Reader {
	r := &Reader{Meta: streams[0].Meta, files: files, streams: streams, buffer: make([]byte, readBufferSize)}
	for _, s := range streams[1:] {
		r.Channels += s.Channels
	}
	return r
}

// Read fills the start of one slice for each channel from one segment. It ends with io.EOF.
func (r *Reader) Read(chains [][]complex64) (hil.Block, error) {
	const largestSample = 16
	if r.segment == len(r.Segments) {
		return hil.Block{}, io.EOF
	}
	segment := &r.Segments[r.segment]
	count := min(len(chains[0]), segment.Count-r.done, len(r.buffer)/(r.Channels*largestSample))
	for i := range r.streams {
		s := &r.streams[i]
		if err := s.read(chains[:s.Channels], r.buffer, r.segment, r.done, count); err != nil {
			return hil.Block{}, err
		}
		chains = chains[s.Channels:]
	}
	block := hil.Block{
		First:  segment.First + hil.SampleIndex(r.done),
		Count:  count,
		Broken: segment.Broken && r.done == 0,
	}
	r.tuned = segment.Carrier
	r.done += count
	if r.done == segment.Count {
		r.segment++
		r.done = 0
	}
	return block, nil
}

func (s *stream) read(chains [][]complex64, buffer []byte, segment, first, count int) error {
	frameSize := s.Channels * s.Datatype.Size()
	data := buffer[:count*frameSize]
	if n, err := s.data.ReadAt(data, s.Segments[segment].byteOffset+int64(first)*int64(frameSize)); n < len(data) {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return fmt.Errorf("%s: %w", s.name, err)
	}
	s.Datatype.Decode(chains, data)
	return nil
}

// Tuned returns the carrier of the last block that was read, or 0 if the recording states none.
func (r *Reader) Tuned() hil.Hertz { return r.tuned }

// Close closes the files.
func (r *Reader) Close() error { return r.files.Close() }
