package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"time"
)

// A pcapng file is a run of blocks, whose size counts all four parts:
//
//	bytes 4     4               4
//	  +------+------+------+------+
//	  | type | size | body | size |
//	  +------+------+------+------+
const (
	blockSection    = 0x0a0d0d0a
	blockInterface  = 1
	blockOldPacket  = 2
	blockSimple     = 3
	blockStatistics = 5
	blockPacket     = 6

	byteOrderMagic = 0x1a2b3c4d
)

var errBlockSize = errors.New("a pcapng block does not match its stated size")

func (r *Reader) nextBlock(f *Frame) error {
	r.passed = 0
	for {
		if err := r.more(); err != nil {
			return err
		}
		if found, err := r.block(f); found || err != nil {
			return err
		}
	}
}

// block reads one block, and reports whether it held a frame.
func (r *Reader) block(f *Frame) (found bool, err error) {
	start, err := r.in.Peek(12)
	if err != nil {
		return false, cutOff(err)
	}
	kind := r.order.Uint32(start)
	if kind == blockSection {
		if err := r.beginSection(start[8:]); err != nil {
			return false, err
		}
	}
	size := r.order.Uint32(start[4:])
	if size < 12 || size%4 != 0 {
		return false, errBlockSize
	}
	if r.passed += int64(size); r.passed > maxPassed {
		return false, fmt.Errorf("the blocks between two frames are over the limit of %d MiB", maxPassed>>20)
	}
	if _, err := r.read(8); err != nil {
		return false, err
	}

	b := body{r, int64(size) - 12}
	switch kind {
	case blockInterface:
		err = b.readInterface()
	case blockStatistics:
		err = b.readStatistics()
	case blockPacket, blockOldPacket:
		found = true
		err = b.readPacket(f, kind)
	case blockSimple:
		found = true
		err = b.readSimplePacket(f)
	}
	if err == nil {
		err = b.skip(b.left)
	}
	if err != nil {
		return false, err
	}
	end, err := r.read(4)
	if err == nil && r.order.Uint32(end) != size {
		err = errBlockSize
	}
	return found, err
}

func (r *Reader) beginSection(magic []byte) error {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if order.Uint32(magic) == byteOrderMagic {
			r.order = order
			r.dropped = min(r.Dropped(), maxDropped)
			r.interfaces = r.interfaces[:0]
			return nil
		}
	}
	return errors.New("a pcapng section has no byte-order mark")
}

// body reads within one block.
type body struct {
	*Reader
	left int64
}

func (b *body) take(n int64) error {
	if n > b.left {
		return errBlockSize
	}
	b.left -= n
	return nil
}

func (b *body) read(n int) ([]byte, error) {
	if err := b.take(int64(n)); err != nil {
		return nil, err
	}
	return b.Reader.read(n)
}

func (b *body) skip(n int64) error {
	if err := b.take(n); err != nil {
		return err
	}
	return b.Reader.skip(n)
}

// readInterface reads: link type 2, unused 2, snap length 4, options.
func (b *body) readInterface() error {
	if len(b.interfaces) == maxInterfaces {
		return fmt.Errorf("the file has more interfaces than the limit of %d", maxInterfaces)
	}
	fields, err := b.read(8)
	if err != nil {
		return err
	}
	p := captureInterface{
		link:           LinkType(b.order.Uint16(fields)),
		snapLength:     b.order.Uint32(fields[4:]),
		ticksPerSecond: 1e6,
	}
	err = b.readOptions(p.describe)
	b.interfaces = append(b.interfaces, p)
	return err
}

// readPacket reads: interface 4, ticks as two halves of 4, captured size 4, length 4, frame, options.
func (b *body) readPacket(f *Frame, kind uint32) error {
	fields, err := b.read(20)
	if err != nil {
		return err
	}
	id := b.order.Uint32(fields)
	var dropped uint16
	if kind == blockOldPacket {
		id = uint32(b.order.Uint16(fields))
		dropped = b.order.Uint16(fields[2:])
	}
	p, err := b.captureInterface(id)
	if err != nil {
		return err
	}
	ticks := uint64(b.order.Uint32(fields[4:]))<<32 | uint64(b.order.Uint32(fields[8:]))
	high, low := bits.Mul64(ticks%p.ticksPerSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, p.ticksPerSecond)
	f.Time = time.Unix(int64(ticks/p.ticksPerSecond)+p.offsetSeconds, int64(nanoseconds))
	captured := b.order.Uint32(fields[12:])
	if err := b.take(int64(captured)); err != nil {
		return err
	}
	if dropped != math.MaxUint16 {
		p.droppedBetween += int64(dropped)
	}
	if err := b.readFrame(f, p, captured, b.order.Uint32(fields[16:])); err != nil {
		return err
	}
	if err := b.skip(int64(-captured & 3)); err != nil {
		return err
	}
	return b.readPacketOptions(f, p)
}

// readSimplePacket reads: length 4, frame. It has no time.
func (b *body) readSimplePacket(f *Frame) error {
	fields, err := b.read(4)
	if err != nil {
		return err
	}
	p, err := b.captureInterface(0)
	if err != nil {
		return err
	}
	length := b.order.Uint32(fields)
	captured := length
	if p.snapLength != 0 {
		captured = min(length, p.snapLength)
	}
	if err := b.take(int64(captured)); err != nil {
		return err
	}
	f.Time = time.Time{}
	return b.readFrame(f, p, captured, length)
}

func (r *Reader) captureInterface(id uint32) (*captureInterface, error) {
	if id >= uint32(len(r.interfaces)) {
		return nil, fmt.Errorf("a frame is from interface %d, which the file does not describe", id)
	}
	r.current = int(id)
	return &r.interfaces[id], nil
}
