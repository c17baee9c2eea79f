package ldpc

import (
	"bytes"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/internal/phy/packed"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func everyCode() (codes []Code) {
	for _, z := range liftingSizes {
		codes = append(codes, Code{Graph1, z}, Code{Graph2, z})
	}
	return codes
}

func fillRandomly[T byte | int8](random *rand.Rand, data []T) []T {
	for i := range data {
		data[i] = T(random.Uint32())
	}
	return data
}

func randomSoft(random *rand.Rand, n int) []int8 { return fillRandomly(random, make([]int8, n)) }

func randomMessage(random *rand.Rand, code Code) []byte {
	message := fillRandomly(random, make([]byte, packed.Size(code.MessageBits())))
	message[len(message)-1] &= 0xff << (-code.MessageBits() & 7)
	return message
}

func encode(message []byte, code Code) []byte {
	buffer := make([]byte, packed.Size(code.BufferBits()))
	new(Encoder).Encode(buffer, message, code, code.BufferBits())
	return buffer
}

func TestLiftingSizes(t *testing.T) {
	if len(liftingSizes) != 51 {
		t.Errorf("there are %d lifting sizes, want 51", len(liftingSizes))
	}
	for z, want := range map[int]int{1: 2, 16: 16, 17: 18, 61: 64, 209: 224, 257: 288, 353: 384} {
		if got := LiftingSize(z); got != want {
			t.Errorf("LiftingSize(%d) = %d, want %d", z, got, want)
		}
	}
}

func TestCodewordsMeetEveryCheck(t *testing.T) {
	random := seeded(1)
	for _, code := range everyCode() {
		message := randomMessage(random, code)
		buffer := encode(message, code)
		z := code.Z
		codeword := make([]byte, maxColumns*MaxZ/8)
		packed.Copy(codeword, 0, message, 0, PuncturedColumns*z)
		packed.Copy(codeword, PuncturedColumns*z, buffer, 0, code.BufferBits())

		set := slices.IndexFunc(setBases[:], func(base int) bool { return z%base == 0 && z/base&(z/base-1) == 0 })
		checks := make([]byte, maxRows*z)
		for _, e := range [][]entry{Graph1: graph1Entries, Graph2: graph2Entries}[code.Graph] {
			for i := range z {
				checks[int(e.row)*z+i] ^= packed.Bit(codeword, int(e.column)*z+(i+int(e.shifts[set]))%z)
			}
		}
		if failed := bytes.IndexByte(checks, 1); failed >= 0 {
			t.Errorf("%+v fails check %d", code, failed)
		}
		for i := range code.MessageBits() {
			if packed.Bit(codeword, i) != packed.Bit(message, i) {
				t.Fatalf("%+v changes bit %d of the message", code, i)
			}
		}
	}
}

// This pins the graphs' tables, which the parity checks above take on trust.
func TestEncodingIsFrozen(t *testing.T) {
	random := seeded(3)
	digest := crc32.NewIEEE()
	for _, code := range everyCode() {
		digest.Write(encode(randomMessage(random, code), code))
	}
	if got := digest.Sum32(); got != 0xf6468014 {
		t.Errorf("the digest is %#x", got)
	}
}

func TestShortEncodingIsTheStartOfTheWhole(t *testing.T) {
	random := seeded(2)
	var encoder Encoder
	for _, code := range everyCode() {
		message := randomMessage(random, code)
		whole := encode(message, code)
		bits := 1 + random.IntN(code.BufferBits())
		start := make([]byte, len(whole))
		encoder.Encode(start, message, code, bits)
		for i := range bits {
			if packed.Bit(start, i) != packed.Bit(whole, i) {
				t.Fatalf("%+v: bit %d of %d differs", code, i, bits)
			}
		}
	}
}
