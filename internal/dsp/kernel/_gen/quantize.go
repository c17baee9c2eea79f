package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// floor rounds down, and makes zero of NaN.
func (v isa) floor(x vector) vector {
	result := v.vector()
	if v == avx512 {
		asm.VCMPPS(ordered, x, x, reg.K1)
		asm.VRNDSCALEPS_Z(roundDown, x, reg.K1, result)
		return result
	}
	asm.VROUNDPS(roundDown, x, result)
	return v.apply(asm.VANDPS, v.apply(asm.VCMPPS, ordered, x, x), result)
}

func (v isa) clamp(x, low, high vector) vector {
	return v.apply(asm.VMAXPS, low, v.apply(asm.VMINPS, high, x))
}

func (v isa) convert() {
	v.begin("convert", "(x *complex64, n int, step, limit float32) (clipped int)")
	x, left := pointer("x"), param("n")
	step, high, half := v.broadcast(paramAddr("step")), v.broadcast(paramAddr("limit")), v.float(0.5)
	low, clipped := v.apply(asm.VXORPS, v.word(1<<31), high), v.zero()
	var one vector
	if v == avx512 {
		one = v.word(1)
	}
	repeat("vector", left, v.samples(), func() {
		cell := v.floor(v.apply(asm.VDIVPS, step, v.load(x)))
		middle := v.apply(asm.VMULPS, step, v.apply(asm.VADDPS, half, cell))
		limited := v.clamp(middle, low, high)
		asm.VMOVUPS(limited, x)
		if v == avx512 {
			asm.VCMPPS(notEqual, middle, limited, reg.K2)
			asm.VPADDD(one, clipped, reg.K2, clipped)
		} else {
			asm.VPSUBD(v.apply(asm.VCMPPS, notEqual, middle, limited), clipped, clipped)
		}
	}, x)
	v.returnCount(clipped, "clipped")
	end()
}

// pack makes width bytes of the eight codes in each 128-bit lane, and stores all 16 bytes of the
// lane: the next store covers the excess. See packLayout in the kernel package for the table.
func (v isa) pack() {
	v.begin("pack", "(dst *byte, x *complex64, n int, step float32, width int, layout *[3][16]byte)")
	dst, x, left, layout := pointer("dst"), pointer("x"), param("n"), pointer("layout")
	width := param("width")
	step := v.broadcast(paramAddr("step"))
	nibble, fromFirst, fromSecond := v.eachLane(layout), v.eachLane(layout.Offset(laneBytes)), v.eachLane(layout.Offset(2*laneBytes))

	// Scaled by 2^(16 - width), a code sits at the top of 16 bits, where packing saturates it.
	once, twice := shiftCount("width"), asm.XMM()
	asm.VPADDQ(once, once, twice)
	scale := v.apply(asm.VCVTDQ2PS, v.apply(asm.VPSRLD, once, v.word(1<<16)))
	high := v.float(1 << 15)
	ones := v.word(1<<32 - 1)
	firstCode := v.apply(asm.VXORPS, ones, v.apply(asm.VPSRLD, once, ones))
	secondPair := v.apply(asm.VPSLLQ, operand.U8(32), ones)
	inOrder := v.packOrder("packOrder")

	repeat("block", left, 2*v.samples(), func() {
		var halves [2]vector
		for i := range halves {
			cell := v.floor(v.apply(asm.VDIVPS, step, v.load(x.Offset(i*v.bytes))))
			// Too large a number of either sign would convert to the lowest integer.
			halves[i] = v.apply(asm.VCVTPS2DQ, v.apply(asm.VMINPS, high, v.apply(asm.VMULPS, scale, cell)))
		}
		codes := inOrder(v.apply(asm.VPACKSSDW, halves[1], halves[0]))
		pairs := v.apply(asm.VORPS,
			v.apply(asm.VANDPS, firstCode, v.apply(asm.VPSLLD, operand.U8(16), codes)),
			v.apply(asm.VPSRLD, once, v.apply(asm.VANDPS, firstCode, codes)))
		fours := v.apply(asm.VORPS,
			v.apply(asm.VPSLLQ, operand.U8(32), pairs),
			v.apply(asm.VPSRLQ, twice, v.apply(asm.VANDPS, secondPair, pairs)))
		fours = v.apply(asm.VPSRLVQ, nibble, fours)
		packed := v.apply(asm.VORPS, v.apply(asm.VPSHUFB, fromFirst, fours), v.apply(asm.VPSHUFB, fromSecond, fours))
		for lane := range v.bytes / laneBytes {
			if v == avx512 {
				asm.VEXTRACTI32X4(operand.U8(lane), packed, dst)
			} else {
				asm.VEXTRACTI128(operand.U8(lane), packed, dst)
			}
			asm.ADDQ(width, dst.Base)
		}
	}, x)
	end()
}

// packOrder returns an emitter that undoes VPACKSSDW's interleaving of its two sources.
func (v isa) packOrder(name string) func(vector) vector {
	if v == avx2 {
		return func(x vector) vector { return v.apply(asm.VPERMQ, operand.U8(0b11_01_10_00), x) }
	}
	order := v.load(v.words(name, 0, 0, 2, 0, 4, 0, 6, 0, 1, 0, 3, 0, 5, 0, 7, 0))
	return func(x vector) vector { return v.apply(asm.VPERMQ, x, order) }
}

// unpack reads 16 bytes for each eight codes. See unpackLayout in the kernel package for the table.
func (v isa) unpack() {
	v.begin("unpack", "(dst *complex64, src *byte, n int, step float32, width int, layout *[3][64]byte)")
	dst, src, left, layout := pointer("dst"), pointer("src"), param("n"), pointer("layout")
	width := param("width")
	step, half := v.broadcast(paramAddr("step")), v.float(0.5)
	gather, toTop, toBottom := v.load(layout), v.load(layout.Offset(64)), v.load(layout.Offset(128))
	if v == avx512 {
		upperHalf := asm.GP32()
		asm.MOVL(operand.U32(0xff00), upperHalf)
		asm.KMOVW(upperHalf, reg.K1)
	}
	repeat("vector", left, v.samples(), func() {
		packed := v.eachLane(src)
		asm.ADDQ(width, src.Base)
		if v == avx512 {
			asm.VBROADCASTI32X4(src, reg.K1, packed)
			asm.ADDQ(width, src.Base)
		}
		code := v.apply(asm.VPSRAVD, toBottom, v.apply(asm.VPSLLVD, toTop, v.apply(asm.VPSHUFB, gather, packed)))
		asm.VMOVUPS(v.apply(asm.VMULPS, step, v.apply(asm.VADDPS, half, v.apply(asm.VCVTDQ2PS, code))), dst)
	}, dst)
	end()
}
