package inspect

import (
	"encoding/binary"
	"hash/crc32"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/format/traffic"
)

// oranHeaderSize covers the ids and the time label.
const oranHeaderSize = 8

// vlans has the ids of the outer tag and of any inner one. An id of 0 is no VLAN.
type vlans [2]uint16

func (v vlans) list() (ids []uint16) {
	for _, id := range v {
		if id != 0 {
			ids = append(ids, id)
		}
	}
	return ids
}

type flowKey struct {
	kind  ecpri.Type
	hasID bool
	id    uint32
	vlans vlans
}

// keyOf reads the PC_ID or RTC_ID. It and the SEQ_ID have 2 bytes each in types 0 to 2, and 4 in type 3.
func keyOf(m *traffic.Message, tags traffic.Tags) flowKey {
	key := flowKey{kind: m.Type, vlans: vlans{tags.Outer}}
	if tags.Count > 1 {
		key.vlans[1] = tags.Inner
	}
	switch payload := m.Payload(); {
	case m.Type < ecpri.GenericData && len(payload) >= 4:
		key.hasID, key.id = true, uint32(binary.BigEndian.Uint16(payload))
	case m.Type == ecpri.GenericData && len(payload) >= 8:
		key.hasID, key.id = true, binary.BigEndian.Uint32(payload)
	}
	return key
}

// flow is the messages of one type and id on one link and VLAN.
// Nothing marks a flow as O-RAN, so it is tracked both as O-RAN and as plain eCPRI until the end.
type flow struct {
	flowKey
	messages, payloadBytes int64
	plain                  *counter
	// headless counts the messages that were snapped before an O-RAN header would end.
	headless int64

	// These cover the messages with cranemu's own payload.
	nativeMessages   int64
	nativeSampleBits fronthaul.Bits

	// These are for uplink, then downlink. A C-plane flow can hold both, each with its own sequence.
	oranMessages [2]int64
	oranCounters [2]*labelledCounter
	fragments    int64
	votes        traffic.Votes
	arrivals     [kinds]*arrivals
}

// oranMessage is a message with what has been read of it.
type oranMessage struct {
	*traffic.Message
	oran.Header
	at time.Time
	// content is empty unless it is of the U-plane, and some layout fits.
	content   oran.Content
	duplicate bool
}

// sectionType is that of a C-plane message, unless it was cut off.
func (m *oranMessage) sectionType() (t oran.SectionType, known bool) {
	if len(m.Payload()) < oranHeaderSize+2 {
		return 0, false
	}
	return oran.SectionType(m.Payload()[oranHeaderSize+1]), true
}

// isFeedback reports whether a C-plane message is one that a radio sends: an acknowledgement, a SINR or a measurement.
func (m *oranMessage) isFeedback() bool {
	t, _ := m.sectionType()
	return t >= 8 && t <= 10
}

// digestOf tells a message from another with the same sequence id. Its headers are enough for that.
func digestOf(m *traffic.Message) uint16 {
	return max(uint16(crc32.ChecksumIEEE(m.Payload()[:min(len(m.Payload()), 32)])), 1)
}

func (f *flow) mayBeORAN() bool { return f.kind == ecpri.IQData || f.kind == ecpri.RealTimeControl }

func (f *flow) add(m *traffic.Message) {
	f.messages++
	f.payloadBytes += int64(m.Size)
	if !f.hasID {
		return
	}
	payload := m.Payload()
	id, bits := uint32(binary.BigEndian.Uint16(payload[2:])), 16
	if f.kind == ecpri.GenericData {
		id, bits = binary.BigEndian.Uint32(payload[4:]), 32
	}
	if f.plain == nil {
		f.plain = &counter{Sequence: Sequence{Bits: bits}}
	}
	f.plain.add(id, digestOf(m))
	if f.mayBeORAN() && len(payload) < oranHeaderSize && !m.Whole() {
		f.headless++
	}
}

// addORAN completes m, and reports whether it has an O-RAN header and the flow seems to be O-RAN so far.
func (f *flow) addORAN(m *oranMessage) bool {
	if !f.hasID || !f.mayBeORAN() {
		return false
	}
	if m.Unmarshal(m.Payload()) != nil {
		if oran.Continues(m.Payload()) {
			f.fragments++
		}
		return false
	}
	direction := 0
	if m.Downlink {
		direction = 1
	}
	f.oranMessages[direction]++
	if f.oranCounters[direction] == nil {
		f.oranCounters[direction] = new(labelledCounter)
	}
	m.duplicate = f.oranCounters[direction].add(m.Sequence, digestOf(m.Message), m.Label, m.at)
	if f.kind == ecpri.IQData {
		m.content = f.votes.Add(m.Message)
	}
	if k, timed := kindOf(m); timed {
		if f.arrivals[k] == nil {
			f.arrivals[k] = new(arrivals)
		}
		f.arrivals[k].add(m.Label, m.at)
	}
	return f.isORAN()
}

// isORAN wants an O-RAN header on most messages. A plain 16-bit counter passes for a later fragment
// 127 times in 128, so only a limited number of fragments is allowed.
func (f *flow) isORAN() bool {
	const mostFragments = 16
	headers := f.oranMessages[0] + f.oranMessages[1]
	return 2*headers > f.messages-f.fragments && f.fragments <= mostFragments*headers
}

func (f *flow) meanBits() float64 {
	return 8 * (ecpri.HeaderSize + float64(f.payloadBytes)/float64(f.messages))
}

// sequence is nil if the flow has none, or the capture kept too little to tell what kind of counter it has.
func (f *flow) sequence() *Sequence {
	switch {
	case !f.hasID:
		return nil
	case f.headless > 0:
		// As 16 bits, O-RAN's counter goes up by 256 at a time.
		if s := &f.plain.Sequence; s.Missing+s.Restarts+s.Duplicates < f.messages/2 && !f.isORAN() {
			return s
		}
		return nil
	case !f.isORAN():
		return &f.plain.Sequence
	}
	sum := Sequence{Bits: 8}
	for _, c := range f.oranCounters {
		if c != nil {
			sum.add(&c.Sequence)
		}
	}
	return &sum
}

// describe also returns the flow's bits of samples, and false if it may hold some that cannot be counted.
func (f *flow) describe() (d Flow, sampleBits fronthaul.Bits, known bool) {
	d = Flow{
		Type: f.kind, VLANs: f.vlans.list(), Messages: f.messages, PayloadBytes: f.payloadBytes,
		Sequence: f.sequence(), ORAN: f.isORAN(),
	}
	if f.hasID {
		d.ID = &f.id
	}
	switch {
	case f.kind == ecpri.GenericData:
		return d, f.nativeSampleBits, f.nativeMessages == f.messages
	case f.kind != ecpri.IQData:
		return d, 0, true
	case !d.ORAN && f.headless > 0:
		d.IQNote = "the snap length cut the headers"
	case !d.ORAN:
		d.IQNote = "no O-RAN header"
	case f.fragments > 0:
		d.IQNote = "sections are split across messages"
	default:
		sampleBits = describeWidth(&d, f.votes.Leaders())
	}
	return d, sampleBits, sampleBits > 0
}
