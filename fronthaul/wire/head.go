package wire

import (
	"math"
	"time"

	"cranemu/adc"
	"cranemu/internal/dsp/kernel"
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
	Causes
)

// String returns the cause's name in reports.
func (c Cause) String() string {
	return [Causes]string{"", "host", "compute", "device", "link", "peer"}[c]
}

// Times is an RRH's account of a slot, in whole microseconds.
type Times struct {
	// Each stage's end, counted from the slot's end on the air.
	Woke, Captured, Filtered, Quantized time.Duration
	// Stalled is how much of the time from Woke to Quantized the host kept the thread waiting.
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

// Status is the part of a head that is not a matrix.
type Status struct {
	Times Times
	// The settings that produced the slot.
	Plan, Phases, Power ID
	// Skipped counts the slots just before this one that were not sent, for SkipCause.
	Skipped   int
	SkipCause Cause
	// Overran is what kept the RRH busy past the slot's end, if it had not slept until then.
	Overran Cause
	// Unsettled means that the phases were changing, or were set for sounding, during the slot.
	Unsettled bool
	Streams   []Stream
}

// Head is the record that opens an RRH's slot.
//
//	bytes 6 x 2    2       2        2        2         1        1        5 each
//	    +-------+------+--------+-------+---------+-------+---------+-------------+-----+----------+
//	    | times | plan | phases | power | skipped | flags | streams | width, unit | CSI | sounding |
//	    +-------+------+--------+-------+---------+-------+---------+-------------+-----+----------+
//
// The flags are the skip cause (bits 0 to 2), unsettled (bit 4) and the overrun's cause (bits 5 to 7).
// A unit is a float32.
type Head struct {
	Status
	// CSI is the least-squares effective channel, chains x users.
	CSI Block
	// Sounding is some rows of beams x users.
	Sounding Block
}

const (
	causeMask     = 1<<3 - 1
	overranShift  = 5
	unsettledFlag = 1 << 4
)

// StatusSize returns the bytes of a head before its two blocks.
func StatusSize(streams int) int { return 22 + 5*streams }

// AppendHead appends a head whose sounding holds the beams from firstBeam onward.
func (c BlockCoder) AppendHead(b []byte, s *Status, csi, sounding kernel.Matrix, firstBeam int, width adc.Width) []byte {
	b = s.Times.append(b)
	for _, field := range [...]uint16{uint16(s.Plan), uint16(s.Phases), uint16(s.Power), uint16(min(s.Skipped, math.MaxUint16))} {
		b = big.AppendUint16(b, field)
	}
	flags := uint8(s.SkipCause) | uint8(s.Overran)<<overranShift
	if s.Unsettled {
		flags |= unsettledFlag
	}
	b = append(b, flags, uint8(len(s.Streams)))
	for _, stream := range s.Streams {
		b = big.AppendUint32(append(b, uint8(stream.Width)), math.Float32bits(stream.Unit))
	}
	return c.append(c.append(b, csi, 0, width), sounding, firstBeam, width)
}

// Unmarshal reads a record. It refuses more streams than h.Streams has capacity for.
func (h *Head) Unmarshal(record []byte) error {
	if err := h.UnmarshalStatus(record); err != nil {
		return err
	}
	r := reader{rest: record[StatusSize(len(h.Streams)):]}
	h.CSI, h.Sounding = r.block(), r.block()
	return r.finish()
}

// UnmarshalStatus reads the start of a record.
func (h *Head) UnmarshalStatus(record []byte) error {
	r := reader{rest: record}
	for _, field := range h.Times.fields() {
		*field = time.Duration(r.u16()) * time.Microsecond
	}
	h.Plan, h.Phases, h.Power, h.Skipped = ID(r.u16()), ID(r.u16()), ID(r.u16()), int(r.u16())
	flags, streams := r.u8(), int(r.u8())
	h.SkipCause, h.Overran, h.Unsettled = Cause(flags&causeMask), Cause(flags>>overranShift), flags&unsettledFlag != 0
	if streams > cap(h.Streams) || h.SkipCause >= Causes || h.Overran >= Causes {
		return ErrMalformed
	}
	h.Streams = h.Streams[:streams]
	for i := range h.Streams {
		stream := Stream{Width: adc.Width(r.u8()), Unit: math.Float32frombits(r.u32())}
		if stream.Width > adc.MaxWidth || !(stream.Unit >= 0 && stream.Unit < 1e12) {
			return ErrMalformed
		}
		h.Streams[i] = stream
	}
	r.rest = nil
	return r.finish()
}
