package ulsch

import "encoding/binary"

const (
	longCRCBits  = 24
	shortCRCBits = 16
)

// The CRCs of TS 38.212, 5.1. The register starts at zero, and nothing is reflected or inverted.
var (
	crc24A = newCRC(0x864CFB, longCRCBits)
	crc24B = newCRC(0x800063, longCRCBits)
	crc16  = newCRC(0x1021, shortCRCBits)
)

// crc keeps its register in the top bits of 32, so that one routine serves every length.
type crc struct {
	bytes      int
	polynomial uint32
	// tables[i][b] is the register after the byte b and i zero bytes.
	tables [8][256]uint32
	// foldFactors move the two halves of 16 bytes on by 16 bytes, and by 64.
	foldFactors [2][2]uint64
}

func newCRC(polynomial uint32, bits int) *crc {
	c := &crc{bytes: bits / 8, polynomial: polynomial << (32 - bits)}
	for i, distance := range []int{128, 512} {
		c.foldFactors[i] = [2]uint64{uint64(c.shift(1, distance)), uint64(c.shift(1, distance+64))}
	}
	for b := range 256 {
		register := uint32(b) << 24
		for i := range c.tables {
			register = c.shift(register, 8)
			c.tables[i][b] = register
		}
	}
	return c
}

// shift multiplies the register by x^bits, modulo the polynomial.
func (c *crc) shift(register uint32, bits int) uint32 {
	for range bits {
		register = register<<1 ^ register>>31*c.polynomial
	}
	return register
}

func (c *crc) update(register uint32, data []byte) uint32 {
	t := &c.tables
	for ; len(data) >= 8; data = data[8:] {
		head := register ^ binary.BigEndian.Uint32(data)
		register = t[3][data[4]] ^ t[2][data[5]] ^ t[1][data[6]] ^ t[0][data[7]] ^
			t[7][head>>24] ^ t[6][byte(head>>16)] ^ t[5][byte(head>>8)] ^ t[4][byte(head)]
	}
	for _, b := range data {
		register = register<<8 ^ t[0][byte(register>>24)^b]
	}
	return register
}

// put writes the parity of data to the start of parity.
func (c *crc) put(parity, data []byte) {
	var register [4]byte
	binary.BigEndian.PutUint32(register[:], c.checksum(data))
	copy(parity[:c.bytes], register[:])
}

// passes reports whether data ends with the parity of what comes before.
func (c *crc) passes(data []byte) bool { return c.checksum(data) == 0 }
