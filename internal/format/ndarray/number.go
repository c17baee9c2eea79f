package ndarray

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Number is the way in which one real number is stored.
type Number struct {
	Kind      Kind
	Size      int64 // 1, 2, 4 or 8 bytes
	BigEndian bool
}

// Kind has NumPy's letters.
type Kind byte

// The kinds.
const (
	Float    Kind = 'f'
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
)

func (n Number) decode(b []byte) float64 {
	var word uint64
	switch n.Size {
	case 8:
		word = binary.LittleEndian.Uint64(b)
	case 4:
		word = uint64(binary.LittleEndian.Uint32(b))
	case 2:
		word = uint64(binary.LittleEndian.Uint16(b))
	default:
		word = uint64(b[0])
	}
	spare := uint(64 - 8*n.Size)
	if n.BigEndian {
		word = bits.ReverseBytes64(word) >> spare
	}
	switch {
	case n.Kind == Signed:
		return float64(int64(word<<spare) >> spare)
	case n.Kind == Unsigned:
		return float64(word)
	case n.Size == 4:
		return float64(math.Float32frombits(uint32(word)))
	case n.Size == 8:
		return math.Float64frombits(word)
	}
	return half(word)
}

// half decodes IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
func half(word uint64) float64 {
	sign, exponent, fraction := 1-2*float64(word>>15), int(word>>10&31), float64(word&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
