package ulsch

import (
	"iter"

	"cranemu/internal/phy/ldpc"
)

// startColumns is k0/Z for each redundancy version (TS 38.212, table 5.4.2.1-2), with an unlimited buffer.
var startColumns = [...][4]int{ldpc.Graph1: {0, 17, 33, 56}, ldpc.Graph2: {0, 13, 25, 43}}

// span is a range of bits.
type span struct{ start, end int }

func (s span) size() int { return s.end - s.start }

// selection is the bits of a circular buffer that one transmission carries (TS 38.212, 5.4.2.1).
type selection struct {
	bufferBits int  // N
	fillers    span // are never sent
	start      int  // k0
	count      int  // E
}

func (s segmentation) selection(rv RV, count int) selection {
	punctured := ldpc.PuncturedColumns * s.code.Z
	return selection{
		bufferBits: s.code.BufferBits(),
		fillers:    span{s.blockBits - punctured, s.code.MessageBits() - punctured},
		start:      startColumns[s.code.Graph][rv] * s.code.Z,
		count:      count,
	}
}

// runs yields each unbroken run of the buffer in the order of sending, after the number of bits sent before it.
func (s selection) runs() iter.Seq2[int, span] {
	return func(yield func(int, span) bool) {
		position := s.start
		for sent := 0; sent < s.count; {
			if position >= s.fillers.start && position < s.fillers.end {
				position = s.fillers.end
			}
			position %= s.bufferBits
			end := s.bufferBits
			if position < s.fillers.start {
				end = s.fillers.start
			}
			run := span{position, min(end, position+s.count-sent)}
			if !yield(sent, run) {
				return
			}
			sent += run.size()
			position = run.end
		}
	}
}

// reach returns the length of the shortest start of the buffer that holds every selected bit.
func (s selection) reach() (bits int) {
	for _, run := range s.runs() {
		bits = max(bits, run.end)
	}
	return bits
}
