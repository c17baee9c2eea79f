// Package oran reads and writes O-RAN fronthaul framing: U-plane sections in block floating point,
// and the C-plane messages that order them.
//
// Encoders append a whole eCPRI message. Decoders take an eCPRI payload. Neither allocates.
package oran

import (
	"encoding/binary"
	"errors"

	"cranemu/adc"
	"cranemu/timing"
)

// The errors of the decoders.
var (
	errSize        = errors.New("oran: the size does not match the section")
	errHeader      = errors.New("oran: not an O-RAN header of version 1")
	errUnsupported = errors.New("oran: not one plain section in block floating point")
)

// EAxC names one stream.
type EAxC uint16

// Label is a message's air time.
type Label struct{ Frame, Subframe, Slot, Symbol uint8 }

const (
	subframesPerFrame = 10
	symbolsPerSlot    = 14
	labelPeriod       = 256 * subframesPerFrame
)

// LabelOf labels a slot as one subframe, as at a subcarrier spacing of 15 kHz.
// Labels repeat every 2560 slots.
func LabelOf(s timing.Slot) Label {
	n := wrap(s)
	return Label{Frame: uint8(n / subframesPerFrame), Subframe: uint8(n % subframesPerFrame)}
}

// Near returns the slot with this label that is nearest to s.
func (l Label) Near(s timing.Slot) timing.Slot {
	n := timing.Slot(l.Frame)*subframesPerFrame + timing.Slot(l.Subframe)
	return s + wrap(n-s+labelPeriod/2) - labelPeriod/2
}

func wrap(s timing.Slot) timing.Slot { return (s%labelPeriod + labelPeriod) % labelPeriod }

const (
	headerSize     = 8
	payloadVersion = 1
	unfragmented   = 0x80
)

// Header begins the payload in both planes.
//
//	bits  16       8      1     7      1      3        4       8        4        6       6
//	   +------+----------+-+--------+-----+---------+--------+-------+----------+------+--------+
//	   | eAxC | sequence |E| subseq | dir | version | filter | frame | subframe | slot | symbol |
//	   +------+----------+-+--------+-----+---------+--------+-------+----------+------+--------+
type Header struct {
	EAxC EAxC
	// Sequence counts messages, apart for each eAxC, direction and plane.
	Sequence uint8
	// Downlink is the direction of the samples, also in a message that only orders them.
	Downlink bool
	Label    Label
}

func (h *Header) append(b []byte) []byte {
	kind := byte(payloadVersion << 4)
	if h.Downlink {
		kind |= 0x80
	}
	l := h.Label
	return append(b, byte(h.EAxC>>8), byte(h.EAxC), h.Sequence, unfragmented,
		kind, l.Frame, l.Subframe<<4|l.Slot>>2&0xf, l.Slot<<6|l.Symbol&0x3f)
}

// Unmarshal reads the header of a message, or of its first fragment.
func (h *Header) Unmarshal(payload []byte) error {
	if len(payload) < headerSize {
		return errSize
	}
	*h = Header{
		EAxC:     EAxC(binary.BigEndian.Uint16(payload)),
		Sequence: payload[2],
		Downlink: payload[4]&0x80 != 0,
		Label: Label{
			Frame:    payload[5],
			Subframe: payload[6] >> 4,
			Slot:     payload[6]&0xf<<2 | payload[7]>>6,
			Symbol:   payload[7] & 0x3f,
		},
	}
	if Continues(payload) || payload[4]>>4&7 != payloadVersion ||
		h.Label.Subframe >= subframesPerFrame || h.Label.Symbol >= symbolsPerSlot {
		return errHeader
	}
	return nil
}

// Continues reports whether a payload is a later fragment of a message.
func Continues(payload []byte) bool { return len(payload) > 3 && payload[3]&^unfragmented != 0 }

const sectionSize = 4

// The limits of a section's fields.
const (
	MaxPRBs     = 255
	MaxStartPRB = 1023
)

// Section is a run of PRBs.
//
//	bits  12     1      1          10         8
//	   +------+----+--------+----------+--------+
//	   |  id  | rb | symInc | startPrb | numPrb |
//	   +------+----+--------+----------+--------+
type Section struct {
	ID       uint16
	StartPRB uint16
	// PRBs is 0 for the whole carrier.
	PRBs uint8
}

func (s Section) append(b []byte) []byte {
	return binary.BigEndian.AppendUint32(b, uint32(s.ID)<<20|uint32(s.StartPRB&MaxStartPRB)<<8|uint32(s.PRBs))
}

// parseSection also reports whether the section is plain: every PRB, and in the header's symbol.
func parseSection(b []byte) (s Section, plain bool) {
	v := binary.BigEndian.Uint32(b)
	return Section{ID: uint16(v >> 20), StartPRB: uint16(v>>8) & MaxStartPRB, PRBs: uint8(v)}, v>>18&3 == 0
}

// method is a compression method. Those up to methodMuLaw have PRBs of a fixed size.
type method uint8

const (
	methodNone  method = 0
	methodBFP   method = 1
	methodMuLaw method = 3
)

// compressionSize covers udCompHdr (4 bits of width, with 0 for 16, and 4 of method) and a zero byte.
const compressionSize = 2

func appendCompression(b []byte, w adc.Width) []byte {
	return append(b, byte(w)<<4|byte(methodBFP), 0)
}

func parseCompression(udCompHdr byte) (adc.Width, method) {
	return adc.Width((udCompHdr>>4-1)&0xf + 1), method(udCompHdr & 0xf)
}
