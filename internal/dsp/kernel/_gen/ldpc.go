package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels belong to internal/phy/ldpc, whose portable twins say what they compute.
func ldpcKernels() {
	for _, v := range []isa{avx2, avx512} {
		v.updateLayer()
		v.oddChecks()
	}
	decide()
	addRotated()
}

// parts returns the offsets of a line's vectors.
func (v isa) parts() (offsets []int) {
	for offset := 0; offset < lineBytes; offset += v.bytes {
		offsets = append(offsets, offset)
	}
	return offsets
}

func (v isa) everyByte(from mem) vector { return v.apply(asm.VPBROADCASTB, from) }

// doWhile runs body, and again for as long as the pointer is below the limit.
func doWhile(name string, p mem, limit reg.Register, body func()) {
	asm.Label(name)
	body()
	asm.CMPQ(p.Base, limit)
	asm.JB(label(name))
}

func advance(p mem, bytes int) { asm.ADDQ(operand.U32(bytes), p.Base) }

// after returns the address of element n of a list of 16-bit places.
func after(list mem, n reg.Register) reg.Register {
	address := asm.GP64()
	asm.LEAQ(list.Idx(n, 2), address)
	return address
}

// nextPlace takes a 16-bit offset from the list, and returns that place in base.
func nextPlace(list, base mem) mem {
	offset := asm.GP64()
	asm.MOVWQZX(list, offset)
	advance(list, 2)
	return base.Idx(offset, 1)
}

// signBits returns the top bit of each byte.
func (v isa) signBits(x vector) reg.GPVirtual {
	bits := asm.GP64()
	if v == avx512 {
		mask := asm.K()
		asm.VPMOVB2M(x, mask)
		asm.KMOVQ(mask, bits)
	} else {
		asm.VPMOVMSKB(x, bits.As32())
	}
	return bits
}

// A checkLine is three lines: the least magnitudes, the second least and the signs.
const (
	leastAt        = 0
	secondAt       = lineBytes
	signAt         = 2 * lineBytes
	checkLineBytes = 3 * lineBytes
)

type checkVectors struct{ least, second, sign vector }

func (v isa) updateLayer() {
	v.begin("updateLayer", "(beliefs, replies *int8, checks *uint8, reads, columns *uint16, "+
		"degree, readCount, z int, offset, limit uint8, first bool) (unsatisfied int)")
	unsatisfied := asm.GP64()
	asm.XORQ(unsatisfied, unsatisfied)
	asm.CMPB(paramAddr("first"), operand.U8(0))
	asm.JE(label("later"))
	v.listen("first", true, unsatisfied)
	asm.JMP(label("heard"))
	asm.Label("later")
	v.listen("later", false, unsatisfied)
	asm.Label("heard")
	asm.Store(unsatisfied, asm.ReturnIndex(0))

	beliefs, replies, checks := pointer("beliefs"), pointer("replies"), pointer("checks")
	repliesEnd := param("readCount")
	asm.IMUL3Q(operand.U32(lineBytes), repliesEnd, repliesEnd)
	asm.ADDQ(replies.Base, repliesEnd)
	pastEnd := pointer("z")
	asm.ADDQ(beliefs.Base, pastEnd.Base)
	v.replyLine("firstLineReply", replies, checks, beliefs, pastEnd)
	asm.CMPQ(replies.Base, repliesEnd)
	asm.JAE(label("done"))
	doWhile("replyLine", replies, repliesEnd, func() {
		advance(beliefs, lineBytes)
		advance(checks, checkLineBytes)
		v.replyLine("reply", replies, checks, beliefs)
	})
	asm.Label("done")
	end()
}

