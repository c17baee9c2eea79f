package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lowLanes  = operand.U8(0x20) // VPERM2F128: the low lanes of both sources
	highLanes = operand.U8(0x31)
)

// basebandKernels are for AVX2 alone.
func basebandKernels() {
	v := avx2
	v.firstPass()
	v.radix4Pass()
	v.radix2Pass()
	v.multiply()
	v.affine()
	v.sum()
	v.resample()
}

// times returns x w, given the real parts of w in both places of a pair, and the imaginary parts likewise.
func (v isa) times(x vector, re, im op) vector {
	product := v.apply(asm.VMULPS, im, v.apply(asm.VPERMILPS, swapPairs, x))
	asm.VFMADDSUB231PS(re, x, product)
	return product
}

// butterfly returns the four-point DFT of the vectors that lie a quarter apart from x onward.
func (v isa) butterfly(x mem, quarter, threeQuarters reg.Register, imaginarySigns vector) [4]vector {
	a, c := v.load(x), v.load(x.Idx(quarter, 2))
	b, d := v.load(x.Idx(quarter, 1)), v.load(x.Idx(threeQuarters, 1))
	evenSum, evenDifference := v.apply(asm.VADDPS, c, a), v.apply(asm.VSUBPS, c, a)
	oddSum, turned := v.apply(asm.VADDPS, d, b), v.apply(asm.VSUBPS, d, b)
	asm.VPERMILPS(swapPairs, turned, turned)
	asm.VXORPS(imaginarySigns, turned, turned) // -j (b - d)
	return [4]vector{
		v.apply(asm.VADDPS, oddSum, evenSum), v.apply(asm.VADDPS, turned, evenDifference),
		v.apply(asm.VSUBPS, oddSum, evenSum), v.apply(asm.VSUBPS, turned, evenDifference),
	}
}

func (v isa) imaginarySigns() vector { return v.apply(asm.VPSLLQ, operand.U8(32), v.word(1<<31)) }

// inBytes returns a count of samples in bytes, and three times that.
func inBytes(name string) (once, thrice reg.Register) {
	once, thrice = param(name), asm.GP64()
	asm.SHLQ(operand.U8(3), once)
	asm.LEAQ(mem{Base: once, Index: once, Scale: 2}, thrice)
	return once, thrice
}

// firstPass has runs of one sample, so its vectors go across four butterflies and are transposed for the store.
func (v isa) firstPass() {
	v.begin("firstPass", "(dst, src, twiddles *complex64, quarter int)")
	dst, src, twiddles, left := pointer("dst"), pointer("src"), pointer("twiddles"), param("quarter")
	quarter, threeQuarters := inBytes("quarter")
	signs := v.imaginarySigns()
	repeat("butterflies", left, v.samples(), func() {
		y := v.butterfly(src, quarter, threeQuarters, signs)
		for i := 1; i < 4; i++ {
			w := twiddles.Idx([]reg.Register{quarter, quarter, threeQuarters}[i-1], []uint8{1, 2, 1}[i-1])
			y[i] = v.times(y[i], v.apply(asm.VMOVSLDUP, w), v.apply(asm.VMOVSHDUP, w))
		}
		for i, unpack := range []func(...op){asm.VUNPCKLPD, asm.VUNPCKHPD} {
			front, back := v.apply(unpack, y[1], y[0]), v.apply(unpack, y[3], y[2])
			for j, lanes := range []op{lowLanes, highLanes} {
				joined := v.vector()
				asm.VPERM2F128(lanes, back, front, joined)
				asm.VMOVUPS(joined, dst.Offset((i+2*j)*v.bytes))
			}
		}
		asm.ADDQ(operand.U32(4*v.bytes), dst.Base)
	}, src, twiddles)
	end()
}

// radix4Pass takes runs of whole vectors, each with one set of twiddles.
func (v isa) radix4Pass() {
	v.begin("radix4Pass", "(dst, src, twiddles *complex64, quarter, run int)")
	dst, src, twiddles := pointer("dst"), pointer("src"), pointer("twiddles")
	quarter, threeQuarters := inBytes("quarter")
	run, threeRuns := inBytes("run")
	signs, srcEnd := v.imaginarySigns(), asm.GP64()
	asm.LEAQ(src.Idx(quarter, 1), srcEnd)
	oneRun := func(name string, turn func(y *[4]vector)) {
		runEnd := asm.GP64()
		asm.LEAQ(src.Idx(run, 1), runEnd)
		asm.Label(name)
		y := v.butterfly(src, quarter, threeQuarters, signs)
		turn(&y)
		for i, to := range []mem{dst, dst.Idx(run, 1), dst.Idx(run, 2), dst.Idx(threeRuns, 1)} {
			asm.VMOVUPS(y[i], to)
		}
		asm.ADDQ(operand.U8(v.bytes), src.Base)
		asm.ADDQ(operand.U8(v.bytes), dst.Base)
		asm.CMPQ(src.Base, runEnd)
		asm.JB(label(name))
		asm.ADDQ(threeRuns, dst.Base)
	}
	oneRun("firstRun", func(*[4]vector) {}) // its twiddles are 1
	asm.JMP(label("runsTest"))
	asm.Label("runs")
	asm.ADDQ(operand.U8(3*sampleBytes), twiddles.Base)
	var parts [6]vector
	for i := range parts {
		parts[i] = v.broadcast(twiddles.Offset(4 * i))
	}
	oneRun("run", func(y *[4]vector) {
		for i := range 3 {
			y[i+1] = v.times(y[i+1], parts[2*i], parts[2*i+1])
		}
	})
	asm.Label("runsTest")
	asm.CMPQ(src.Base, srcEnd)
	asm.JB(label("runs"))
	end()
}

