package main

import (
	"fmt"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	op     = operand.Op
	mem    = operand.Mem
	vector = reg.VecVirtual
)

const (
	sampleBytes = 8
	laneBytes   = 16
	lineBytes   = 64

	swapPairs = operand.U8(0b10_11_00_01) // VPERMILPS: exchange re and im
	roundDown = operand.U8(0b1001)        // VROUNDPS: floor, and raise no exception
	notEqual  = operand.U8(4)             // VCMPPS
	ordered   = operand.U8(7)             // VCMPPS: neither is NaN
)

// isa hides the differences between the two instruction sets.
type isa struct {
	name  string
	bytes int // of a vector
	// The product's tile is the largest whose sums, two a vector, leave registers for the operands.
	tileRows, tileVectors int
}

var (
	avx2   = isa{name: "AVX2", bytes: 32, tileRows: 3, tileVectors: 2}
	avx512 = isa{name: "AVX512", bytes: 64, tileRows: 4, tileVectors: 3}
)

func (v isa) samples() int { return v.bytes / sampleBytes }

func (v isa) begin(name, signature string) {
	asm.TEXT(name+v.name, asm.NOSPLIT, "func"+signature)
	asm.Pragma("noescape")
}

func end() {
	asm.VZEROUPPER()
	asm.RET()
}

func (v isa) vector() vector {
	if v == avx512 {
		return asm.ZMM()
	}
	return asm.YMM()
}

// apply emits an instruction whose result goes to a new register.
func (v isa) apply(instruction func(...op), sources ...op) vector {
	result := v.vector()
	instruction(append(sources, result)...)
	return result
}

func (v isa) zero() vector {
	z := v.vector()
	asm.VXORPS(z, z, z)
	return z
}

func (v isa) zeros(n int) []vector {
	z := make([]vector, n)
	for i := range z {
		z[i] = v.zero()
	}
	return z
}

func (v isa) load(from mem) vector      { return v.apply(asm.VMOVUPS, from) }
func (v isa) broadcast(from mem) vector { return v.apply(asm.VBROADCASTSS, from) }
func (v isa) float(x float32) vector    { return v.word(math.Float32bits(x)) }

var pool = map[uint32]mem{}

// word fills a register with copies of x.
func (v isa) word(x uint32) vector {
	if _, ok := pool[x]; !ok {
		pool[x] = asm.ConstData(fmt.Sprintf("word%08x", x), operand.U32(x))
	}
	return v.broadcast(pool[x])
}

// eachLane fills every 128-bit lane of a register with the same 16 bytes.
func (v isa) eachLane(from mem) vector {
	result := v.vector()
	if v == avx512 {
		asm.VBROADCASTI32X4(from, result)
	} else {
		asm.VBROADCASTI128(from, result)
	}
	return result
}

// words declares a table of constants.
func (v isa) words(name string, values ...uint32) mem {
	table := asm.GLOBL(name+v.name, asm.RODATA|asm.NOPTR)
	for i := 0; i < len(values); i += 2 {
		asm.DATA(4*i, operand.U64(values[i])|operand.U64(values[i+1])<<32)
	}
	return table
}

// goVariable is a variable of the kernel package.
func goVariable(name string) mem { return operand.NewDataAddr(operand.Symbol{Name: "·" + name}, 0) }

func param(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }
func pointer(name string) mem        { return mem{Base: param(name)} }

// paramAddr is where a parameter lies on the stack.
func paramAddr(name string) mem {
	p, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return p.Addr
}

// shiftCount loads an int parameter for the shifts that take their count from a register.
func shiftCount(name string) vector {
	count := asm.XMM()
	asm.VMOVQ(paramAddr(name), count)
	return count
}

func label(name string) operand.LabelRef { return operand.LabelRef(name) }

// repeat runs body while left is at least step. Each turn takes step samples from left,
// and moves the pointers on by as many.
func repeat(name string, left reg.Register, step int, body func(), pointers ...mem) {
	asm.JMP(label(name + "Test"))
	asm.Label(name)
	body()
	for _, p := range pointers {
		asm.ADDQ(operand.U32(step*sampleBytes), p.Base)
	}
	asm.SUBQ(operand.U32(step), left)
	asm.Label(name + "Test")
	asm.CMPQ(left, operand.U32(step))
	asm.JGE(label(name))
}

// flushDenormals makes the processor treat denormal numbers as zero until restore is emitted.
// Some processors take a hundred times as long over them.
func flushDenormals() (restore func()) {
	const flushResults, flushOperands = 1 << 15, 1 << 6
	saved, changed, mode := asm.AllocLocal(4), asm.AllocLocal(4), asm.GP32()
	asm.VSTMXCSR(saved)
	asm.MOVL(saved, mode)
	asm.ORL(operand.U32(flushResults|flushOperands), mode)
	asm.MOVL(mode, changed)
	asm.VLDMXCSR(changed)
	return func() { asm.VLDMXCSR(saved) }
}
