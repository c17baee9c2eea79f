package nr

import "math/bits"

// Gold fills dst with the pseudo-random sequence of TS 38.211 clause 5.2.1.
// The first bit is the highest of the first byte.
func Gold(dst []byte, init uint32) {
	const (
		skipped = 1600 / 8
		step    = 24 // bits at a time: whole bytes, within the 28 that a register's 31 determine
		mask    = 1<<step - 1
	)
	x1, x2 := uint32(1), init&(1<<31-1)
	for at := -skipped; at < len(dst); at += step / 8 {
		word := bits.Reverse32(x1 ^ x2)
		for i := max(0, -at); i < step/8 && at+i < len(dst); i++ {
			dst[at+i] = byte(word >> (24 - 8*i))
		}
		x1 = x1>>step | (x1>>3^x1)&mask<<(31-step)
		x2 = x2>>step | (x2>>3^x2>>2^x2>>1^x2)&mask<<(31-step)
	}
}

// scramblingSequences returns each user's sequence of TS 38.211 clause 6.3.1.1, which is the same in every slot.
func (c Config) scramblingSequences() [][]byte {
	sequences := make([][]byte, c.Users)
	for user := range sequences {
		sequences[user] = Scrambling(c.RNTI+user, c.CellID, c.DataElements()*maxBitsPerSymbol)
	}
	return sequences
}

// Scrambling returns the first bits of the sequence that scrambles a codeword.
func Scrambling(rnti, identity, bitCount int) []byte {
	sequence := make([]byte, (bitCount+7)/8)
	Gold(sequence, uint32(rnti)<<15+uint32(identity))
	return sequence
}
