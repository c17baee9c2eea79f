package capture

import (
	"fmt"
	"math"
)

// The codes of the options that are read, in each kind of block.
const (
	optionEnd = 0

	interfaceResolution = 9
	interfaceFCS        = 13
	interfaceOffset     = 14

	packetFlags   = 2
	packetDropped = 4

	statisticsDroppedByInterface = 5
	statisticsDroppedBySystem    = 7
)

// maxDropped keeps sums of stated counts from overflowing.
const maxDropped = 1 << 40

// option is one whose value is a number of 1, 4 or 8 bytes.
type option struct {
	code  uint16
	size  int
	value uint64
}

// count reads a number of frames. All ones says that it is not known.
func (o option) count() int64 {
	if o.size != 8 || o.value == math.MaxUint64 {
		return 0
	}
	return int64(min(o.value, maxDropped))
}

// readOptions reads the rest of a block: code 2, size 2 and a value padded to 4, for each.
func (b *body) readOptions(use func(option) error) error {
	for b.left > 0 {
		fields, err := b.read(4)
		if err != nil {
			return err
		}
		o := option{code: b.order.Uint16(fields), size: int(b.order.Uint16(fields[2:]))}
		if o.code == optionEnd {
			return nil
		}
		padded := (o.size + 3) &^ 3
		if o.size != 1 && o.size != 4 && o.size != 8 {
			err = b.skip(int64(padded))
		} else if fields, err = b.read(padded); err == nil {
			o.value = b.number(fields[:o.size])
			err = use(o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *body) number(field []byte) uint64 {
	switch len(field) {
	case 8:
		return b.order.Uint64(field)
	case 4:
		return uint64(b.order.Uint32(field))
	}
	return uint64(field[0])
}

func (p *captureInterface) describe(o option) (err error) {
	switch {
	case o.code == interfaceResolution && o.size == 1:
		p.ticksPerSecond, err = ticksPerSecond(byte(o.value))
	case o.code == interfaceOffset && o.size == 8:
		p.offsetSeconds = int64(o.value)
	case o.code == interfaceFCS && o.size == 1:
		// Writers disagree on whether this is in bits or in bytes.
		p.fcsSize = int(o.value)
		if p.fcsSize >= 8 {
			p.fcsSize /= 8
		}
	}
	return err
}

// ticksPerSecond is a power of 10, or of 2 if the top bit is set.
func ticksPerSecond(resolution byte) (uint64, error) {
	switch power := int(resolution & 0x7f); {
	case resolution >= 0x80 && power < 64:
		return 1 << power, nil
	case resolution < 19:
		return uint64(math.Pow10(power)), nil
	}
	return 0, fmt.Errorf("an interface has the unusable time resolution %#x", resolution)
}

// readPacketOptions follows a frame's own size of FCS, in bits 5 to 8 of its flags, where that exceeds its interface's.
func (b *body) readPacketOptions(f *Frame, p *captureInterface) error {
	return b.readOptions(func(o option) error {
		switch o.code {
		case packetFlags:
			f.Length = max(f.Length-max(int(o.value>>5&0xf)-p.fcsSize, 0), 0)
			f.Data = f.Data[:min(len(f.Data), f.Length)]
		case packetDropped:
			p.droppedBetween = min(p.droppedBetween+o.count(), maxDropped)
		}
		return nil
	})
}

// readStatistics reads: interface 4, time 8, options. Its counts run from the start of the capture.
func (b *body) readStatistics() error {
	fields, err := b.read(12)
	if err != nil {
		return err
	}
	id := b.order.Uint32(fields)
	if id >= uint32(len(b.interfaces)) {
		return nil
	}
	var dropped int64
	err = b.readOptions(func(o option) error {
		if o.code == statisticsDroppedByInterface || o.code == statisticsDroppedBySystem {
			dropped = min(dropped+o.count(), maxDropped)
		}
		return nil
	})
	p := &b.interfaces[id]
	p.droppedInAll = max(p.droppedInAll, dropped)
	return err
}
