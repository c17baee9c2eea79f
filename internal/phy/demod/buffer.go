package demod

import (
	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
)

// Buffer holds the newest unbroken run of a front end's samples.
type Buffer struct {
	samples kernel.Matrix
	space   [][]complex64
	// First is the number of the oldest sample, and Count how many there are.
	First hil.SampleIndex
	Count int
}

// NewBuffer returns a buffer for so many samples of each chain.
func NewBuffer(chains, samples int) Buffer {
	return Buffer{samples: kernel.NewMatrix(chains, samples), space: make([][]complex64, chains)}
}

// Chain returns a chain's samples.
func (b *Buffer) Chain(chain int) []complex64 { return b.samples.Row(chain)[:b.Count] }

// Space returns where the next samples go.
func (b *Buffer) Space() [][]complex64 {
	for c := range b.space {
		b.space[c] = b.samples.Row(c)[b.Count:]
	}
	return b.space
}

// Add takes the samples that have been written to Space. After a gap it keeps only them.
// It returns the gap's length, and whether that is known.
func (b *Buffer) Add(block hil.Block) (gap hil.SampleIndex, known bool) {
	const longestGap = 1 << 31
	older := b.Count
	gap = block.First - b.First - hil.SampleIndex(older)
	b.Count += block.Count
	if gap != 0 || block.Broken {
		b.Discard(older)
		b.First = block.First
	}
	return gap, !block.Broken && gap >= 0 && gap < longestGap
}

// Discard drops up to so many of the oldest samples, and returns how many.
func (b *Buffer) Discard(count int) int {
	count = min(max(count, 0), b.Count)
	for c := 0; count > 0 && c < b.samples.Rows; c++ {
		row := b.Chain(c)
		copy(row, row[count:])
	}
	b.Count -= count
	b.First += hil.SampleIndex(count)
	return count
}
