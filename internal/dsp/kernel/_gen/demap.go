package main

import (
	"fmt"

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
// A symbol is one long chain of dependent instructions, so two rows go abreast; an odd last one goes with itself.
func (v isa) demap(bitsPerAxis int) {
	name := fmt.Sprintf("demap%d", 2*bitsPerAxis)
	v.begin(name, "(soft *int8, symbols, estimates, mse *complex64, "+
		"softStride, symbolStride, estimateStride, rows, length int, unit, scale, limit float32)")
	restore := flushDenormals()
	softColumn, store := pointer("soft"), v.softBitStore(name, bitsPerAxis)
	v.acrossBatch("column", func(offset reg.Register) {
		toLevels, weight := v.demapFactors(strided(pointer("mse"), offset, 1))
		soft := rowPair{first: copyOf(softColumn), stride: "softStride"}
		symbols := rowPair{first: movedOn(pointer("symbols"), offset), stride: "symbolStride"}
		estimates := rowPair{first: movedOn(pointer("estimates"), offset), stride: "estimateStride"}
		rowsLeft := param("rows")
		asm.Label("row")
		var levels group
		for i, from := range estimates.take(rowsLeft) {
			levels[i] = v.zeroIfNaN(v.apply(asm.VMULPS, from, toLevels))
		}
		levels = v.eachWith(asm.VMAXPS, v.floats(-maxLevel), v.eachWith(asm.VMINPS, v.floats(maxLevel), levels))
		unit := v.broadcast(paramAddr("unit"))
		for i, to := range symbols.take(rowsLeft) {
			asm.VMOVUPS(v.apply(asm.VMULPS, unit, levels[i]), to)
		}
		bits := v.softBits(levels, bitsPerAxis, weight)
		for i, to := range soft.take(rowsLeft) {
			store(bits[i], to)
		}
		asm.SUBQ(operand.U8(abreast), rowsLeft)
		asm.JG(label("row"))
		advance(softColumn, 2*bitsPerAxis*v.samples())
	})
	restore()
	end()
}

// rowPair walks down a matrix two rows at a time.
type rowPair struct {
	first  mem
	stride string
}

// take returns the next two rows, or the last one twice.
func (r rowPair) take(rowsLeft reg.Register) [abreast]mem {
	first, second := copyOf(r.first), copyOf(r.first)
	asm.ADDQ(paramAddr(r.stride), r.first.Base)
	asm.CMPQ(rowsLeft, operand.U8(1))
	asm.CMOVQGT(r.first.Base, second.Base)
	asm.ADDQ(paramAddr(r.stride), r.first.Base)
	return [abreast]mem{first, second}
}

// eachWith applies an instruction to a constant and each vector of a group.
func (v isa) eachWith(instruction func(...op), constant op, x group) (result group) {
	for i := range result {
		result[i] = v.apply(instruction, constant, x[i])
	}
	return result
}

// demapFactors returns what takes an estimate to levels, and a difference of their squares to a soft bit.
func (v isa) demapFactors(mse mem) (toLevels, weight vector) {
	one := v.float(1)
	miss := v.apply(asm.VMINPS, one, v.apply(asm.VMOVSLDUP, mse)) // in this order, NaN becomes 1
	miss = v.apply(asm.VMAXPS, v.floats(minError), miss)
	gain := v.apply(asm.VSUBPS, miss, one)
	level := v.apply(asm.VMULPS, v.broadcast(paramAddr("unit")), v.apply(asm.VMAXPS, v.floats(minGain), gain))
	weight = v.apply(asm.VDIVPS, miss, v.apply(asm.VMULPS, v.broadcast(paramAddr("scale")), gain))
	return v.apply(asm.VDIVPS, level, one), weight
}

// softBits returns, for each row, a vector of whole numbers for each bit of an axis.
func (v isa) softBits(levels group, bitsPerAxis int, weight vector) (bits [abreast][]vector) {
	magnitude := func(x group) group { return v.eachWith(asm.VANDPS, v.constant(signBit-1), x) }
	folded := []group{levels}
	for b := 1; b < bitsPerAxis; b++ {
		boundary := v.load(v.floats(float32(int(1) << (bitsPerAxis - b))))
		folded = append(folded, v.each(asm.VSUBPS, magnitude(folded[b-1]), same(boundary)))
	}
	nearest := v.eachWith(asm.VSUBPS, v.floats(1), magnitude(folded[bitsPerAxis-1]))
	nearest = v.each(asm.VMULPS, nearest, nearest)
	limit := v.broadcast(paramAddr("limit"))
	for _, t := range folded {
		sizes := v.eachWith(asm.VADDPS, v.floats(1), magnitude(t))
		for i, size := range sizes {
			asm.VFMSUB213PS(nearest[i], size, size)
		}
		for i, size := range v.eachWith(asm.VMINPS, limit, v.eachWith(asm.VMULPS, weight, sizes)) {
			bits[i] = append(bits[i], v.roundWithSign(size, t[i]))
		}
	}
	return bits
}

func (v isa) roundWithSign(size, sign vector) vector {
	if v == avx512 {
		const copySign = operand.U8(0xe4) // the size's bits where the mask has ones, and the sign's elsewhere
		asm.VPTERNLOGD(copySign, v.constant(signBit-1), sign, size)
		return v.apply(asm.VCVTPS2DQ, size)
	}
	rounded := v.apply(asm.VCVTPS2DQ, size)
	asm.VPSIGND(sign, rounded, rounded)
	return rounded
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
