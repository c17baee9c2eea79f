package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"
)

// LinkType says what header a frame begins with.
type LinkType uint16

// The link types that can carry eCPRI.
const (
	LinkLoopback LinkType = 0
	LinkEthernet LinkType = 1
	LinkIP       LinkType = 101
	LinkCooked   LinkType = 113
	LinkIPv4     LinkType = 228
	LinkIPv6     LinkType = 229
	LinkCooked2  LinkType = 276
)

// The limits of a Reader.
const (
	maxFrame      = 1 << 20
	maxInterfaces = 1 << 16
	maxPassed     = 256 << 20
)

// ErrCutOff means that a file ends in the middle of a record.
var ErrCutOff = errors.New("the file is cut off")

// Frame is one captured frame, without any FCS that the file declares.
type Frame struct {
	// Time is zero if the file gives none.
	Time time.Time
	Link LinkType
	// Length is the frame's size on the link. Data is shorter if the capture kept only the start.
	Length int
	// Data is good until the next frame is read.
	Data []byte
}

// Reader reads pcap and pcapng, plain or gzipped, in bounded memory.
//
// pcapgo's readers are not used: they allocate whatever a length field asks for,
// and hold the link type in 8 bits, which turns Linux cooked v2 into something else.
type Reader struct {
	in         *bufio.Reader
	order      binary.ByteOrder
	next       func(*Frame) error
	interfaces []captureInterface
	// current is the interface of the latest frame.
	current int
	// dropped is what the interfaces of earlier sections lost.
	dropped int64
	// recordSize is the bytes before each frame of a pcap file.
	recordSize int
	// passed is the bytes of pcapng blocks since the last frame.
	passed int64
	fields [24]byte
	data   []byte
}

// captureInterface is an interface that frames were captured on.
type captureInterface struct {
	link           LinkType
	ticksPerSecond uint64
	offsetSeconds  int64
	fcsSize        int
	snapLength     uint32
	// The frames that were lost, by the latest statistics and by the counts on frames.
	droppedInAll, droppedBetween int64
}

// NewReader finds out a file's format from its first bytes.
func NewReader(in io.Reader) (*Reader, error) {
	r := &Reader{in: bufio.NewReaderSize(in, 1<<16)}
	magic, err := r.in.Peek(4)
	if bytes.HasPrefix(magic, []byte{0x1f, 0x8b}) {
		var inflated *gzip.Reader
		if inflated, err = gzip.NewReader(r.in); err != nil {
			return nil, cutOff(err)
		}
		r.in = bufio.NewReaderSize(inflated, 1<<16)
		magic, err = r.in.Peek(4)
	}
	if len(magic) == 0 && errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty")
	} else if err != nil {
		return nil, cutOff(err)
	}

	if binary.BigEndian.Uint32(magic) == blockSection {
		r.order = binary.BigEndian
		r.next = r.nextBlock
		_, err := r.block(nil)
		return r, err
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if ticks, ok := pcapTicks[order.Uint32(magic)]; ok {
			r.order = order
			r.next = r.nextRecord
			return r, r.pcapHeader(ticks)
		}
	}
	return nil, fmt.Errorf("not a pcap or pcapng file: it begins with %q; editcap -F pcapng converts other captures", magic)
}

// Next reads a frame. It returns io.EOF at a clean end, and ErrCutOff at any other.
func (r *Reader) Next(f *Frame) error { return r.next(f) }

// Interface returns the number of the latest frame's interface, and how many the file has described.
func (r *Reader) Interface() (index, count int) { return r.current, len(r.interfaces) }

// Dropped returns how many frames the capture itself lost, by what the file has said so far.
func (r *Reader) Dropped() int64 {
	dropped := r.dropped
	for _, p := range r.interfaces {
		dropped += max(p.droppedInAll, p.droppedBetween)
	}
	return dropped
}

// more returns io.EOF if the file ends here.
func (r *Reader) more() error {
	_, err := r.in.Peek(1)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutOff
	}
	return err
}

func cutOff(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutOff
	}
	return err
}

// read returns the next few bytes, which are good until it is called again.
func (r *Reader) read(n int) ([]byte, error) {
	_, err := io.ReadFull(r.in, r.fields[:n])
	return r.fields[:n], cutOff(err)
}

func (r *Reader) skip(n int64) error {
	_, err := io.CopyN(io.Discard, r.in, n)
	return cutOff(err)
}

func (r *Reader) readFrame(f *Frame, p *captureInterface, captured, length uint32) error {
	if captured > maxFrame || length > maxFrame {
		return fmt.Errorf("a frame of %d bytes is over the limit of %d", max(captured, length), maxFrame)
	}
	if int(captured) > cap(r.data) {
		r.data = make([]byte, 2*captured)
	}
	if _, err := io.ReadFull(r.in, r.data[:captured]); err != nil {
		return cutOff(err)
	}
	f.Link = p.link
	f.Length = max(int(max(length, captured))-p.fcsSize, 0)
	f.Data = r.data[:min(int(captured), f.Length)]
	return nil
}