func (v isa) radix2Pass() {
	v.begin("radix2Pass", "(dst, src *complex64, half int)")
	dst, src, half, left := pointer("dst"), pointer("src"), param("half"), param("half")
	repeat("pairs", left, v.samples(), func() {
		a, b := v.load(src), v.load(src.Idx(half, sampleBytes))
		asm.VMOVUPS(v.apply(asm.VADDPS, b, a), dst)
		asm.VMOVUPS(v.apply(asm.VSUBPS, b, a), dst.Idx(half, sampleBytes))
	}, dst, src)
	end()
}

func (v isa) multiply() {
	v.begin("multiply", "(dst, a, b *complex64, n int, re, im float32)")
	dst, a, b := pointer("dst"), pointer("a"), pointer("b")
	re, im := v.broadcast(paramAddr("re")), v.broadcast(paramAddr("im"))
	repeat("vectors", param("n"), v.samples(), func() {
		product := v.times(v.load(a), v.apply(asm.VMOVSLDUP, b), v.apply(asm.VMOVSHDUP, b))
		asm.VMOVUPS(v.times(product, re, im), dst)
	}, dst, a, b)
	end()
}

func (v isa) affine() {
	v.begin("affine", "(dst, x *complex64, n int, gain float32, offset *complex64)")
	dst, x, gain, offset := pointer("dst"), pointer("x"), v.broadcast(paramAddr("gain")), v.vector()
	asm.VBROADCASTSD(pointer("offset"), offset)
	repeat("vectors", param("n"), v.samples(), func() {
		y := v.load(x)
		asm.VFMADD213PS(offset, gain, y)
		asm.VMOVUPS(y, dst)
	}, dst, x)
	end()
}

// sum leaves four sums, each of every fourth sample.
func (v isa) sum() {
	v.begin("sum", "(sums *[4]complex64, x *complex64, n int)")
	x, total := pointer("x"), v.zero()
	repeat("vectors", param("n"), v.samples(), func() { asm.VADDPS(x, total, total) }, x)
	asm.VMOVUPS(total, pointer("sums"))
	end()
}

// resample makes four outputs at a time, whose sums fold into one vector. Positions have 32 bits of fraction.
func (v isa) resample() {
	v.begin("resample", "(dst *complex64, n int, x, taps *complex64, rowBytes, fractions int, position, step uint64)")
	dst, position := pointer("dst"), asm.GP64()
	asm.Load(asm.Param("position"), position)
	repeat("outputs", param("n"), v.samples(), func() {
		var inputs, rows [4]mem
		for i := range inputs {
			whole, row := asm.GP64(), asm.GP64()
			asm.MOVQ(position, whole)
			asm.MOVL(position.As32(), row.As32())
			asm.ADDQ(paramAddr("step"), position)
			asm.SHRQ(operand.U8(32), whole)
			asm.SHLQ(operand.U8(3), whole)
			asm.ADDQ(paramAddr("x"), whole)
			asm.IMULQ(paramAddr("fractions"), row)
			asm.SHRQ(operand.U8(32), row)
			asm.IMULQ(paramAddr("rowBytes"), row)
			asm.ADDQ(paramAddr("taps"), row)
			inputs[i], rows[i] = mem{Base: whole}, mem{Base: row}
		}
		sums, offset := v.zeros(4), asm.GP64()
		asm.XORQ(offset, offset)
		asm.Label("taps")
		for i, sum := range sums {
			asm.VFMADD231PS(rows[i].Idx(offset, 1), v.load(inputs[i].Idx(offset, 1)), sum)
		}
		asm.ADDQ(operand.U8(v.bytes), offset)
		asm.CMPQ(offset, paramAddr("rowBytes"))
		asm.JB(label("taps"))
		fold := func(a, b vector) vector {
			return v.apply(asm.VADDPS, v.apply(asm.VUNPCKLPD, b, a), v.apply(asm.VUNPCKHPD, b, a))
		}
		front, back, low, high := fold(sums[0], sums[1]), fold(sums[2], sums[3]), v.vector(), v.vector()
		asm.VPERM2F128(lowLanes, back, front, low)
		asm.VPERM2F128(highLanes, back, front, high)
		asm.VMOVUPS(v.apply(asm.VADDPS, low, high), dst)
	}, dst)
	end()
}
