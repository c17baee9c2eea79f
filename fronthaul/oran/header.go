// Package oran reads and writes O-RAN fronthaul messages of split 7.2x.
//
// Request is the C-plane, in section types 1 and 3. Data and DataWriter are the U-plane.
// CPlane and UPlane are their simplest cases: one section, in block floating point.
//
// Encoders append a whole eCPRI message. Decoders take an eCPRI payload. Neither allocates.
package oran

import (
	"encoding/binary"
	"errors"

	"cranemu/fronthaul/ecpri"
)

// ErrUnsupported marks a message that may be sound, but that the decoder cannot express.
// Any other error means that the message is malformed.
var ErrUnsupported = errors.New("oran: the kind of section, compression or fragment is not supported")

var (
	errSize   = errors.New("oran: the size does not match the section")
	errHeader = errors.New("oran: not an O-RAN header of version 1")
)

// EAxC names one stream.
type EAxC uint16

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
	// Downlink is the direction of the samples, also in a message that only requests them.
	Downlink bool
	Label    Label
	// Filter is filterIndex: 0 for most channels, and 1 to 5 for PRACH.
	Filter uint8
}

func (h *Header) append(b []byte) []byte {
	kind := payloadVersion<<4 | h.Filter&0xf
	if h.Downlink {
		kind |= 0x80
	}
	l := h.Label
	return append(b, byte(h.EAxC>>8), byte(h.EAxC), h.Sequence, unfragmented,
		kind, l.frame, l.subframe<<4|l.slot>>2&0xf, l.slot<<6|l.symbol&0x3f)
}

// setSize completes the eCPRI header at the start of a finished message.
func setSize(message []byte) {
	ecpri.AppendHeader(message[:0], ecpri.Type(message[1]), len(message)-ecpri.HeaderSize)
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
		Filter:   payload[4] & 0xf,
		Label: Label{
			frame:    payload[5],
			subframe: payload[6] >> 4,
			slot:     payload[6]&0xf<<2 | payload[7]>>6,
			symbol:   payload[7] & 0x3f,
		},
	}
	if Continues(payload) || payload[4]>>4&7 != payloadVersion ||
		h.Label.subframe >= subframesPerFrame || h.Label.symbol >= symbolsPerSlot {
		return errHeader
	}
	return nil
}

// Continues reports whether a payload is a later fragment of a message.
func Continues(payload []byte) bool { return len(payload) > 3 && payload[3]&^unfragmented != 0 }
