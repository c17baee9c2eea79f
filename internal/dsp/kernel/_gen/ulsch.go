package main

import (
	"fmt"
	"slices"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// These kernels belong to internal/phy/ulsch, whose portable twins say what they compute.
// They are bound by memory or small beside the decoder, so AVX2 serves processors with AVX-512 too.
func ulschKernels() {
	for qm := 2; qm <= 8; qm += 2 {
		interleave(qm)
		deinterleave(qm)
	}
	combine()
	foldCRC()
}

// everyWord declares a vector of equal 32-bit words, for an operand that would otherwise need a register.
func everyWord(name string, x uint32) mem {
	return avx2.words(name, slices.Repeat([]uint32{x}, avx2.bytes/4)...)
}

// interleave takes 256 symbols a turn. For each row, starts has its first byte,
// the bits to skip in that byte, and the bits left in it.
func interleave(qm int) {
	v := avx2
	name := fmt.Sprint("interleave", qm)
	v.begin(name, "(symbols, selected *byte, starts *[8][3]int, count int)")
	symbols, selected, starts := pointer("symbols"), pointer("selected"), pointer("starts")
	reversal := wordReversal(name)
	symbolsEnd := param("count")
	asm.ADDQ(symbols.Base, symbolsEnd)
	doWhile("turn", symbols, symbolsEnd, func() {
		rows := v.zeros(8 - qm)
		for row := range qm {
			start, offset := starts.Offset(24*row), asm.GP64()
			asm.MOVQ(start, offset)
			bits := shiftedWords(selected.Idx(offset, 1), start.Offset(8), start.Offset(16), reversal)
			asm.VPSHUFB(reversal, bits, bits)
			rows = append(rows, bits)
		}
		transposeBits(name, rows)
		columns := transposeElements(rows, unpacks[:3], 8)
		if qm < 8 {
			squeeze(name, columns, qm)
		}
		// Each store's spare bytes are overwritten by the next.
		for i, column := range columns {
			asm.VMOVUPS(column.AsX(), symbols.Offset(2*qm*i))
		}
		for i, column := range columns {
			asm.VEXTRACTI128(operand.U8(1), column, symbols.Offset(2*qm*(len(columns)+i)))
		}
		advance(selected, v.bytes)
		advance(symbols, v.bytes*qm)
	})
	end()
}

// transposeBits transposes the square of bits that each byte position of eight vectors holds.
func transposeBits(name string, rows []vector) {
	for step, pattern := range []uint32{0x55555555, 0x33333333, 0x0f0f0f0f} {
		distance := 1 << step
		mask := everyWord(fmt.Sprint(name, "Mask", distance), pattern)
		for i, a := range rows {
			if i&distance != 0 {
				continue
			}
			b := rows[i+distance]
			difference := avx2.apply(asm.VPSRLQ, operand.U8(distance), b)
			asm.VXORPS(a, difference, difference)
			asm.VANDPS(mask, difference, difference)
			asm.VXORPS(difference, a, a)
			asm.VPSLLQ(operand.U8(distance), difference, difference)
			asm.VXORPS(difference, b, b)
		}
	}
}

// squeeze joins the low qm bits of each lane's bytes at the start of the lane.
func squeeze(name string, vectors []vector, qm int) {
	var order [8]uint32
	size := qm / 2 // bytes that four symbols make
	for i := range 4 * size {
		order[i/4] |= uint32(i/size*4+size-1-i%size) << (i % 4 * 8)
	}
	copy(order[4:], order[:4])
	bigEndian := avx2.words(name+"Order", order[:]...)
	joinBytes := everyWord(name+"JoinBytes", (1<<8|1<<qm)*0x10001)
	joinWords := everyWord(name+"JoinWords", 1<<16|1<<(2*qm))
	for _, x := range vectors {
		asm.VPMADDUBSW(joinBytes, x, x)
		asm.VPMADDWD(joinWords, x, x)
		asm.VPSHUFB(bigEndian, x, x)
	}
}

// deinterleave takes 32 symbols a turn. Each lane of eight vectors takes two symbols, and pairs their like bits.
// Transposing those pairs leaves one bit of every symbol in each vector.
func deinterleave(qm int) {
	v := avx2
	name := fmt.Sprint("deinterleave", qm)
	v.begin(name, "(rows, soft *int8, rowLength, count int)")
	rows, soft, rowLength := pointer("rows"), pointer("soft"), param("rowLength")
	var order [4]uint32
	for i := range 2 * qm {
		order[i/4] |= uint32(i/2+i%2*qm) << (i % 4 * 8)
	}
	pairing := v.eachLane(v.words(name+"Pairing", order[:]...))
	rowEnd := param("count")
	asm.ADDQ(rows.Base, rowEnd)
	doWhile("turn", rows, rowEnd, func() {
		pairs := make([]vector, 8)
		for i := range pairs {
			pairs[i] = v.vector()
			asm.VMOVUPS(soft.Offset(2*i*qm), pairs[i].AsX())
			asm.VINSERTI128(operand.U8(1), soft.Offset((2*i+laneBytes)*qm), pairs[i], pairs[i])
			asm.VPSHUFB(pairing, pairs[i], pairs[i])
		}
		row := mem{Base: asm.GP64()}
		asm.MOVQ(rows.Base, row.Base)
		for _, bits := range transposeElements(pairs, unpacks[1:], qm) {
			asm.VMOVUPS(bits, row)
			asm.ADDQ(rowLength, row.Base)
		}
		advance(soft, v.bytes*qm)
		advance(rows, v.bytes)
	})
	end()
}

type unpack struct{ low, high func(...op) }

// unpacks interleave elements of 1, 2, 4 and 8 bytes.
var unpacks = []unpack{
	{asm.VPUNPCKLBW, asm.VPUNPCKHBW},
	{asm.VPUNPCKLWD, asm.VPUNPCKHWD},
	{asm.VPUNPCKLDQ, asm.VPUNPCKHDQ},
	{asm.VPUNPCKLQDQ, asm.VPUNPCKHQDQ},
}

// transposeElements returns the first `wanted` vectors of the transpose of each lane's square of elements.
func transposeElements(vectors []vector, steps []unpack, wanted int) []vector {
	if wanted <= 0 {
		return nil
	}
	if len(steps) == 0 {
		return vectors
	}
	half := len(vectors) / 2
	var low, high []vector
	for i := 0; i < len(vectors); i += 2 {
		low = append(low, avx2.apply(steps[0].low, vectors[i+1], vectors[i]))
		if wanted > half {
			// A new register here would take the allocator past the sixteen of AVX2.
			steps[0].high(vectors[i+1], vectors[i], vectors[i])
			high = append(high, vectors[i])
		}
	}
	return append(transposeElements(low, steps[1:], wanted), transposeElements(high, steps[1:], wanted-half)...)
}

func combine() {
	v := avx2
	v.begin("combine", "(sum, soft *int8, count int, limit int8)")
	sum, soft := pointer("sum"), pointer("soft")
	most := v.everyByte(paramAddr("limit"))
	least := v.apply(asm.VPSUBB, most, v.zero())
	sumEnd := param("count")
	asm.ADDQ(sum.Base, sumEnd)
	doWhile("turn", sum, sumEnd, func() {
		total := v.apply(asm.VPADDSB, soft, v.load(sum))
		asm.VMOVUPS(v.apply(asm.VPMAXSB, least, v.apply(asm.VPMINSB, most, total)), sum)
		advance(sum, v.bytes)
		advance(soft, v.bytes)
	})
	end()
}

// foldCRC shortens count bytes, a multiple of 64, to 16 bytes that have the same CRC. It runs four chains, since
// each product takes a while. The factors move the halves of 16 bytes on by 16 bytes, and then by 64.
func foldCRC() {
	avx2.begin("foldCRC", "(folded *[16]byte, data *byte, count int, factors *[2][2]uint64)")
	data, factors := pointer("data"), pointer("factors")
	reversal := avx2.words("foldReversal", 0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203)
	fold := func(total, next vector, factor mem) {
		low := asm.XMM()
		asm.VPCLMULQDQ(operand.U8(0x00), factor, total, low)
		asm.VPCLMULQDQ(operand.U8(0x11), factor, total, total)
		asm.VXORPS(low, next, next)
		asm.VXORPS(next, total, total)
	}
	totals := []vector{asm.XMM(), asm.XMM(), asm.XMM(), asm.XMM()}
	for _, total := range totals {
		asm.VXORPS(total, total, total)
	}
	dataEnd := param("count")
	asm.ADDQ(data.Base, dataEnd)
	doWhile("turn", data, dataEnd, func() {
		for i, total := range totals {
			next := asm.XMM()
			asm.VMOVUPS(data.Offset(i*laneBytes), next)
			asm.VPSHUFB(reversal, next, next)
			fold(total, next, factors.Offset(laneBytes))
		}
		advance(data, lineBytes)
	})
	for _, next := range totals[1:] {
		fold(totals[0], next, factors)
	}
	asm.VPSHUFB(reversal, totals[0], totals[0])
	asm.VMOVUPS(totals[0], pointer("folded"))
	end()
}
