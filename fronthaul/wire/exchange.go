package wire

import (
	"math"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
)

// Exchange says how to read a link on which a resource grid is requested and sent in O-RAN's own messages.
// It may gain fields, so write its literals with keys.
type Exchange struct {
	Numerology oran.Numerology
	Format     oran.Format
}

// parseRequest and parseAnswer check a whole message, and leave its sections to the node.
func (e *Exchange) parseRequest(p *Packet, payload []byte) error {
	var request oran.Request
	if err := request.Unmarshal(payload); err != nil {
		return err
	}
	return e.label(p, KindCPlane, request.Header, payload)
}

func (e *Exchange) parseAnswer(p *Packet, payload []byte) error {
	var data oran.Data
	if err := data.Unmarshal(payload, e.Format); err != nil {
		return err
	}
	for section := (oran.DataSection{}); data.Next(&section); {
		p.SampleBits += fronthaul.Bits(2 * oran.PRBSamples * section.Count() * int(section.Compression.Width))
	}
	return e.label(p, KindUPlane, data.Header, payload)
}

func (e *Exchange) label(p *Packet, kind Kind, header oran.Header, payload []byte) error {
	slot, exists := e.Numerology.Near(header.Label, p.Slot)
	if !exists {
		return errLabel
	}
	p.Kind, p.Payload = kind, payload
	p.Flow, p.Sequence = uint32(header.EAxC), uint32(header.Sequence)
	p.Slot, p.Symbol = slot, header.Label.Symbol()
	return nil
}

// AddMessage adds a copy of a whole O-RAN message. It keeps its own sequence id.
func (b *Burst) AddMessage(message []byte, sampleBits int) {
	b.arena = append(b.arena, message...)
	b.sampleBits = fronthaul.Bits(sampleBits)
	b.endPacket()
	b.selfNumbered = true
}

// SlotStatus takes the place of the slot header in an Exchange. It stands for the management plane,
// and goes beside the link.
//
//	bytes   22        5        2      2
//	    +--------+----------+-------+------+
//	    | Status | Settings | block | held |
//	    +--------+----------+-------+------+
type SlotStatus struct {
	// Status has no streams, since the requests give them.
	Status
	Settings GridSettings
	// Block is the sweep's block that the sounding symbol came through, or -1.
	Block int
	// Held is the link's backlog before the slot's first burst.
	Held time.Duration
}

// SlotStatusSize is the most bytes that one takes.
const SlotStatusSize = 22 + LinkBitsSize + GridSettingsSize + 4

// Append appends the status as a record.
func (s *SlotStatus) Append(b []byte) []byte {
	b = s.Settings.append(s.append(b))
	b = big.AppendUint16(b, uint16(s.Block))
	return big.AppendUint16(b, uint16(min(max(s.Held.Microseconds(), 0), math.MaxUint16)))
}

// Unmarshal reads a record.
func (s *SlotStatus) Unmarshal(record []byte) error {
	r := reader{rest: record}
	s.read(&r)
	s.Settings = r.gridSettings()
	s.Block = int(int16(r.u16()))
	s.Held = time.Duration(r.u16()) * time.Microsecond
	return r.finish()
}
