package wire

import (
	"math"
	"time"

	"cranemu/adc"
)

// ID names one of the plans, phase sets or power commands that the BBU has sent.
// 0 is the setting that a node starts with.
type ID uint16

// maxID lets an ID fit in an O-RAN beam id.
const maxID = 1<<15 - 1

// Next returns the ID after id, which is never 0.
func (id ID) Next() ID { return id%maxID + 1 }

// Cause says what made a slot miss.
type Cause uint8

// The causes. An RRH names one for the slots that it skips.
const (
	NoCause Cause = iota
	CauseHost
	CauseCompute
	CauseDevice
	CauseLink
	CausePeer
	// CauseContention is a wait for a core that another node held.
	CauseContention
	// CauseUnexplained is a delay with no evidence of its cause.
	CauseUnexplained
)

// Causes is the length of an array that a Cause indexes. A slot header has 3 bits for one.
const Causes = 8

// String returns the cause's name in reports.
func (c Cause) String() string {
	return [Causes]string{"", "host", "compute", "device", "link", "peer", "contention", "unexplained"}[c]
}

// Times is an RRH's account of a slot, in whole microseconds.
type Times struct {
	// Each stage's end, counted from the slot's end on the air.
	Woke, Captured, Filtered, Quantized time.Duration
	// Stalled is how much of the time from Woke to Quantized went on neither work nor a device.
	Stalled time.Duration
	// Backlog is how long the RRH's earlier slots would still hold the link.
	Backlog time.Duration
}

func (t *Times) fields() [6]*time.Duration {
	return [...]*time.Duration{&t.Woke, &t.Captured, &t.Filtered, &t.Quantized, &t.Stalled, &t.Backlog}
}

func (t *Times) append(b []byte) []byte {
	for _, field := range t.fields() {
		b = big.AppendUint16(b, uint16(min(max(field.Microseconds(), 0), math.MaxUint16)))
	}
	return b
}

// Stream says how one stream was quantized.
type Stream struct {
	// Width is 0 for a stream that is not sent.
	Width adc.Width
	// Unit is the value of one step of its samples.
	Unit float32
}

// Status is the part of a slot header that is not a matrix.
type Status struct {
	Times Times
	// The settings that produced the slot.
	Plan, Phases, Power ID
	// Skipped counts the slots just before this one that were not sent, for SkipCause.
	// If there are none, SkipCause is the cause of Stalled, and of Woke unless Overran names one.
	Skipped   int
	SkipCause Cause
	// Overran is what kept the RRH busy past the slot's end, if it had not slept until then.
	Overran Cause
	// Unsettled means that the phases were changing, or were set for sounding, during the slot.
	Unsettled bool
	Streams   []Stream
	// LinkBits is the sum of widths that the RRH finds its uplink to take. It is 0, and is not
	// sent, while the link is as stated.
	LinkBits int
}

// SlotHeader is the record that opens an RRH's slot.
//
//	bytes 6 x 2    2       2        2        2         1        1        5 each
//	    +-------+------+--------+-------+---------+-------+---------+-------------+-----+----------+
//	    | times | plan | phases | power | skipped | flags | streams | width, unit | CSI | sounding |
//	    +-------+------+--------+-------+---------+-------+---------+-------------+-----+----------+
//
// The flags are the skip cause (bits 0 to 2), unsettled (bit 4) and the overrun's cause (bits 5 to 7).
// A unit is a float32. With bit 3 of the flags, 2 bytes of link bits follow the streams.
type SlotHeader struct {
	Status
	// CSI is the least-squares effective channel, chains x users for each of some sub-bands in turn.
	CSI Block
	// Sounding is some rows of beams x users.
	Sounding Block
}

const (
	flagsOffset   = 20
	causeMask     = 1<<3 - 1
	overranShift  = 5
	linkBitsFlag  = 1 << 3
	unsettledFlag = 1 << 4
)

// LinkBitsSize is what Status.LinkBits adds to a slot header, when it is sent.
const LinkBitsSize = 2

// StatusSize returns the bytes of a slot header before its two blocks, without link bits.
func StatusSize(streams int) int { return 22 + 5*streams }

// Append appends the header as a record.
func (h *SlotHeader) Append(b []byte) []byte {
	return h.Sounding.append(h.CSI.append(h.append(b)))
}

func (s *Status) append(b []byte) []byte {
	b = s.Times.append(b)
	for _, id := range [...]ID{s.Plan, s.Phases, s.Power} {
		b = big.AppendUint16(b, uint16(id))
	}
	b = big.AppendUint16(b, uint16(min(s.Skipped, math.MaxUint16)))
	flags := uint8(s.SkipCause) | uint8(s.Overran)<<overranShift
	if s.Unsettled {
		flags |= unsettledFlag
	}
	if s.LinkBits > 0 {
		flags |= linkBitsFlag
	}
	b = append(b, flags, uint8(len(s.Streams)))
	for _, stream := range s.Streams {
		b = append(b, uint8(stream.Width))
		b = big.AppendUint32(b, math.Float32bits(stream.Unit))
	}
	if s.LinkBits > 0 {
		b = big.AppendUint16(b, uint16(s.LinkBits))
	}
	return b
}

// Unmarshal reads a record. It refuses more streams than h.Streams has capacity for.
func (h *SlotHeader) Unmarshal(record []byte) error {
	r := reader{rest: record}
	h.read(&r)
	h.CSI = r.block()
	h.Sounding = r.block()
	return r.finish()
}

// UnmarshalStatus reads the start of a slot header, which lies in its first fragment.
func (s *Status) UnmarshalStatus(record []byte) error {
	r := reader{rest: record}
	s.read(&r)
	return r.err
}

func (s *Status) read(r *reader) {
	for _, field := range s.Times.fields() {
		*field = time.Duration(r.u16()) * time.Microsecond
	}
	s.Plan, s.Phases, s.Power = ID(r.u16()), ID(r.u16()), ID(r.u16())
	s.Skipped = int(r.u16())
	flags := r.u8()
	s.SkipCause = Cause(flags & causeMask)
	s.Overran = Cause(flags >> overranShift)
	s.Unsettled = flags&unsettledFlag != 0
	streams := int(r.u8())
	r.require(streams <= cap(s.Streams), errTooManyStreams)
	s.Streams = s.Streams[:min(streams, cap(s.Streams))]
	for i := range s.Streams {
		stream := Stream{Width: adc.Width(r.u8()), Unit: math.Float32frombits(r.u32())}
		r.require(stream.Width <= adc.MaxWidth, errWidth)
		r.require(stream.Unit >= 0 && stream.Unit < 1e12, errUnit)
		s.Streams[i] = stream
	}
	s.LinkBits = 0
	if flags&linkBitsFlag != 0 {
		s.LinkBits = int(r.u16())
		r.require(s.LinkBits > 0, errLinkBits)
	}
}
