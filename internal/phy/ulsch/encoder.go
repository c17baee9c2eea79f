package ulsch

import (
	"cranemu/internal/phy/ldpc"
	"cranemu/internal/phy/packed"
)

// Encoder holds the working memory of encoding. It serves one goroutine.
type Encoder struct {
	ldpc     ldpc.Encoder
	message  [ldpc.MaxMessageBits / 8]byte
	buffer   [ldpc.MaxBufferBits / 8]byte
	selected [maxCodedBits/8 + interleaveSlack]byte
	symbols  [maxCodedBits/8 + interleaveSlack]byte
}

// NewEncoder returns an encoder for every Coding.
func NewEncoder() *Encoder { return new(Encoder) }

// Encode writes the c.CodedBits() bits that carry a payload of c.PayloadBits() bits, before scrambling.
// It pads their last byte with zeros.
func (e *Encoder) Encode(coded, payload []byte, c Coding, rv RV) {
	if len(payload) != c.payloadBits/8 || len(coded) < packed.Size(c.codedBits) {
		panic("ulsch: the payload or the coded bits do not fit the coding")
	}
	var parity [longCRCBits / 8]byte
	c.transportCRC().put(parity[:], payload)
	coded[(c.codedBits-1)/8] = 0
	for block := range c.blocks {
		start, count := c.codedRange(block)
		sent := c.selection(rv, count)
		c.fillBlock(e.message[:], payload, parity[:], block)
		e.ldpc.Encode(e.buffer[:], e.message[:], c.code, sent.reach())
		e.rateMatch(sent, c.qm)
		packed.Copy(coded, start, e.symbols[:], 0, count)
	}
}

// rateMatch takes bits from the buffer to the symbols.
func (e *Encoder) rateMatch(sent selection, qm int) {
	for before, run := range sent.runs() {
		packed.Copy(e.selected[:], before, e.buffer[:], run.start, run.size())
	}
	interleave(e.symbols[:], e.selected[:], sent.count, qm)
}