// listen is the first pass over a layer. It leaves each edge's input in the place of its reply.
func (v isa) listen(name string, first bool, unsatisfied reg.Register) {
	beliefs, replies, checks, reads := pointer("beliefs"), pointer("replies"), pointer("checks"), pointer("reads")
	degree := param("degree")
	limit := v.everyByte(paramAddr("limit"))
	doWhile(name+"Line", reads, after(reads, param("readCount")), func() {
		var line []checkVectors
		for range v.parts() {
			line = append(line, checkVectors{v.apply(asm.VMOVUPS, limit), v.apply(asm.VMOVUPS, limit), v.zero()})
		}
		doWhile(name+"Edge", reads, after(reads, degree), func() {
			belief := nextPlace(reads, beliefs)
			for i, part := range v.parts() {
				c := line[i]
				input := v.load(belief.Offset(part))
				if !first {
					asm.VPSUBSB(replies.Offset(part), input, input)
				}
				asm.VMOVUPS(input, replies.Offset(part))
				asm.VXORPS(input, c.sign, c.sign)
				size := v.vector()
				asm.VPABSB(input, size)
				asm.VPMINUB(v.apply(asm.VPMAXUB, size, c.least), c.second, c.second)
				asm.VPMINUB(size, c.least, c.least)
			}
			advance(replies, lineBytes)
		})
		for i, part := range v.parts() {
			asm.VMOVUPS(line[i].least, checks.Offset(leastAt+part))
			asm.VMOVUPS(line[i].second, checks.Offset(secondAt+part))
			asm.VMOVUPS(line[i].sign, checks.Offset(signAt+part))
			odd := v.signBits(line[i].sign)
			asm.POPCNTQ(odd, odd)
			asm.ADDQ(odd, unsatisfied)
		}
		advance(checks, checkLineBytes)
	})
}

// replyLine is the second pass over one line. The new beliefs go to each of the destinations.
func (v isa) replyLine(name string, replies, checks mem, destinations ...mem) {
	offset := v.everyByte(paramAddr("offset"))
	negateWhere := v.negation()
	var both, second, sign []vector
	for i, part := range v.parts() {
		second = append(second, v.load(checks.Offset(secondAt+part)))
		both = append(both, v.apply(asm.VPSUBUSB, offset, v.apply(asm.VPADDB, checks.Offset(leastAt+part), second[i])))
		sign = append(sign, v.load(checks.Offset(signAt+part)))
	}
	columns := pointer("columns")
	layerBytes := param("readCount")
	asm.IMUL3Q(operand.U32(lineBytes), layerBytes, layerBytes)
	doWhile(name, columns, after(columns, param("degree")), func() {
		// The replies outgrow the first cache, and this pass leaves it time to fetch the next layer's.
		asm.PREFETCHT0(replies.Idx(layerBytes, 1))
		column := nextPlace(columns, destinations[0]).Index
		for i, part := range v.parts() {
			input := v.load(replies.Offset(part))
			own := v.apply(asm.VPMINUB, second[i], v.apply(asm.VPABSB, input))
			reply := v.apply(asm.VPSUBUSB, own, both[i])
			negateWhere(reply, v.apply(asm.VXORPS, input, sign[i]))
			belief := v.apply(asm.VPADDSB, reply, input)
			asm.VMOVUPS(v.apply(asm.VPSUBB, input, belief), replies.Offset(part))
			for _, destination := range destinations {
				asm.VMOVUPS(belief, destination.Idx(column, 1).Offset(part))
			}
		}
		advance(replies, lineBytes)
	})
}

// negation returns what emits the negating of the bytes of x whose sign is negative.
func (v isa) negation() func(x, sign vector) {
	if v == avx512 {
		zero := v.zero()
		return func(x, sign vector) {
			negative := asm.K()
			asm.VPMOVB2M(sign, negative)
			asm.VPSUBB(x, zero, negative, x)
		}
	}
	// VPSIGNB would clear x where the sign is zero.
	ones := v.word(0x01010101)
	return func(x, sign vector) { asm.VPSIGNB(v.apply(asm.VORPS, ones, sign), x, x) }
}

func (v isa) oddChecks() {
	v.begin("oddChecks", "(beliefs *int8, reads *uint16, degree, readCount int) (firstFound uint64)")
	beliefs, reads, degree := pointer("beliefs"), pointer("reads"), param("degree")
	found := asm.GP64()
	doWhile("line", reads, after(reads, param("readCount")), func() {
		signs := v.zeros(len(v.parts()))
		doWhile("edge", reads, after(reads, degree), func() {
			belief := nextPlace(reads, beliefs)
			for i, part := range v.parts() {
				asm.VXORPS(belief.Offset(part), signs[i], signs[i])
			}
		})
		for _, sign := range signs[1:] {
			asm.VORPS(sign, signs[0], signs[0])
		}
		asm.MOVQ(v.signBits(signs[0]), found)
		asm.TESTQ(found, found)
		asm.JNZ(label("done"))
	})
	asm.Label("done")
	asm.Store(found, asm.ReturnIndex(0))
	end()
}

