// Package wire is what crosses the fronthaul: cranemu's own payloads in eCPRI type 3, and one
// view of every message that a node may receive. docs/reference/wire.md is the reference.
//
// Fields are big-endian. Nothing here allocates after construction. Structs may gain fields, and
// there may be more kinds and causes, so write literals with keys.
package wire

import (
	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/timing"
)

// version is that of the native payload.
const version = 1

// Kind says what a packet holds.
type Kind uint8

// The native kinds, with their values on the wire.
const (
	KindSlotHeader Kind = 1 + iota
	KindSamples
	KindPlan
	KindPhases
	KindPower
	KindGridSamples
	KindGrant
	KindSlotStatus
	endOfNativeKinds
)

// The kinds that O-RAN and eCPRI define.
const (
	KindUPlane Kind = 128 + iota
	KindCPlane
	KindDelay
	KindEvent
)

// Native reports whether the kind is one of cranemu's own payloads.
func (k Kind) Native() bool { return k < KindUPlane }

// HasSlot reports whether packets of the kind belong to a slot.
func (k Kind) HasSlot() bool { return k != KindDelay && k != KindEvent }

// HasSamples reports whether they carry streams.
func (k Kind) HasSamples() bool { return k == KindSamples || k == KindGridSamples || k == KindUPlane }

// OverTheAir reports whether they stand for the radio downlink, and so do not take the link.
func (k Kind) OverTheAir() bool { return k == KindPower || k == KindGrant }

// BesideLink reports whether they do not take the link, for that reason or as an Exchange's SlotStatus.
func (k Kind) BesideLink() bool { return k.OverTheAir() || k == KindSlotStatus }

// HasStatus reports whether their record starts with a Status.
func (k Kind) HasStatus() bool { return k == KindSlotHeader || k == KindSlotStatus }

// HeaderSize is the bytes before the body of a native message.
//
//	bytes   4      1       1       2      4        1       1      4
//	    +-------+-----+----------+-----+--------+---------+------+------+------
//	    | eCPRI | 'C' | downlink | RRH | SEQ_ID | version | kind | slot | body
//	    +-------+-----+----------+-----+--------+---------+------+------+------
//	            |<------- PC_ID ------>|
const HeaderSize = ecpri.HeaderSize + 14

const flowMark = 'C'

// Packet is one received message. Its slices point into the input.
type Packet struct {
	Kind Kind
	// Size is the message's bytes, without any padding after it.
	Size int
	// Flow and Sequence together name a packet. Only native sequences have more than 8 bits.
	Flow     uint32
	Sequence uint32
	// Slot is the slot that the packet comes from or is for.
	Slot       timing.Slot
	SampleBits fronthaul.Bits

	Fragment Fragment     // of a record
	Sections Sections     // if the kind has samples
	Settings GridSettings // KindGridSamples
	CPlane   oran.CPlane  // KindCPlane
	Delay    ecpri.Delay  // KindDelay
	Missed   WindowMisses // KindEvent

	// In an Exchange, these two take the place of CPlane and Sections.
	Payload []byte
	Symbol  int
}

// WindowMisses counts packets that came outside the receive window.
type WindowMisses struct{ Early, Late int64 }

// Parser reads packets. Its zero value is ready.
type Parser struct {
	// Exchange is nil where O-RAN is only the flat waveform's framing.
	Exchange *Exchange
	elements [255]ecpri.EventElement
}

// Parse reads the message at the start of data into p. Slot numbers wrap on the wire, and are
// read as the nearest to near.
func (parser *Parser) Parse(p *Packet, data []byte, near timing.Slot) error {
	var message ecpri.Message
	if _, err := message.Unmarshal(data); err != nil {
		return err
	}
	*p = Packet{Size: ecpri.HeaderSize + len(message.Payload), Slot: near}
	switch message.Type {
	case ecpri.GenericData:
		return p.parseNative(message.Payload)
	case ecpri.IQData:
		if parser.Exchange != nil {
			return parser.Exchange.parseAnswer(p, message.Payload)
		}
		return p.parseUPlane(message.Payload)
	case ecpri.RealTimeControl:
		if parser.Exchange != nil {
			return parser.Exchange.parseRequest(p, message.Payload)
		}
		err := p.CPlane.Unmarshal(message.Payload)
		p.setORANHeader(KindCPlane, p.CPlane.Header)
		return err
	case ecpri.OneWayDelay:
		err := p.Delay.Unmarshal(message.Payload)
		p.Kind = KindDelay
		p.Flow, p.Sequence = uint32(p.Delay.Action), uint32(p.Delay.ID)
		return err
	case ecpri.Event:
		return p.parseEvents(message.Payload, parser.elements[:0])
	default:
		return errMessageType
	}
}

func (p *Packet) setORANHeader(kind Kind, header oran.Header) {
	p.Kind = kind
	p.Flow, p.Sequence = uint32(header.EAxC), uint32(header.Sequence)
	p.Slot = header.Label.Near(p.Slot)
}

func (p *Packet) parseUPlane(payload []byte) error {
	var message oran.UPlane
	if err := message.Unmarshal(payload); err != nil {
		return err
	}
	p.setORANHeader(KindUPlane, message.Header)
	p.Sections.single = Section{
		Stream: StreamOf(message.EAxC),
		Width:  message.Width,
		First:  int(message.Section.StartPRB) * oran.PRBSamples,
		Count:  int(message.Section.PRBs) * oran.PRBSamples,
		Packed: message.Compressed(),
		coding: blockFloat,
	}
	p.SampleBits = p.Sections.single.bits()
	return nil
}

func (p *Packet) parseEvents(payload []byte, scratch []ecpri.EventElement) error {
	events := ecpri.Events{Elements: scratch}
	if err := events.Unmarshal(payload); err != nil {
		return err
	}
	p.Kind = KindEvent
	p.Sequence = uint32(events.Sequence)
	for _, element := range events.Elements {
		switch element.Code {
		case ecpri.TooEarly:
			p.Missed.Early += int64(element.Info)
		case ecpri.TooLate:
			p.Missed.Late += int64(element.Info)
		}
	}
	return nil
}

func (p *Packet) parseNative(payload []byte) (err error) {
	r := reader{rest: payload}
	p.Flow, p.Sequence = r.u32(), r.u32()
	r.require(p.Flow>>24 == flowMark, errFlow)
	r.require(r.u8() == version, errVersion)
	p.Kind = Kind(r.u8())
	r.require(p.Kind >= KindSlotHeader && p.Kind < endOfNativeKinds, errKind)
	p.Slot += timing.Slot(int32(r.u32() - uint32(p.Slot)))
	if p.Kind == KindGridSamples {
		p.Settings = r.gridSettings()
		p.Sections.coding = scaledBlocks
	}
	if r.err != nil {
		return r.err
	}
	if !p.Kind.HasSamples() {
		return p.Fragment.unmarshal(r.rest)
	}
	p.Sections.body = r.rest
	p.SampleBits, err = p.Sections.check()
	return err
}
