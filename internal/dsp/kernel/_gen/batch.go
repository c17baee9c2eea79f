package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here run across the matrices of a batch. Strides and lengths are in bytes,
// and a length is a whole number of vectors.

func copyOf(p mem) mem {
	c := mem{Base: asm.GP64()}
	asm.MOVQ(p.Base, c.Base)
	return c
}

// movedOn returns a new pointer that is so many bytes past p.
func movedOn(p mem, bytes reg.Register) mem {
	c := mem{Base: asm.GP64()}
	asm.LEAQ(mem{Base: p.Base, Index: bytes, Scale: 1}, c.Base)
	return c
}

// strided addresses p plus 0, 1 or 2 strides.
func strided(p mem, stride reg.Register, count int) mem {
	if count == 0 {
		return p
	}
	return mem{Base: p.Base, Index: stride, Scale: uint8(count)}
}

// times runs body as often as the named parameter says, which is at least once.
func times(name, count string, body func()) {
	left := param(count)
	asm.Label(name)
	body()
	asm.DECQ(left)
	asm.JNZ(label(name))
}

// acrossBatch runs body for each vector of the parameter length, with the vector's offset.
func (v isa) acrossBatch(name string, body func(offset reg.Register)) {
	offset := asm.GP64()
	asm.XORQ(offset, offset)
	asm.Label(name)
	body(offset)
	asm.ADDQ(operand.U8(v.bytes), offset)
	asm.CMPQ(offset, paramAddr("length"))
	asm.JL(label(name))
}

var constants = map[string]mem{}

// constant is a whole vector in memory, of the given words over and over. It spares a register.
func (v isa) constant(pattern ...uint32) mem {
	name := "repeated"
	for _, word := range pattern {
		name += fmt.Sprintf("%08x", word)
	}
	if _, ok := constants[name+v.name]; !ok {
		values := make([]uint32, v.bytes/4)
		for i := range values {
			values[i] = pattern[i%len(pattern)]
		}
		constants[name+v.name] = v.words(name, values...)
	}
	return constants[name+v.name]
}

const (
	signBit = 1 << 31
	oneBits = 0x3f800000
)

// batchProduct holds the registers of dst = a' b. The parameters rows and cols count what is left.
type batchProduct struct {
	isa
	dstTile, aTile, bTile mem
	aCol, bCol            reg.Register
}

func (v isa) mulHEach() {
	v.begin("mulHEach",
		"(dst, a, b *complex64, dstRow, dstCol, aRow, aCol, bRow, bCol, rows, inner, cols, length int)")
	restore := flushDenormals()
	p := batchProduct{isa: v, aTile: pointer("a"), aCol: param("aCol"), bCol: param("bCol")}
	rowsLeft, dstRow := paramAddr("rows"), paramAddr("dst")
	for rows := 2; rows > 0; rows-- {
		name := fmt.Sprintf("rows%d", rows)
		asm.Label(name)
		asm.CMPQ(rowsLeft, operand.U8(rows))
		asm.JL(label(name + "Done"))
		p.strip(name, rows)
		step := param("dstRow")
		for range rows {
			asm.ADDQ(step, dstRow)
			asm.ADDQ(p.aCol, p.aTile.Base)
		}
		asm.SUBQ(operand.U8(rows), rowsLeft)
		asm.JMP(label(name))
		asm.Label(name + "Done")
	}
	restore()
	end()
}

// strip computes all the columns of so many rows, in the widest tiles whose sums leave registers for the operands.
func (p batchProduct) strip(name string, rows int) {
	const widest = 3
	p.dstTile, p.bTile = pointer("dst"), pointer("b")
	colsLeft := asm.AllocLocal(8)
	asm.MOVQ(param("cols"), colsLeft)
	asm.Label(name + "Next")
	for cols := widest; cols > 0; cols-- {
		tile := fmt.Sprintf("%sCols%d", name, cols)
		asm.CMPQ(colsLeft, operand.U8(cols))
		asm.JL(label(tile + "Skip"))
		if cols == widest {
			asm.CMPQ(colsLeft, operand.U8(cols+1))
			asm.JE(label(tile + "Skip"))
		}
		p.acrossBatch(tile, func(offset reg.Register) { p.tile(tile, rows, cols, offset) })
		for range cols {
			asm.ADDQ(paramAddr("dstCol"), p.dstTile.Base)
			asm.ADDQ(p.bCol, p.bTile.Base)
		}
		asm.SUBQ(operand.U8(cols), colsLeft)
		asm.JMP(label(name + "Next"))
		asm.Label(tile + "Skip")
	}
}

