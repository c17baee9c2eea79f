package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// These kernels belong to internal/phy/ulsch, whose portable twins say what they compute.
// They are bound by memory or small beside the decoder, so AVX2 serves processors with AVX-512 too.
func ulschKernels() {
	for qm := 2; qm <= 8; qm += 2 {
		deinterleave(qm)
	}
	combine()
	foldCRC()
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
		for _, bits := range transposePairs(pairs, wordUnpacks, qm) {
			asm.VMOVUPS(bits, row)
			asm.ADDQ(rowLength, row.Base)
		}
		advance(soft, v.bytes*qm)
		advance(rows, v.bytes)
	})
	end()
}

type unpack struct{ low, high func(...op) }

var wordUnpacks = []unpack{
	{asm.VPUNPCKLWD, asm.VPUNPCKHWD}, {asm.VPUNPCKLDQ, asm.VPUNPCKHDQ}, {asm.VPUNPCKLQDQ, asm.VPUNPCKHQDQ},
}

// transposePairs returns the first `wanted` vectors of the transpose of each lane's square of elements.
func transposePairs(vectors []vector, steps []unpack, wanted int) []vector {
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
	return append(transposePairs(low, steps[1:], wanted), transposePairs(high, steps[1:], wanted-half)...)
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

// foldCRC shortens count bytes, a multiple of 16, to 16 bytes that have the same CRC.
// The factors are x^128 and x^192 modulo the polynomial.
func foldCRC() {
	avx2.begin("foldCRC", "(folded *[16]byte, data *byte, count int, factors *[2]uint64)")
	data := pointer("data")
	reversal, factors, total := asm.XMM(), asm.XMM(), asm.XMM()
	asm.VMOVUPS(avx2.words("foldReversal", 0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203), reversal)
	asm.VMOVUPS(pointer("factors"), factors)
	asm.VXORPS(total, total, total)
	dataEnd := param("count")
	asm.ADDQ(data.Base, dataEnd)
	doWhile("turn", data, dataEnd, func() {
		next, low := asm.XMM(), asm.XMM()
		asm.VMOVUPS(data, next)
		asm.VPSHUFB(reversal, next, next)
		asm.VPCLMULQDQ(operand.U8(0x00), factors, total, low)
		asm.VPCLMULQDQ(operand.U8(0x11), factors, total, total)
		asm.VXORPS(low, next, next)
		asm.VXORPS(next, total, total)
		advance(data, laneBytes)
	})
	asm.VPSHUFB(reversal, total, total)
	asm.VMOVUPS(total, pointer("folded"))
	end()
}
