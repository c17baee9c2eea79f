package wire

import "encoding/binary"

var big = binary.BigEndian

// reader takes fields from the front of a buffer. After its first fault it gives zeros.
type reader struct {
	rest []byte
	err  error
}

// require notes a fault unless ok.
func (r *reader) require(ok bool, fault error) {
	if !ok && r.err == nil {
		r.err = fault
		r.rest = nil
	}
}

func (r *reader) bytes(n int) []byte {
	r.require(n >= 0 && n <= len(r.rest), errTruncated)
	if r.err != nil {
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

// finish requires that the fields filled the buffer exactly.
func (r *reader) finish() error {
	r.require(len(r.rest) == 0, errTrailingBytes)
	return r.err
}
