package ulsch

import (
	"slices"

	"cranemu/internal/phy/ldpc"
)

// DefaultIterations is a new Decoder's limit for each code block.
const DefaultIterations = 10

// Result is the outcome of one transmission.
type Result struct {
	// OK says that every CRC passed, and that the payload was written.
	OK bool
	// Iterations is the sum over the code blocks that were tried.
	Iterations int
	// Tried counts the code blocks that went through the LDPC decoder in this call.
	Tried int
}

// Decoder holds the working memory of decoding. It serves one goroutine.
type Decoder struct {
	// MaxIterations is the limit for each code block. One that makes no progress is given up sooner.
	MaxIterations int

	ldpc     *ldpc.Decoder
	selected []int8 // one code block's soft bits, deinterleaved
	fresh    []int8 // the circular buffer of a code block that has nothing stored
	message  []byte
}

// NewDecoder returns a decoder for every Coding.
func NewDecoder() *Decoder {
	return &Decoder{
		MaxIterations: DefaultIterations,
		ldpc:          ldpc.NewDecoder(),
		selected:      make([]int8, maxCodedBits),
		fresh:         make([]int8, ldpc.MaxBufferBits),
		message:       make([]byte, ldpc.MaxMessageBits/8),
	}
}

// Decode combines one transmission with what the buffer holds, and writes the payload if it passes. soft has
// c.CodedBits() descrambled soft bits in the order of sending. Reset the buffer before each new transport block.
//
// Code blocks that passed before are skipped. Once one fails the transmission is lost, so the rest are only stored.
func (d *Decoder) Decode(payload []byte, soft []int8, c Coding, rv RV, buffer *SoftBuffer) Result {
	if len(payload) != c.payloadBits/8 || len(soft) != c.codedBits {
		panic("ulsch: the payload or the soft bits do not fit the coding")
	}
	buffer.hold(c.segmentation)
	result := Result{OK: true}
	for i := range c.blocks {
		block := buffer.block(i)
		if block.passed {
			continue
		}
		start, count := c.codedRange(i)
		deinterleave(d.selected, soft[start:][:count], c.qm)
		sent := c.selection(rv, count)
		if !result.OK {
			block.stored = d.accumulate(block.soft, block.stored, sent, c.code.Z)
			continue
		}
		result.Iterations += d.decodeBlock(block, sent, c)
		result.Tried++
		result.OK = block.passed
	}
	if result.OK && c.blocks > 1 && !crc24A.passes(buffer.bits) {
		// Some code block passed its own CRC wrongly, and nothing says which.
		buffer.Reset()
		result.OK = false
	}
	if result.OK {
		copy(payload, buffer.bits)
	}
	return result
}

// decodeBlock tries one code block, and keeps either its bits or its soft bits.
func (d *Decoder) decodeBlock(block codeBlock, sent selection, c Coding) (iterations int) {
	// Most first transmissions pass, so they stay in the decoder's own memory, which is in the cache.
	first := block.stored == 0
	sums := block.soft
	if first {
		sums = d.fresh
	}
	sums = sums[:d.accumulate(sums, block.stored, sent, c.code.Z)]

	check := c.blockCRC()
	passes := func(message []byte) bool { return check.passes(message[:c.blockBits/8]) }
	result := d.ldpc.Decode(d.message, sums, c.code, d.effort(c.code), passes)
	if result.OK {
		block.passed = true
		copy(block.bits, d.message)
		return result.Iterations
	}
	if first {
		copy(block.soft, sums)
	}
	block.stored = len(sums)
	return result.Iterations
}

// effort is more patient with short blocks, whose progress is erratic and whose iterations are cheap.
func (d *Decoder) effort(code ldpc.Code) ldpc.Effort {
	return ldpc.Effort{Iterations: d.MaxIterations, Patience: max(3, d.MaxIterations/4) + 128/code.Z}
}

var knownZeros = slices.Repeat([]int8{ldpc.KnownZero}, ldpc.MaxMessageBits)

// accumulate adds the selected soft bits to a circular buffer whose first `stored` are in use.
// It returns how many are in use after that.
func (d *Decoder) accumulate(sums []int8, stored int, sent selection, z int) int {
	used := max(stored, sent.fillers.end, ceilDiv(sent.reach(), z)*z)
	clear(sums[stored:used])
	if stored == 0 {
		copy(sums[sent.fillers.start:sent.fillers.end], knownZeros)
	}
	for before, run := range sent.runs() {
		combine(sums[run.start:run.end], d.selected[before:][:run.size()])
	}
	return used
}
