package ulsch

import (
	"bytes"
	"slices"
	"testing"

	"cranemu/internal/phy/ldpc"
	"cranemu/internal/phy/packed"
)

// These are the check values of CRC-24/LTE-A, CRC-24/LTE-B and CRC-16/XMODEM.
func TestCRCCheckValues(t *testing.T) {
	for c, want := range map[*crc]string{crc24A: "\xcd\xe7\x03", crc24B: "\x23\xef\x52", crc16: "\x31\xc3"} {
		parity := make([]byte, c.bytes)
		c.put(parity, []byte("123456789"))
		if string(parity) != want || !c.passes([]byte("123456789"+want)) || c.passes([]byte("023456789"+want)) {
			t.Errorf("the parity is %x, want %x", parity, want)
		}
	}
}

// plainEncode follows TS 38.212, 5.4.2, a bit at a time. It returns a bit in each byte.
func plainEncode(payload []byte, c Coding, rv RV) (coded []byte) {
	parity := make([]byte, c.transportCRC().bytes)
	c.transportCRC().put(parity, payload)
	z, n := c.code.Z, c.code.BufferBits()
	k0 := []int{0, 17, 33, 56}[rv] * z
	if c.code.Graph == ldpc.Graph2 {
		k0 = []int{0, 13, 25, 43}[rv] * z
	}
	symbols := c.codedBits / (c.layers * c.qm)
	for r, share := range slices.Collect(slices.Chunk(slices.Concat(payload, parity), c.shareBits/8)) {
		message, buffer := make([]byte, ldpc.MaxMessageBits/8), make([]byte, ldpc.MaxBufferBits/8)
		copy(message, share)
		if c.blocks > 1 {
			crc24B.put(message[len(share):], share)
		}
		new(ldpc.Encoder).Encode(buffer, message, c.code, n)

		e := c.layers * c.qm * ceilDiv(symbols, c.blocks)
		if r <= c.blocks-symbols%c.blocks-1 {
			e = c.layers * c.qm * (symbols / c.blocks)
		}
		var selected []byte
		for j := k0; len(selected) < e; j++ {
			if k := j%n + 2*z; k < c.blockBits || k >= c.code.MessageBits() {
				selected = append(selected, packed.Bit(buffer, j%n))
			}
		}
		for j := range e / c.qm {
			for i := range c.qm {
				coded = append(coded, selected[i*e/c.qm+j])
			}
		}
	}
	return coded
}

func compareWithPlainEncoder(t *testing.T, l *link, payload []byte, c Coding, rv RV) {
	t.Helper()
	const guard = 0xa5
	want := append(make([]byte, packed.Size(c.codedBits)), bytes.Repeat([]byte{guard}, 64)...)
	for i, bit := range plainEncode(payload, c, rv) {
		want[i/8] |= bit << (7 - i%8)
	}
	got := bytes.Repeat([]byte{guard}, len(want))
	l.encoder.Encode(got, payload, c, rv)
	if !bytes.Equal(got, want) {
		t.Fatalf("%+v differs in version %d", c, rv)
	}
}

func TestEncoderEqualsThePlainOne(t *testing.T) {
	l := newLink(1)
	for _, mcs := range everyMCS() {
		for rv := range RV(4) {
			prbs, elements, layers := 1+l.random.IntN(40), 24+l.random.IntN(140), 1+l.random.IntN(2)
			// Up to three times the usual bits, so that some blocks go round their buffer.
			symbols := 1 + l.random.IntN(3*prbs*elements)
			c := mustCode(t, mcs.TransportBlockSize(prbs, elements, layers), mcs, layers, symbols*layers*mcs.Qm)
			compareWithPlainEncoder(t, l, l.newBlock(c), c, rv)
		}
	}
}
