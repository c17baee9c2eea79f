package ulsch

import (
	"golang.org/x/sys/cpu"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/packed"
)

const (
	vectorBytes = 32
	laneBytes   = 16
)

func interleave(symbols, selected []byte, count, qm int) {
	if !kernel.UsesAVX2() || count == 0 || qm%2 != 0 {
		interleavePortable(symbols, selected, count, qm)
		return
	}
	var starts [8][3]int
	for row := range qm {
		start := row * (count / qm)
		starts[row] = [3]int{start / 8, start % 8, 8 - start%8}
	}
	size := packed.Size(count)
	out, in := &symbols[:size+interleaveSlack][0], &selected[:size+interleaveSlack][0]
	switch qm {
	case 2:
		interleave2AVX2(out, in, &starts, size)
	case 4:
		interleave4AVX2(out, in, &starts, size)
	case 6:
		interleave6AVX2(out, in, &starts, size)
	case 8:
		interleave8AVX2(out, in, &starts, size)
	}
}

func deinterleave(selected, soft []int8, qm int) {
	symbols := len(soft) / qm
	// The kernels load a whole lane for each two symbols, so they stop short of the end.
	safe := symbols - ceilDiv(laneBytes, qm) + 2
	if !kernel.UsesAVX2() || safe < vectorBytes {
		deinterleavePortable(selected, soft, qm, 0)
		return
	}
	selected = selected[:len(soft)]
	deinterleaveVectors(&selected[0], &soft[0], symbols, safe&^(vectorBytes-1), qm)
	last := safe - vectorBytes
	deinterleaveVectors(&selected[last], &soft[last*qm], symbols, vectorBytes, qm)
	deinterleavePortable(selected, soft, qm, safe)
}

func deinterleaveVectors(rows, soft *int8, rowLength, count, qm int) {
	switch qm {
	case 2:
		deinterleave2AVX2(rows, soft, rowLength, count)
	case 4:
		deinterleave4AVX2(rows, soft, rowLength, count)
	case 6:
		deinterleave6AVX2(rows, soft, rowLength, count)
	case 8:
		deinterleave8AVX2(rows, soft, rowLength, count)
	}
}

func combine(sum, soft []int8) {
	sum = sum[:len(soft)]
	whole := 0
	if kernel.UsesAVX2() && len(soft) >= vectorBytes {
		whole = len(soft) &^ (vectorBytes - 1)
		combineAVX2(&sum[0], &soft[0], whole, MaxSoft)
	}
	combinePortable(sum[whole:], soft[whole:])
}

func (c *crc) checksum(data []byte) uint32 {
	if !kernel.UsesAVX2() || !cpu.X86.HasPCLMULQDQ || len(data) < 4*laneBytes {
		return c.update(0, data)
	}
	var folded [laneBytes]byte
	whole := len(data) &^ (4*laneBytes - 1)
	foldCRCAVX2(&folded, &data[0], whole, &c.foldFactors)
	return c.update(c.update(0, folded[:]), data[whole:])
}
