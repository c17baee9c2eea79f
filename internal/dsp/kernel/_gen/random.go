package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// The formulas, and these constants, are those of random.go and gaussian.go in the kernel package.
const (
	counterStep  = 0x9e3779b9
	mixFirst     = 0x21f0aaad
	mixSecond    = 0x735a2d97
	sqrtHalfBits = 0x3f3504f3
	logTerms     = 8
	sineTerms    = 5

	// A sample is one long chain of dependent instructions, so several vectors of them go abreast.
	abreast = 2
)

// group is one value in each of the vectors that go abreast.
type group [abreast]vector

func same(x vector) (g group) {
	for i := range g {
		g[i] = x
	}
	return g
}

// each applies an instruction to the vectors of the groups in turn.
func (v isa) each(instruction func(...op), sources ...group) (result group) {
	for i := range result {
		var operands []op
		for _, source := range sources {
			operands = append(operands, source[i])
		}
		result[i] = v.apply(instruction, operands...)
	}
	return result
}

func (v isa) shift(instruction func(...op), bits uint8, x group) (result group) {
	for i := range result {
		result[i] = v.apply(instruction, operand.U8(bits), x[i])
	}
	return result
}

func (v isa) xorShift(bits uint8, x group) group {
	return v.each(asm.VXORPS, v.shift(asm.VPSRLD, bits, x), x)
}

func (v isa) scramble(bits uint8, factor uint32, x group) group {
	x = v.xorShift(bits, x)
	return v.each(asm.VPMULLD, same(v.word(factor)), x)
}

// draw returns the random words that the named salt makes of the scrambled counters.
func (v isa) draw(salt string, counters group) group {
	x := v.each(asm.VPADDD, same(v.broadcast(paramAddr(salt))), counters)
	return v.xorShift(15, v.scramble(15, mixSecond, v.scramble(16, mixFirst, x)))
}

// generate emits the loop that turns counters into samples.
func (v isa) generate(name string, sample func(counters group) (re, im group)) {
	// Interleaving re and im works within 128-bit lanes. The counters start in the order that undoes it.
	perVector := v.bytes / 4
	offsets := make([]uint32, perVector)
	for i := range offsets {
		lane, upper := i/4, i/2%2
		offsets[i] = uint32(upper*v.samples()+2*lane+i%2) * counterStep
	}
	table := v.words(name+"Counters", offsets...)
	dst, left := pointer("dst"), param("n")
	next := v.apply(asm.VPADDD, table, v.broadcast(paramAddr("counter")))
	repeat("block", left, abreast*perVector, func() {
		var counters group
		step := v.word(uint32(perVector) * counterStep)
		for i := range counters {
			counters[i] = v.apply(asm.VMOVAPS, next)
			asm.VPADDD(step, next, next)
		}
		re, im := sample(v.scramble(16, mixFirst, counters))
		low, high := v.each(asm.VUNPCKLPS, im, re), v.each(asm.VUNPCKHPS, im, re)
		for i := range abreast {
			asm.VMOVUPS(low[i], dst.Offset(2*i*v.bytes))
			asm.VMOVUPS(high[i], dst.Offset((2*i+1)*v.bytes))
		}
	}, dst)
	end()
}

// series evaluates a polynomial whose coefficients, highest first, are in a Go array.
func (v isa) series(name string, terms int, x group) group {
	coefficients := goVariable(name)
	var sum group
	for i := range sum {
		sum[i] = v.broadcast(coefficients)
	}
	for term := 1; term < terms; term++ {
		c := v.broadcast(coefficients.Offset(4 * term))
		for i := range sum {
			asm.VFMADD213PS(c, x[i], sum[i])
		}
	}
	return sum
}

func (v isa) radius(word group) group {
	odd := v.each(asm.VORPS, same(v.word(1)), v.shift(asm.VPSRLD, 1, word))
	u := v.each(asm.VCVTDQ2PS, odd)
	exponent := v.shift(asm.VPSRAD, 23, v.each(asm.VPSUBD, same(v.word(sqrtHalfBits)), u))
	mantissa := v.each(asm.VPSUBD, v.shift(asm.VPSLLD, 23, exponent), u)
	f := v.each(asm.VSUBPS, same(v.float(1)), mantissa)
	halvings := v.each(asm.VCVTDQ2PS, v.each(asm.VPSUBD, exponent, same(v.word(31))))
	square := v.each(asm.VMULPS, same(v.float(math.Ln2)), halvings)
	for i, ratio := range v.series("logSeries", logTerms, f) {
		asm.VFNMADD231PS(ratio, f[i], square[i])
	}
	return v.each(asm.VSQRTPS, square)
}

func (v isa) noise() {
	v.begin("noise", "(dst *complex64, n int, counter, radiusSalt, angleSalt uint32)")
	v.generate("noise", func(counters group) (re, im group) {
		radiusWord, angleWord := v.draw("radiusSalt", counters), v.draw("angleSalt", counters)
		r := v.radius(radiusWord)
		x := v.each(asm.VMULPS, same(v.float(1.0/(1<<31))), v.each(asm.VCVTDQ2PS, angleWord))
		square := v.each(asm.VMULPS, x, x)
		sin := v.each(asm.VMULPS, x, v.series("sinSeries", sineTerms, square))
		cos := v.each(asm.VXORPS, v.shift(asm.VPSLLD, 31, angleWord), v.series("cosSeries", sineTerms, square))
		return v.each(asm.VMULPS, r, cos), v.each(asm.VMULPS, r, sin)
	})
}

func (v isa) qam() {
	v.begin("qam", "(dst *complex64, n int, counter, salt, top uint32, unit float32)")
	top, unit := same(v.broadcast(paramAddr("top"))), same(v.broadcast(paramAddr("unit")))
	axis := func(word group) group {
		level := v.each(asm.VANDPS, top, word)
		odd := v.each(asm.VPSUBD, top, v.each(asm.VPADDD, level, level))
		return v.each(asm.VMULPS, unit, v.each(asm.VCVTDQ2PS, odd))
	}
	v.generate("qam", func(counters group) (re, im group) {
		word := v.draw("salt", counters)
		return axis(word), axis(v.shift(asm.VPSRLD, 16, word))
	})
}