// wordReversal returns the shuffle that reverses the bytes of each 64-bit word.
func wordReversal(name string) vector {
	return avx2.eachLane(avx2.words(name+"Reversal", 0x04050607, 0x00010203, 0x0c0d0e0f, 0x08090a0b))
}

func decide() {
	v := avx2
	v.begin("decide", "(bits *byte, beliefs *int8, reads *uint16, lines int) (zeros uint64)")
	bits, beliefs, reads := pointer("bits"), pointer("beliefs"), pointer("reads")
	reversal := wordReversal("decide")
	zero, zeros := v.zero(), v.zero()
	doWhile("line", reads, after(reads, param("lines")), func() {
		line := nextPlace(reads, beliefs)
		for _, part := range v.parts() {
			belief := v.load(line.Offset(part))
			asm.VORPS(v.apply(asm.VPCMPEQB, belief, zero), zeros, zeros)
			asm.MOVL(v.signBits(v.apply(asm.VPSHUFB, reversal, belief)).As32(), bits.Offset(part/8))
		}
		advance(bits, lineBytes/8)
	})
	asm.Store(v.signBits(zeros), asm.ReturnIndex(0))
	end()
}

// shiftedWords loads four big-endian words that start `left` bits into memory. left is below 8,
// and right is 8 - left. The two loads agree wherever they overlap.
func shiftedWords(from mem, left, right op, reversal vector) vector {
	high, low := avx2.load(from), avx2.load(from.Offset(1))
	asm.VPSHUFB(reversal, high, high)
	asm.VPSHUFB(reversal, low, low)
	asm.VPSLLQ(left, high, high)
	asm.VPSRLQ(right, low, low)
	asm.VORPS(low, high, high)
	return high
}

// An edge is two 16-bit numbers: the column and the shift.
func addRotated() {
	const doubledShift = 7 // a doubled column has 128 bytes
	v := avx2
	v.begin("addRotated", "(sum, columns *byte, edges *uint16, count int)")
	sum, columns, edges := pointer("sum"), pointer("columns"), pointer("edges")
	reversal := wordReversal("addRotated")
	words := func(from mem) vector { return v.apply(asm.VPSHUFB, reversal, v.load(from)) }
	totals := []vector{words(sum), words(sum.Offset(v.bytes))}
	edgesEnd := param("count")
	asm.LEAQ(edges.Idx(edgesEnd, 4), edgesEnd)
	doWhile("edge", edges, edgesEnd, func() {
		column, shift, start := asm.GP64(), asm.GP64(), asm.GP64()
		asm.MOVWQZX(edges, column)
		asm.MOVWQZX(edges.Offset(2), shift)
		asm.SHLQ(operand.U8(doubledShift), column)
		asm.ADDQ(columns.Base, column)
		asm.MOVQ(shift, start)
		asm.SHRQ(operand.U8(3), start)
		left, right := asm.XMM(), asm.XMM()
		asm.ANDQ(operand.U8(7), shift)
		asm.VMOVQ(shift, left)
		asm.NEGQ(shift)
		asm.ADDQ(operand.U8(8), shift)
		asm.VMOVQ(shift, right)
		for i, part := range v.parts() {
			from := mem{Base: column, Index: start, Scale: 1, Disp: part}
			asm.VXORPS(shiftedWords(from, left, right, reversal), totals[i], totals[i])
		}
		advance(edges, 4)
	})
	asm.VMOVUPS(v.apply(asm.VPSHUFB, reversal, totals[0]), sum)
	asm.VMOVUPS(v.apply(asm.VPSHUFB, reversal, totals[1]).AsX(), sum.Offset(v.bytes))
	end()
}
