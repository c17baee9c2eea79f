package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// chains is how many sums run side by side, to hide the latency of each.
const chains = 4

// accumulate runs body for every vector, with the chain to add to and the vector's offset.
func (v isa) accumulate(body func(chain, offset int), pointers ...mem) {
	left := param("n")
	repeat("block", left, chains*v.samples(), func() {
		for chain := range chains {
			body(chain, chain*v.bytes)
		}
	}, pointers...)
	repeat("vector", left, v.samples(), func() { body(0, 0) }, pointers...)
}

// foldToPair combines all the even elements into element 0, and all the odd ones into element 1.
func (v isa) foldToPair(combine func(...op), xs ...vector) op {
	x := xs[0]
	for _, other := range xs[1:] {
		combine(other, x, x)
	}
	upper := v.vector()
	if v == avx512 {
		asm.VEXTRACTF64X4(operand.U8(1), x, upper.AsY())
		combine(upper.AsY(), x.AsY(), x.AsY())
	}
	asm.VEXTRACTF128(operand.U8(1), x.AsY(), upper.AsX())
	combine(upper.AsX(), x.AsX(), x.AsX())
	asm.VMOVHLPS(x.AsX(), x.AsX(), upper.AsX())
	combine(upper.AsX(), x.AsX(), x.AsX())
	return x.AsX()
}

// joinPair combines element 0 with element 1, in that order.
func joinPair(combine func(...op), pair op) vector {
	result := asm.XMM()
	asm.VMOVSHDUP(pair, result)
	combine(result, pair, result)
	return result
}

func (v isa) fold(combine func(...op), xs ...vector) vector {
	return joinPair(combine, v.foldToPair(combine, xs...))
}

func returnFloat(x vector, name string) {
	result, err := asm.Return(name).Resolve()
	if err != nil {
		panic(err)
	}
	asm.VMOVSS(x, result.Addr)
}

func (v isa) returnCount(counts vector, name string) {
	total := asm.GP64()
	asm.VMOVD(v.fold(asm.VPADDD, counts), total.As32())
	asm.Store(total, asm.Return(name))
}

func (v isa) level() {
	v.begin("level", "(x *complex64, n int) (energy, peak float32)")
	restore := flushDenormals()
	x, magnitude := pointer("x"), v.word(1<<31-1)
	energy, peak := v.zeros(chains), v.zeros(chains)
	v.accumulate(func(chain, offset int) {
		size := v.apply(asm.VANDPS, x.Offset(offset), magnitude)
		asm.VFMADD231PS(size, size, energy[chain])
		asm.VMAXPS(peak[chain], size, peak[chain]) // in this order, NaN leaves the peak as it was
	}, x)
	returnFloat(v.fold(asm.VADDPS, energy...), "energy")
	returnFloat(v.fold(asm.VMAXPS, peak...), "peak")
	restore()
	end()
}

func (v isa) errorEnergy() {
	v.begin("errorEnergy", "(got, want *complex64, n int) (energy float32)")
	restore := flushDenormals()
	got, want, energy := pointer("got"), pointer("want"), v.zeros(chains)
	v.accumulate(func(chain, offset int) {
		miss := v.apply(asm.VSUBPS, want.Offset(offset), v.load(got.Offset(offset)))
		asm.VFMADD231PS(miss, miss, energy[chain])
	}, got, want)
	returnFloat(v.fold(asm.VADDPS, energy...), "energy")
	restore()
	end()
}

// correlate sums a conj(b) = (ar br + ai bi) + i (ai br - ar bi).
func (v isa) correlate() {
	v.begin("correlate", "(a, b *complex64, n int) (re, im float32)")
	restore := flushDenormals()
	a, b, straight, crossed := pointer("a"), pointer("b"), v.zeros(chains), v.zeros(chains)
	v.accumulate(func(chain, offset int) {
		x, y := v.load(a.Offset(offset)), v.load(b.Offset(offset))
		asm.VFMADD231PS(x, y, straight[chain])
		asm.VFMADD231PS(v.apply(asm.VPERMILPS, swapPairs, x), y, crossed[chain])
	}, a, b)
	returnFloat(v.fold(asm.VADDPS, straight...), "re")
	returnFloat(joinPair(asm.VSUBPS, v.foldToPair(asm.VADDPS, crossed...)), "im")
	restore()
	end()
}

func (v isa) bitErrors() {
	v.begin("bitErrors", "(got, want *complex64, n int, scale, low, high float32, top uint32) (errors int)")
	got, want, left := pointer("got"), pointer("want"), param("n")
	scale, low, high := v.broadcast(paramAddr("scale")), v.broadcast(paramAddr("low")), v.broadcast(paramAddr("high"))
	top, distance, errors := v.broadcast(paramAddr("top")), v.eachLane(goVariable("grayDistance")), v.zero()
	decide := func(from mem) vector {
		return v.apply(asm.VCVTPS2DQ, v.clamp(v.floor(v.apply(asm.VMULPS, from, scale)), low, high))
	}
	repeat("vector", left, v.samples(), func() {
		difference := v.apply(asm.VANDPS, top, v.apply(asm.VXORPS, decide(got), decide(want)))
		asm.VPADDD(v.apply(asm.VPSHUFB, difference, distance), errors, errors)
	}, got, want)
	v.returnCount(errors, "errors")
	end()
}
