package ulsch

import (
	"slices"

	"cranemu/internal/phy/ldpc"
)

// SoftBuffer is what one HARQ process knows of its transport block: the code blocks that have passed,
// and the sums of the others' soft bits. The zero value is empty, and allocates as it grows.
type SoftBuffer struct {
	layout segmentation // of the block that is held; zero when there is none
	blocks []blockState
	bits   []byte // each code block's share
	soft   []int8 // each code block's circular buffer
}

type blockState struct {
	passed bool
	stored int // whole columns of soft bits, counted in bits; the memory past them is stale
}

// NewSoftBuffer returns a buffer that holds any one-layer transport block of up to so many PRBs without allocating.
// That takes about 3.7 kB a PRB. A code block that passes at once never touches its part.
func NewSoftBuffer(prbs int) *SoftBuffer {
	largest := QAM256.MCS(QAM256.Len()-1).TransportBlockSize(prbs, MaxElementsPerPRB, 1)
	// Smaller blocks of graph 2 have longer buffers for their size, and one code block more covers that.
	blocks := segment(largest+longCRCBits, ldpc.Graph1).blocks + 1
	return &SoftBuffer{
		blocks: make([]blockState, 0, blocks),
		bits:   make([]byte, 0, blocks*ldpc.MaxMessageBits/8),
		soft:   make([]int8, 0, blocks*ldpc.MaxBufferBits),
	}
}

// Reset empties the buffer for a new transport block.
func (b *SoftBuffer) Reset() { b.layout = segmentation{} }

// hold makes the buffer ready for a transmission. What it holds of a block with another layout is dropped.
func (b *SoftBuffer) hold(layout segmentation) {
	if b.layout == layout {
		return
	}
	b.layout = layout
	b.blocks = resize(b.blocks, layout.blocks)
	b.bits = resize(b.bits, layout.blocks*layout.shareBits/8)
	b.soft = resize(b.soft, layout.blocks*layout.code.BufferBits())
	clear(b.blocks)
}

func resize[T byte | int8 | blockState](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// codeBlock is one code block's part of a SoftBuffer. Different code blocks share no memory.
type codeBlock struct {
	*blockState
	bits []byte
	soft []int8
}

func (b *SoftBuffer) block(i int) codeBlock {
	share := b.layout.shareBits / 8
	size := b.layout.code.BufferBits()
	return codeBlock{&b.blocks[i], b.bits[i*share:][:share], b.soft[i*size:][:size]}
}

// combinePortable adds soft to sum, and clips the result to ±MaxSoft.
func combinePortable(sum, soft []int8) {
	for i, s := range soft {
		sum[i] = int8(min(max(int(sum[i])+int(s), -MaxSoft), MaxSoft))
	}
}
