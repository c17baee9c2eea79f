package inspect

import (
	"encoding/binary"
	"hash/crc32"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
)

type flowKey struct {
	kind  ecpri.Type
	hasID bool
	id    uint32
}

// keyOf reads the PC_ID or RTC_ID. It and the SEQ_ID have 2 bytes each in types 0 to 2, and 4 in type 3.
func keyOf(m message) flowKey {
	switch {
	case m.kind < ecpri.GenericData && len(m.payload.data) >= 4:
		return flowKey{m.kind, true, uint32(m.payload.uint16(0))}
	case m.kind == ecpri.GenericData && len(m.payload.data) >= 8:
		return flowKey{m.kind, true, binary.BigEndian.Uint32(m.payload.data)}
	}
	return flowKey{kind: m.kind}
}

// flow is the messages of one type and id on one link.
// Nothing marks a flow as O-RAN, so it is tracked both as O-RAN and as plain eCPRI until the end.
type flow struct {
	flowKey
	messages, payloadBytes int64
	plain                  *counter

	// These cover the messages with cranemu's own payload.
	nativeMessages   int64
	nativeSampleBits fronthaul.Bits

	// These are for uplink, then downlink. A C-plane flow can hold both, each with its own sequence.
	oranMessages [2]int64
	oranCounters [2]*counter
	fragments    int64
	widths       *widthVotes
}

// add returns the bits of O-RAN samples that the payload seems to hold.
func (f *flow) add(payload span) fronthaul.Bits {
	f.messages++
	f.payloadBytes += int64(payload.size)
	if !f.hasID {
		return 0
	}
	// The headers of a message are enough to tell it from another with the same sequence id.
	digest := uint16(crc32.ChecksumIEEE(payload.data[:min(len(payload.data), 32)]))
	id, bits := uint32(payload.uint16(2)), 16
	if f.kind == ecpri.GenericData {
		id, bits = binary.BigEndian.Uint32(payload.data[4:]), 32
	}
	if f.plain == nil {
		f.plain = newCounter(bits)
	}
	f.plain.add(id, digest)
	if f.kind == ecpri.IQData || f.kind == ecpri.RealTimeControl {
		return f.addORAN(payload, digest)
	}
	return 0
}

func (f *flow) addORAN(payload span, digest uint16) fronthaul.Bits {
	var header oran.Header
	if header.Unmarshal(payload.data) != nil {
		if oran.Continues(payload.data) {
			f.fragments++
		}
		return 0
	}
	direction := 0
	if header.Downlink {
		direction = 1
	}
	f.oranMessages[direction]++
	if f.oranCounters[direction] == nil {
		f.oranCounters[direction] = newCounter(8)
	}
	f.oranCounters[direction].add(uint32(header.Sequence), digest)
	if f.kind != ecpri.IQData {
		return 0
	}
	if f.widths == nil {
		f.widths = new(widthVotes)
	}
	return f.widths.add(payload)
}

// isORAN wants an O-RAN header on most messages. A plain 16-bit counter passes for a later fragment
// 127 times in 128, so only a limited number of fragments is allowed.
func (f *flow) isORAN() bool {
	const mostFragments = 16
	headers := f.oranMessages[0] + f.oranMessages[1]
	return 2*headers > f.messages-f.fragments && f.fragments <= mostFragments*headers
}

func (f *flow) sequence() *Sequence {
	if !f.hasID {
		return nil
	}
	if !f.isORAN() {
		return &f.plain.Sequence
	}
	sum := Sequence{Bits: 8}
	for _, c := range f.oranCounters {
		if c != nil {
			sum.Missing += c.Missing
			sum.Reordered += c.Reordered
			sum.Duplicates += c.Duplicates
			sum.Restarts += c.Restarts
		}
	}
	return &sum
}

// describe also returns the flow's bits of samples, and false if it may hold some that cannot be counted.
func (f *flow) describe() (d Flow, sampleBits fronthaul.Bits, known bool) {
	d = Flow{Type: f.kind, Messages: f.messages, PayloadBytes: f.payloadBytes, Sequence: f.sequence(), ORAN: f.isORAN()}
	if f.hasID {
		d.ID = &f.id
	}
	switch {
	case f.kind == ecpri.GenericData:
		return d, f.nativeSampleBits, f.nativeMessages == f.messages
	case f.kind != ecpri.IQData:
		return d, 0, true
	case !d.ORAN:
		d.IQNote = "no O-RAN header"
	case f.fragments > 0:
		d.IQNote = "sections are split across messages"
	default:
		sampleBits = f.widths.describe(&d)
	}
	return d, sampleBits, sampleBits > 0
}
