// Package packed handles strings of bits that lie eight to a byte, first bit highest.
package packed

import "encoding/binary"

// Size returns the bytes that hold so many bits.
func Size(bits int) int { return (bits + 7) >> 3 }

// Bit returns bit i, as 0 or 1.
func Bit(data []byte, i int) byte { return data[i>>3] >> (7 - i&7) & 1 }

// Word returns the 64 bits from bit i on, first bit highest. It reads nine bytes.
func Word(data []byte, i int) uint64 {
	nine := data[i>>3:][:9]
	shift := uint(i) & 7
	return binary.BigEndian.Uint64(nine)<<shift | uint64(nine[8])<<shift>>8
}

// Copy copies count bits from bit `from` of src to bit `to` of dst, and leaves the other bits of dst as they are.
// The two ranges must not overlap.
func Copy(dst []byte, to int, src []byte, from, count int) {
	if (to|from|count)&7 == 0 {
		copy(dst[to>>3:(to+count)>>3], src[from>>3:(from+count)>>3])
		return
	}
	done := min(-to&7, count)
	copyWithinByte(dst, to, src, from, done)
	for ; count-done > 64; done += 64 {
		binary.BigEndian.PutUint64(dst[(to+done)>>3:], Word(src, from+done))
	}
	for ; done < count; done += 8 {
		copyWithinByte(dst, to+done, src, from+done, min(8, count-done))
	}
}

// copyWithinByte is Copy for bits that all go to one byte of dst.
func copyWithinByte(dst []byte, to int, src []byte, from, count int) {
	if count == 0 {
		return
	}
	pair := uint16(src[from>>3])<<8 | uint16(src[(from+count-1)>>3])
	bits := byte(pair<<(from&7)>>8) >> (to & 7)
	mask := ^(byte(0xff) >> count) >> (to & 7)
	dst[to>>3] = dst[to>>3]&^mask | bits&mask
}