// tile sums re(a) b and im(a) b apart, and joins them at the end: conj(a) b = re(a) b - i im(a) b.
func (p batchProduct) tile(name string, rows, cols int, offset reg.Register) {
	sums := [2][]vector{p.zeros(rows * cols), p.zeros(rows * cols)}
	a, b := movedOn(p.aTile, offset), movedOn(p.bTile, offset)
	times(name+"Inner", "inner", func() {
		columns := make([]vector, cols)
		for j := range columns {
			columns[j] = p.load(strided(b, p.bCol, j))
		}
		for i := range rows {
			for part, duplicate := range []func(...op){asm.VMOVSLDUP, asm.VMOVSHDUP} {
				weight := p.apply(duplicate, strided(a, p.aCol, i))
				for j, column := range columns {
					asm.VFMADD231PS(column, weight, sums[part][i*cols+j])
				}
			}
		}
		asm.ADDQ(paramAddr("aRow"), a.Base)
		asm.ADDQ(paramAddr("bRow"), b.Base)
	})
	dst, dstCol, signs := movedOn(p.dstTile, offset), param("dstCol"), p.load(p.constant(oneBits, oneBits|signBit))
	for i := range rows {
		if i > 0 {
			asm.ADDQ(paramAddr("dstRow"), dst.Base)
		}
		for j := range cols {
			byRe, byIm := sums[0][i*cols+j], sums[1][i*cols+j]
			asm.VPERMILPS(swapPairs, byIm, byIm)
			asm.VFMADD231PS(signs, byIm, byRe)
			asm.VMOVUPS(byRe, strided(dst, dstCol, j))
		}
	}
}

// invertLoadedEach takes one pivot through the whole batch at a time, so that the divisions overlap.
func (v isa) invertLoadedEach() {
	v.begin("invertLoadedEach", "(a *complex64, rowStride, colStride, order, length int)")
	restore := flushDenormals()
	a, pivotRows, pivotCol, colStride := pointer("a"), pointer("a"), asm.GP64(), param("colStride")
	asm.XORQ(pivotCol, pivotCol)
	zero, one, realOne := v.zero(), v.float(1), v.load(v.constant(oneBits, 0))
	alongRow := func(name string, body func(column reg.Register)) {
		column := asm.GP64()
		asm.XORQ(column, column)
		times(name, "order", func() {
			body(column)
			asm.ADDQ(colStride, column)
		})
	}
	times("pivot", "order", func() {
		v.acrossBatch("scale", func(offset reg.Register) {
			row := movedOn(pivotRows, offset)
			pivot := v.apply(asm.VMAXPS, zero, v.apply(asm.VMOVSLDUP, strided(row, pivotCol, 1)))
			inverse := v.apply(asm.VDIVPS, v.apply(asm.VADDPS, one, pivot), one)
			asm.VMOVUPS(realOne, strided(row, pivotCol, 1))
			alongRow("scaleRow", func(column reg.Register) {
				asm.VMOVUPS(v.apply(asm.VMULPS, strided(row, column, 1), inverse), strided(row, column, 1))
			})
		})
		rows := copyOf(a)
		times("row", "order", func() {
			asm.CMPQ(rows.Base, pivotRows.Base)
			asm.JE(label("rowDone"))
			v.acrossBatch("subtract", func(offset reg.Register) {
				row, pivotRow := movedOn(rows, offset), movedOn(pivotRows, offset)
				re := v.apply(asm.VMOVSLDUP, strided(row, pivotCol, 1))
				im := v.apply(asm.VXORPS, v.constant(signBit, 0), v.apply(asm.VMOVSHDUP, strided(row, pivotCol, 1)))
				asm.VMOVUPS(zero, strided(row, pivotCol, 1))
				alongRow("subtractRow", func(column reg.Register) {
					x, sum := v.load(strided(pivotRow, column, 1)), v.load(strided(row, column, 1))
					asm.VFNMADD231PS(x, re, sum)
					asm.VFNMADD231PS(v.apply(asm.VPERMILPS, swapPairs, x), im, sum)
					asm.VMOVUPS(sum, strided(row, column, 1))
				})
			})
			asm.Label("rowDone")
			asm.ADDQ(paramAddr("rowStride"), rows.Base)
		})
		asm.ADDQ(paramAddr("rowStride"), pivotRows.Base)
		asm.ADDQ(colStride, pivotCol)
	})
	restore()
	end()
}

func (v isa) addScaledColumns() {
	v.begin("addScaledColumns",
		"(dst, x *complex64, scale *float32, dstRow, dstCol, xRow, xCol, rows, cols, length int)")
	restore := flushDenormals()
	dstColumn, xColumn, scales := pointer("dst"), pointer("x"), pointer("scale")
	times("column", "cols", func() {
		dst, x, scale := copyOf(dstColumn), copyOf(xColumn), v.broadcast(scales)
		times("row", "rows", func() {
			v.acrossBatch("vector", func(offset reg.Register) {
				sum := v.load(strided(dst, offset, 1))
				asm.VFMADD231PS(strided(x, offset, 1), scale, sum)
				asm.VMOVUPS(sum, strided(dst, offset, 1))
			})
			asm.ADDQ(paramAddr("dstRow"), dst.Base)
			asm.ADDQ(paramAddr("xRow"), x.Base)
		})
		asm.ADDQ(paramAddr("dstCol"), dstColumn.Base)
		asm.ADDQ(paramAddr("xCol"), xColumn.Base)
		advance(scales, 4)
	})
	restore()
	end()
}
