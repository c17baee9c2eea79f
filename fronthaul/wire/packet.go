package wire

import (
	"encoding/binary"
	"errors"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/timing"
)

// Version is the version of the native payload.
const Version = 1

// Kind says what a packet holds. The first five are native, and have these values on the wire.
type Kind uint8

// The kinds.
const (
	KindHead Kind = 1 + iota
	KindSamples
	KindPlan
	KindPhases
	KindPower
	KindUPlane
	KindOrder
	KindDelay
	KindEvent
)

// HeaderSize is the bytes before the body of a native message.
//
//	bytes   4      1       1       2      4        1       1      4
//	    +-------+-----+----------+-----+--------+---------+------+------+------
//	    | eCPRI | 'C' | downlink | RRH | SEQ_ID | version | kind | slot | body
//	    +-------+-----+----------+-----+--------+---------+------+------+------
//	            |<------- PC_ID ------>|
const HeaderSize = ecpri.HeaderSize + 14

const flowMark = 'C'

// ErrMalformed means that a message is none of ours, or is damaged.
var ErrMalformed = errors.New("malformed message")

var big = binary.BigEndian

// Packet is one received message. Its slices point into the input.
type Packet struct {
	Kind Kind
	// Size is the message's bytes, without any padding after it.
	Size int
	// Flow and Sequence together name a packet. Only native sequences have more than 8 bits.
	Flow     uint32
	Sequence uint32
	// Slot is the slot that the packet comes from or is for. Delay and event messages have none.
	Slot       timing.Slot
	SampleBits fronthaul.Bits

	Fragment Fragment     // of a head, plan, phases or power
	Sections Sections     // of native samples
	UPlane   oran.UPlane  // KindUPlane
	Order    oran.CPlane  // KindOrder
	Delay    ecpri.Delay  // KindDelay
	Events   ecpri.Events // KindEvent
}

// NewPacket returns a packet that can parse any message without allocating.
func NewPacket() *Packet {
	return &Packet{Events: ecpri.Events{Elements: make([]ecpri.EventElement, 0, 255)}}
}

// Native reports whether the packet is one of cranemu's own payloads.
func (p *Packet) Native() bool { return p.Kind <= KindPower }

// Parse reads the message at the start of data. Slot numbers wrap on the wire, and are read as
// the nearest to near.
func (p *Packet) Parse(data []byte, near timing.Slot) error {
	var message ecpri.Message
	if _, err := message.Unmarshal(data); err != nil {
		return err
	}
	p.Size, p.Slot, p.SampleBits = ecpri.HeaderSize+len(message.Payload), near, 0
	var err error
	switch message.Type {
	case ecpri.GenericData:
		return p.parseNative(message.Payload, near)
	case ecpri.IQData:
		p.Kind, err = KindUPlane, p.UPlane.Unmarshal(message.Payload)
		p.takeORAN(p.UPlane.Header, near)
		p.SampleBits = fronthaul.Bits(2 * oran.PRBSamples * int(p.UPlane.Section.PRBs) * int(p.UPlane.Width))
	case ecpri.RealTimeControl:
		p.Kind, err = KindOrder, p.Order.Unmarshal(message.Payload)
		p.takeORAN(p.Order.Header, near)
	case ecpri.OneWayDelay:
		p.Kind, err = KindDelay, p.Delay.Unmarshal(message.Payload)
		p.Flow, p.Sequence = uint32(p.Delay.Action), uint32(p.Delay.ID)
	case ecpri.Event:
		p.Kind, err = KindEvent, p.Events.Unmarshal(message.Payload)
		p.Flow, p.Sequence = 0, uint32(p.Events.Sequence)
	default:
		return ErrMalformed
	}
	return err
}

func (p *Packet) takeORAN(header oran.Header, near timing.Slot) {
	p.Flow, p.Sequence, p.Slot = uint32(header.EAxC), uint32(header.Sequence), header.Label.Near(near)
}

func (p *Packet) parseNative(payload []byte, near timing.Slot) (err error) {
	r := reader{rest: payload}
	p.Flow, p.Sequence = r.u32(), r.u32()
	version := r.u8()
	p.Kind = Kind(r.u8())
	p.Slot = near + timing.Slot(int32(r.u32()-uint32(near)))
	if r.failed || version != Version || p.Flow>>24 != flowMark || p.Kind < KindHead || p.Kind > KindPower {
		return ErrMalformed
	}
	if p.Kind == KindSamples {
		p.Sections = r.rest
		p.SampleBits, err = p.Sections.check()
		return err
	}
	return p.Fragment.unmarshal(r.rest)
}

// reader takes fields from the front of a buffer. Past the end it gives zeros and notes it.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) bytes(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.failed, r.rest = true, nil
		return nil
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) number(size int) (v uint32) {
	for _, b := range r.bytes(size) {
		v = v<<8 | uint32(b)
	}
	return v
}

func (r *reader) u8() uint8   { return uint8(r.number(1)) }
func (r *reader) u16() uint16 { return uint16(r.number(2)) }
func (r *reader) u32() uint32 { return r.number(4) }

// finish reports whether the fields filled the buffer exactly.
func (r *reader) finish() error {
	if r.failed || len(r.rest) > 0 {
		return ErrMalformed
	}
	return nil
}
