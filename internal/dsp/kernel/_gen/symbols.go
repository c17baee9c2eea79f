package main

import (
	"encoding/binary"
	"fmt"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These constants are those of demap.go in the kernel package.
const (
	minError = 1e-7
	minGain  = 1e-6
	maxLevel = 64
)

func (v isa) floats(x float32) mem { return v.constant(math.Float32bits(x)) }

// table declares a vector whose word i is word(i).
func (v isa) table(name string, word func(i int) uint32) mem {
	values := make([]uint32, v.bytes/4)
	for i := range values {
		values[i] = word(i)
	}
	return v.words(name, values...)
}

// byteTable declares a vector whose byte i is value(i).
func (v isa) byteTable(name string, value func(i int) int) mem {
	return v.table(name, func(i int) uint32 {
		var word [4]byte
		for j := range word {
			word[j] = byte(value(4*i + j))
		}
		return binary.LittleEndian.Uint32(word[:])
	})
}

// modulate reads 8 bytes for each vector. See modulationLayout in the kernel package for the table.
func (v isa) modulate() {
	v.begin("modulate", "(dst *complex64, bits *byte, n, bitsPerAxis int, layout *[3][16]uint32)")
	dst, bits, left, layout := pointer("dst"), pointer("bits"), param("n"), pointer("layout")
	step := param("bitsPerAxis")
	if v == avx512 {
		asm.ADDQ(step, step)
	}
	gather, toTop, sizes := v.load(layout), v.load(layout.Offset(64)), v.load(layout.Offset(128))
	sign, others := v.word(signBit), v.word(0b10101)
	repeat("vector", left, v.samples(), func() {
		own := v.apply(asm.VPSLLVD, toTop, v.apply(asm.VPSHUFB, gather, v.apply(asm.VPBROADCASTQ, bits)))
		asm.ADDQ(step, bits.Base)
		spaced := v.apply(asm.VANDPS, others, v.apply(asm.VPSRLD, operand.U8(25), own))
		index := v.apply(asm.VORPS, spaced, v.apply(asm.VPSRLD, operand.U8(3), spaced))
		asm.VMOVUPS(v.apply(asm.VORPS, v.apply(asm.VANDPS, sign, own), v.apply(asm.VPERMPS, sizes, index)), dst)
	}, dst)
	end()
}

func (v isa) flipSigns() {
	v.begin("flipSigns", "(soft *int8, bits *byte, length int)")
	soft, bits := pointer("soft"), pointer("bits")
	spread := v.load(v.byteTable("byteOfBit", func(i int) int { return i / 8 }))
	places, zero := v.load(v.constant(0x10204080, 0x01020408)), v.zero()
	v.acrossBatch("vector", func(offset reg.Register) {
		x := v.load(strided(soft, offset, 1))
		if v == avx512 {
			asm.VPTESTMB(places, v.apply(asm.VPSHUFB, spread, v.apply(asm.VPBROADCASTQ, bits)), reg.K1)
			asm.VPSUBB(x, zero, reg.K1, x)
		} else {
			own := v.apply(asm.VANDPS, places, v.apply(asm.VPSHUFB, spread, v.broadcast(bits)))
			flip := v.apply(asm.VPCMPEQB, places, own)
			x = v.apply(asm.VPSUBB, flip, v.apply(asm.VXORPS, flip, x))
		}
		asm.VMOVUPS(x, strided(soft, offset, 1))
		advance(bits, v.bytes/8)
	})
	end()
}

// pickEven copies every second sample.
func (v isa) pickEven() {
	v.begin("pickEven", "(dst, src *complex64, n int)")
	dst, src, left := pointer("dst"), pointer("src"), param("n")
	inOrder := v.packOrder("pickOrder")
	repeat("vector", left, v.samples(), func() {
		asm.VMOVUPS(inOrder(v.apply(asm.VUNPCKLPD, src.Offset(v.bytes), v.load(src))), dst)
		advance(src, 2*v.bytes)
	}, dst)
	end()
}

// zeroIfNaN keeps the elements that are numbers.
func (v isa) zeroIfNaN(x vector) vector {
	if v == avx2 {
		return v.apply(asm.VANDPS, v.apply(asm.VCMPPS, ordered, x, x), x)
	}
	result := v.vector()
	asm.VCMPPS(ordered, x, x, reg.K1)
	asm.VMOVAPS_Z(x, reg.K1, result)
	return result
}

// demap follows Demap and demapAxis in the kernel package. It goes down the rows with one vector of columns.
func (v isa) demap(bitsPerAxis int) {
	name := fmt.Sprintf("demap%d", 2*bitsPerAxis)
	v.begin(name, "(soft *int8, symbols, estimates, mse *complex64, "+
		"softStride, symbolStride, estimateStride, rows, length int, unit, scale, limit float32)")
	restore := flushDenormals()
	softColumn, symbolColumn, estimateColumn, mse := pointer("soft"), pointer("symbols"), pointer("estimates"), pointer("mse")
	one, magnitude, limit := v.float(1), v.word(signBit-1), v.broadcast(paramAddr("limit"))
	unit := v.broadcast(paramAddr("unit"))
	store := v.softBitStore(name, bitsPerAxis)
	v.acrossBatch("column", func(offset reg.Register) {
		// In this order, NaN becomes 1.
		miss := v.apply(asm.VMINPS, one, v.apply(asm.VMOVSLDUP, strided(mse, offset, 1)))
		miss = v.apply(asm.VMAXPS, v.floats(minError), miss)
		gain := v.apply(asm.VSUBPS, miss, one)
		toLevels := v.apply(asm.VDIVPS, v.apply(asm.VMULPS, unit, v.apply(asm.VMAXPS, v.floats(minGain), gain)), one)
		weight := v.apply(asm.VDIVPS, miss, v.apply(asm.VMULPS, v.broadcast(paramAddr("scale")), gain))

		soft, symbols, estimates := copyOf(softColumn), movedOn(symbolColumn, offset), movedOn(estimateColumn, offset)
		times("row", "rows", func() {
			level := v.zeroIfNaN(v.apply(asm.VMULPS, estimates, toLevels))
			level = v.apply(asm.VMAXPS, v.floats(-maxLevel), v.apply(asm.VMINPS, v.floats(maxLevel), level))
			asm.VMOVUPS(v.apply(asm.VMULPS, unit, level), symbols)
			store(v.softBits(level, bitsPerAxis, weight, limit, one, magnitude), soft)
			asm.ADDQ(paramAddr("softStride"), soft.Base)
			asm.ADDQ(paramAddr("symbolStride"), symbols.Base)
			asm.ADDQ(paramAddr("estimateStride"), estimates.Base)
		})
		advance(softColumn, 2*bitsPerAxis*v.samples())
	})
	restore()
	end()
}

// softBits returns a vector of whole numbers for each bit of an axis.
func (v isa) softBits(level vector, bitsPerAxis int, weight, limit, one, magnitude vector) []vector {
	folded := []vector{level}
	for b := 1; b < bitsPerAxis; b++ {
		boundary := v.load(v.floats(float32(int(1) << (bitsPerAxis - b))))
		folded = append(folded, v.apply(asm.VSUBPS, v.apply(asm.VANDPS, magnitude, folded[b-1]), boundary))
	}
	nearest := v.apply(asm.VSUBPS, one, v.apply(asm.VANDPS, magnitude, folded[bitsPerAxis-1]))
	asm.VMULPS(nearest, nearest, nearest)
	for b, t := range folded {
		size := v.apply(asm.VADDPS, one, v.apply(asm.VANDPS, magnitude, t))
		asm.VFMSUB213PS(nearest, size, size)
		size = v.apply(asm.VMINPS, limit, v.apply(asm.VMULPS, weight, size))
		if v == avx512 {
			const signOfSecond = operand.U8(0xe4) // of the first operand where the third has ones, else of the second
			asm.VPTERNLOGD(signOfSecond, magnitude, t, size)
			folded[b] = v.apply(asm.VCVTPS2DQ, size)
		} else {
			folded[b] = v.apply(asm.VCVTPS2DQ, size)
			asm.VPSIGND(t, folded[b], folded[b])
		}
	}
	return folded
}

// softBitStore returns an emitter that stores a vector's soft bits in the order of sending, and nothing more.
func (v isa) softBitStore(name string, bitsPerAxis int) func(bits []vector, to mem) {
	width := 2 * bitsPerAxis
	// Packing leaves four bytes for each bit in a lane: I and Q of one symbol, and then of the next.
	order := v.byteTable(name+"Order", func(i int) int {
		symbol, bit := i%laneBytes/width%2, i%laneBytes%width
		return bit/2*4 + symbol*2 + bit%2
	})
	lanes := v.table(name+"Lanes", func(i int) uint32 { return uint32(i/bitsPerAxis*4 + i%bitsPerAxis) })
	return func(bits []vector, to mem) {
		bit := func(b int) vector { return bits[min(b, len(bits)-1)] }
		low := v.apply(asm.VPACKSSDW, bit(1), bit(0))
		high := low
		if bitsPerAxis > 2 {
			high = v.apply(asm.VPACKSSDW, bit(3), bit(2))
		}
		packed := v.apply(asm.VPSHUFB, order, v.apply(asm.VPACKSSWB, high, low))
		if bitsPerAxis < 4 {
			packed = v.apply(asm.VPERMD, packed, v.load(lanes))
		}
		storeFirst(packed, width*v.samples(), to)
	}
}

// storeFirst stores the first bytes of a vector.
func storeFirst(x vector, bytes int, to mem) {
	switch bytes {
	case 8:
		asm.VMOVQ(x.AsX(), to)
	case 16:
		asm.VMOVUPS(x.AsX(), to)
	case 24:
		upper := asm.XMM()
		asm.VMOVUPS(x.AsX(), to)
		asm.VEXTRACTF128(operand.U8(1), x, upper)
		asm.VMOVQ(upper, to.Offset(16))
	case 32:
		asm.VMOVUPS(x.AsY(), to)
	case 48:
		asm.VMOVUPS(x.AsY(), to)
		asm.VEXTRACTF32X4(operand.U8(2), x, to.Offset(32))
	default:
		asm.VMOVUPS(x, to)
	}
}
