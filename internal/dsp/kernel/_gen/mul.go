package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// product holds the registers of dst = a b. Strides are in bytes.
//
// Nothing is copied or repacked. A panel of b, a few vectors wide, stays in the first-level cache
// while tiles of dst go down it, so b is read from memory once and dst is written once.
type product struct {
	isa
	dstPanel, bPanel, dstRow, aRow        mem
	dstStride, aStride, aStride3, bStride reg.Register
	rowsLeft                              reg.Register
	narrow                                bool // the panel is one vector wide
}

func (v isa) mul() {
	v.begin("mul", "(dst, a, b *complex64, dstStride, aStride, bStride, rows, inner, cols int)")
	restore := flushDenormals()
	p := product{
		isa: v, dstPanel: pointer("dst"), bPanel: pointer("b"),
		dstStride: param("dstStride"), aStride: param("aStride"), bStride: param("bStride"),
		aStride3: asm.GP64(),
	}
	asm.LEAQ(mem{Base: p.aStride, Index: p.aStride, Scale: 2}, p.aStride3)
	colsLeft := param("cols")
	repeat("wide", colsLeft, v.tileVectors*v.samples(), func() { p.panel("wide", v.tileVectors) }, p.dstPanel, p.bPanel)

	// AVX2 takes whole vectors only: its masked moves are slow on some processors, and may fault
	// on the elements that they leave out. AVX-512 rounds up, to take a last vector under a mask.
	if v == avx512 {
		asm.ADDQ(operand.U32(v.samples()-1), colsLeft)
	}
	p.narrow = true
	repeat("narrow", colsLeft, v.samples(), func() {
		if p.masked() {
			v.maskColumns(colsLeft)
		}
		p.panel("narrow", 1)
	}, p.dstPanel, p.bPanel)
	restore()
	end()
}

func (p product) masked() bool { return p.narrow && p.isa == avx512 }

// maskColumns selects in K1 the columns that exist, given their number plus v.samples() - 1.
func (v isa) maskColumns(roundedUp reg.Register) {
	limits := make([]uint32, 2*v.samples())
	for i := range limits {
		limits[i] = uint32(i/2 + v.samples() - 1)
	}
	low := asm.XMM()
	asm.VMOVQ(roundedUp, low)
	asm.VPCMPGTD(v.words("columnLimits", limits...), v.apply(asm.VPBROADCASTD, low), reg.K1)
}

// panel computes all the rows of so many vectors of columns.
func (p product) panel(name string, vectors int) {
	p.rowsLeft, p.aRow, p.dstRow = param("rows"), pointer("a"), mem{Base: asm.GP64()}
	asm.MOVQ(p.dstPanel.Base, p.dstRow.Base)
	asm.Label(name + "Rows")
	for rows := p.tileRows; rows > 0; rows-- {
		tile := fmt.Sprintf("%sTile%d", name, rows)
		asm.CMPQ(p.rowsLeft, operand.U8(rows))
		asm.JL(label(tile + "Skip"))
		if rows > 2 {
			// A last tile of one row would have too few sums to hide the multiplier's latency.
			asm.CMPQ(p.rowsLeft, operand.U8(rows+1))
			asm.JE(label(tile + "Skip"))
		}
		p.tile(tile, rows, vectors)
		asm.SUBQ(operand.U8(rows), p.rowsLeft)
		asm.JMP(label(name + "Rows"))
		asm.Label(tile + "Skip")
	}
}

// tile sums re(a) b and im(a) b apart, which takes no shuffle in the loop, and joins them at the
// end: a b = re(a) b + i im(a) b.
func (p product) tile(name string, rows, vectors int) {
	byRe, byIm := p.zeros(rows*vectors), p.zeros(rows*vectors)
	a, b, innerLeft := asm.GP64(), mem{Base: asm.GP64()}, param("inner")
	asm.MOVQ(p.aRow.Base, a)
	asm.MOVQ(p.bPanel.Base, b.Base)
	aRows := []mem{{Base: a}, {Base: a, Index: p.aStride, Scale: 1}, {Base: a, Index: p.aStride, Scale: 2}, {Base: a, Index: p.aStride3, Scale: 1}}

	asm.Label(name)
	columns := make([]vector, vectors)
	for j := range columns {
		columns[j] = p.loadColumns(b.Offset(j * p.bytes))
	}
	p.prefetchNextPanel(b)
	for i := range rows {
		for part, sums := range [][]vector{byRe, byIm} {
			weight := p.broadcast(aRows[i].Offset(4 * part))
			for j, column := range columns {
				asm.VFMADD231PS(column, weight, sums[i*vectors+j])
			}
		}
	}
	asm.ADDQ(operand.U8(sampleBytes), a)
	asm.ADDQ(p.bStride, b.Base)
	asm.DECQ(innerLeft)
	asm.JNZ(label(name))

	join := p.subtractAdd()
	for i := range rows {
		for j := range vectors {
			re, im := byRe[i*vectors+j], byIm[i*vectors+j]
			asm.VPERMILPS(swapPairs, im, im)
			join(im, re)
			p.storeColumns(re, p.dstRow.Offset(j*p.bytes))
		}
		p.prefetchNextPanel(p.dstRow)
		asm.ADDQ(p.dstStride, p.dstRow.Base)
		asm.ADDQ(p.aStride, p.aRow.Base)
	}
}

// prefetchNextPanel is needed because the processor's own prefetcher does not follow so many rows.
func (p product) prefetchNextPanel(row mem) {
	if p.narrow {
		return
	}
	width := p.tileVectors * p.bytes
	for offset := 0; offset < width; offset += lineBytes {
		asm.PREFETCHT0(row.Offset(width + offset))
	}
}

// subtractAdd returns an emitter that subtracts x from the even elements of sum and adds it to the odd.
func (v isa) subtractAdd() func(x, sum vector) {
	if v == avx2 {
		return func(x, sum vector) { asm.VADDSUBPS(x, sum, sum) }
	}
	one := v.float(1)
	return func(x, sum vector) { asm.VFMADDSUB213PS(x, one, sum) }
}

func (p product) loadColumns(from mem) vector {
	if !p.masked() {
		return p.load(from)
	}
	result := p.vector()
	asm.VMOVUPS_Z(from, reg.K1, result)
	return result
}

func (p product) storeColumns(x vector, to mem) {
	if p.masked() {
		asm.VMOVUPS(x, reg.K1, to)
	} else {
		asm.VMOVUPS(x, to)
	}
}
