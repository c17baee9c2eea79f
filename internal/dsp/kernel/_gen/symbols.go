package main

import (
	"encoding/binary"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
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
