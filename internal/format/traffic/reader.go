package traffic

import (
	"fmt"
	"io"
	"time"

	"cranemu/fronthaul/capture"
)

// Options say what to take for eCPRI.
type Options struct {
	// Ports are the UDP ports of eCPRI. With none, it is recognised by its headers.
	Ports []uint16
}

// Reader reads a capture frame by frame.
type Reader struct {
	file     *capture.Reader
	captured capture.Frame
	peeler   peeler
	copies   copies
	instant  instant
}

// A capture has no limit on its length. These stop one that is filled with zeros, or unpacks to one frame without end.
const (
	maxFramesAtOnce = 1 << 20
	maxBytesAtOnce  = 1 << 30
)

// instant counts the latest frames that share a timestamp.
type instant struct {
	at            time.Time
	frames, bytes int
}

func (i *instant) add(f *capture.Frame) error {
	if f.Time.IsZero() || !f.Time.Equal(i.at) {
		*i = instant{at: f.Time}
	}
	i.frames++
	i.bytes += len(f.Data)
	if i.frames > maxFramesAtOnce || i.bytes > maxBytesAtOnce {
		return fmt.Errorf("the frames with one timestamp are over the limit of %d, or of %d GiB", maxFramesAtOnce, maxBytesAtOnce>>30)
	}
	return nil
}

// NewReader finds out a file's format from its first bytes.
func NewReader(in io.Reader, options Options) (*Reader, error) {
	file, err := capture.NewReader(in)
	if err != nil {
		return nil, err
	}
	return &Reader{file: file, peeler: peeler{routes: newRoutes(options.Ports)}}, nil
}

// Next reads a frame, whether or not it holds eCPRI. The packet is good until the next call.
// It returns io.EOF at a clean end, and capture.ErrCutOff at any other.
func (r *Reader) Next() (*Packet, error) {
	if err := r.file.Next(&r.captured); err != nil {
		return nil, err
	}
	if err := r.instant.add(&r.captured); err != nil {
		return nil, err
	}
	p := &r.peeler
	index, interfaces := r.file.Interface()
	p.peel(&r.captured, uint32(index))
	if p.Kind != Unplaced && (interfaces > 1 || p.cooked || p.ports || p.Vantage.Session != 0) {
		r.copies.mark(&p.frame)
	}
	return &p.Packet, nil
}

// Dropped returns how many frames the file so far says that the capture itself lost.
func (r *Reader) Dropped() int64 { return r.file.Dropped() }
