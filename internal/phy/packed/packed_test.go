package packed

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestTheFirstBitIsHighest(t *testing.T) {
	data := []byte{0x81, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef, 0xa0}
	if Bit(data, 0) != 1 || Bit(data, 1) != 0 || Bit(data, 10) != 1 || Word(data, 4) != 0x123456789abcdefa {
		t.Errorf("bits %d, %d and %d, and the word %#x", Bit(data, 0), Bit(data, 1), Bit(data, 10), Word(data, 4))
	}
}

func TestCopyTouchesOnlyItsBits(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for count := range 210 {
		for from := range 9 {
			for to := range 9 {
				src, got := make([]byte, Size(from+count)), make([]byte, Size(to+count))
				_, _ = random.Read(src)
				_, _ = random.Read(got)
				want := bytes.Clone(got)
				for i := range count {
					want[(to+i)/8] ^= (Bit(want, to+i) ^ Bit(src, from+i)) << (7 - (to+i)%8)
				}
				Copy(got, to, src, from, count)
				if !bytes.Equal(got, want) {
					t.Fatalf("%d bits from %d to %d: %x, want %x", count, from, to, got, want)
				}
			}
		}
	}
}
