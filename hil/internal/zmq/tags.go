package zmq

import (
	"bytes"
	"encoding/binary"
	"math"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
)

// GNU Radio puts this header before the samples when a sink has pass_tags on.
//
//	header: | F0 5F | 01 | item offset: 8 | tag count: 8 | tags |     little-endian
//	tag:    | item offset: 8 | key | value | source |                 three serialized PMTs
var tagMagic = []byte{0xF0, 0x5F, 0x01}

const (
	tagHeaderSize = 19
	maxItemOffset = 1 << 62
)

// timeTag is an rx_time tag, which a radio's source block adds at the start and after each overflow.
type timeTag struct {
	item  int64
	stamp frontend.Stamp
}

// taggedMessage is what a message with a tag header holds.
type taggedMessage struct {
	// first is the number of the first item.
	first   int64
	samples []byte
	times   []timeTag
	// rate is that of an rx_rate tag, or 0.
	rate hil.Hertz
}

func appendTagHeader(message []byte, first int64) []byte {
	message = binary.LittleEndian.AppendUint64(append(message, tagMagic...), uint64(first))
	return binary.LittleEndian.AppendUint64(message, 0)
}

// The keys, and how their values begin. rx_time is a tuple of whole seconds and their fraction.
var (
	timePrefix = []byte{pmtSymbol, 0, 7, 'r', 'x', '_', 't', 'i', 'm', 'e', pmtTuple, 0, 0, 0, 2, pmtUint64}
	ratePrefix = []byte{pmtSymbol, 0, 7, 'r', 'x', '_', 'r', 'a', 't', 'e', pmtDouble}
)

// parse reports whether the message has a readable tag header.
func (m *taggedMessage) parse(message []byte) bool {
	*m = taggedMessage{times: m.times[:0]}
	if len(message) < tagHeaderSize || !bytes.HasPrefix(message, tagMagic) {
		return false
	}
	first := binary.LittleEndian.Uint64(message[3:])
	c := cursor{rest: message[tagHeaderSize:]}
	for tags := binary.LittleEndian.Uint64(message[11:]); tags > 0; tags-- {
		item, pmts := c.take(8), c.rest
		if !c.skipPMTs(3) {
			return false
		}
		m.noteTag(int64(binary.LittleEndian.Uint64(item)), pmts)
	}
	m.first, m.samples = int64(first), c.rest
	return first < maxItemOffset
}

func (m *taggedMessage) noteTag(item int64, pmts []byte) {
	if value, found := bytes.CutPrefix(pmts, ratePrefix); found {
		m.rate = hil.Hertz(math.Float64frombits(binary.BigEndian.Uint64(value)))
	}
	if value, found := bytes.CutPrefix(pmts, timePrefix); found && value[8] == pmtDouble {
		m.times = append(m.times, timeTag{item, frontend.Stamp{
			Valid:    true,
			Seconds:  int64(binary.BigEndian.Uint64(value)),
			Fraction: math.Float64frombits(binary.BigEndian.Uint64(value[9:])),
		}})
	}
}

// The first byte of a serialized PMT. Lengths inside one are big-endian.
const (
	pmtTrue = iota
	pmtFalse
	pmtSymbol
	pmtInt32
	pmtDouble
	pmtComplex
	pmtNull
	pmtPair
	pmtVector
	pmtDict
	pmtUniformVector
	pmtUint64
	pmtTuple
	pmtInt64
)

// uniformSizes gives the bytes per item of u8, s8, u16, s16, u32, s32, u64, s64, f32, f64, c32 and c64.
var uniformSizes = [...]uint64{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16}

// cursor walks a message, and notes when it runs out.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.rest = nil
		c.short = true
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) bigEndian(size uint64) (value uint64) {
	for _, b := range c.take(size) {
		value = value<<8 | uint64(b)
	}
	return value
}

// skipPMTs counts the values that remain in place of recursing, so no nesting can exhaust the stack.
func (c *cursor) skipPMTs(remaining uint64) bool {
	for ; remaining > 0 && !c.short; remaining-- {
		switch c.bigEndian(1) {
		case pmtTrue, pmtFalse, pmtNull:
		case pmtSymbol:
			c.take(c.bigEndian(2))
		case pmtInt32:
			c.take(4)
		case pmtDouble, pmtUint64, pmtInt64:
			c.take(8)
		case pmtComplex:
			c.take(16)
		case pmtPair, pmtDict:
			remaining += 2
		case pmtVector, pmtTuple:
			remaining += c.bigEndian(4)
		case pmtUniformVector:
			kind := c.bigEndian(1) & 0x7F
			items := c.bigEndian(4)
			if kind >= uint64(len(uniformSizes)) {
				return false
			}
			padding := c.bigEndian(1)
			c.take(padding + items*uniformSizes[kind])
		default:
			return false
		}
	}
	return !c.short
}
