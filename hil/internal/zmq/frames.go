package zmq

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"slices"
)

// frameReader reads frames, and resumes one that a deadline cut short.
type frameReader struct {
	in     *bufio.Reader
	inBody bool
	flags  byte
	size   int
	body   []byte
}

// next returns a frame, whose body stays valid until the next call.
func (r *frameReader) next() (flags byte, body []byte, err error) {
	if !r.inBody {
		if err := r.readHeader(); err != nil {
			return 0, nil, err
		}
	}
	for len(r.body) < r.size {
		// Memory follows the bytes that come, not the size that is announced.
		have := len(r.body)
		r.body = slices.Grow(r.body, min(r.size-have, growthStep))
		n, err := r.in.Read(r.body[have:min(r.size, cap(r.body))])
		r.body = r.body[:have+n]
		if err != nil {
			return 0, nil, err
		}
	}
	r.inBody = false
	return r.flags, r.body, nil
}

func (r *frameReader) readHeader() error {
	header, err := r.in.Peek(2)
	if err != nil {
		return err
	}
	size := uint64(header[1])
	if header[0]&flagLong != 0 {
		if header, err = r.in.Peek(9); err != nil {
			return err
		}
		size = binary.BigEndian.Uint64(header[1:])
	}
	if size > maxFrameSize {
		return protocolError{fmt.Errorf("a message of %d bytes is past the limit of %d MiB", size, maxFrameSize>>20)}
	}
	r.inBody = true
	r.flags = header[0]
	r.size = int(size)
	r.body = r.body[:0]
	_, err = r.in.Discard(len(header))
	return err
}
