package traffic

import "encoding/binary"

// span is a run of bytes of which a capture may have kept only the start.
type span struct {
	data []byte
	size int
}

func (s span) from(n int) span { return span{s.data[min(n, len(s.data)):], max(s.size-n, 0)} }
func (s span) upTo(n int) span { return span{s.data[:min(n, len(s.data))], n} }

func (s span) snapped() bool { return len(s.data) < s.size }

func (s span) uint16(at int) uint16 { return binary.BigEndian.Uint16(s.data[at:]) }

// secondWord returns bytes 4 to 7, where most headers keep their id.
func (s span) secondWord() uint32 { return binary.BigEndian.Uint32(s.data[4:]) }
