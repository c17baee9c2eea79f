package oran

import (
	"encoding/binary"
	"math"

	"cranemu/adc"
)

// A PRB in block floating point, where value = mantissa x 2^exponent:
//
//	bits 4      4        width   width         width
//	   +---+----------+-------+-------+-----+--------+
//	   | 0 | exponent |  I 0  |  Q 0  | ... |  Q 11  |
//	   +---+----------+-------+-------+-----+--------+
//
// Eight mantissas fill exactly `width` bytes, so a PRB is packed as three such groups.
const (
	groupSamples = 4
	// prbRoom covers the widest PRB. Groups are moved 16 bytes at a time, whatever their size.
	prbRoom = 1 + 3*16
)

type prb = [PRBSamples]complex64

func prbSize(w adc.Width) int { return 1 + 3*int(w) }

// reach returns how far past the mantissa's range a block's peak may go before the exponent rises.
// The usual rule is 1. At a few bits, clipping the peak costs less than doubling the step.
func reach(w adc.Width) float32 {
	switch w {
	case 2:
		return 1.3
	case 3, 4:
		return 1.15
	}
	return 1
}

// Gain returns E[decoded x sent] / E[sent^2] for Gaussian samples. Clipping makes it less than 1.
// It is the mean over an octave of signal levels, across which it moves by 3 % at 2 bits and under 1 % above.
func Gain(w adc.Width) float32 {
	switch w {
	case 2:
		return 0.802
	case 3:
		return 0.965
	case 4:
		return 0.987
	}
	return 1
}

// quantizer rounds to the nearest level, ties to even, and leaves the most negative mantissa unused.
// So Q(-v) = -Q(v), and any standard decoder sees samples with no offset.
type quantizer struct {
	width       uint
	largest     int64
	perStep     float32
	perRange    float32
	maxExponent int32
}

func newQuantizer(w adc.Width, step float32) quantizer {
	return quantizer{
		width:       uint(w),
		largest:     1<<(w-1) - 1,
		perStep:     1 / step,
		perRange:    1 / (step * reach(w) * float32(int(1)<<(w-1))),
		maxExponent: int32(adc.MaxWidth - w),
	}
}

func compress(out []byte, x []complex64, w adc.Width, step float32) {
	q := newQuantizer(w, step)
	size := prbSize(w)
	if len(out) >= prbRoom {
		n := min(len(x)/PRBSamples, (len(out)-prbRoom)/size+1)
		q.packAll(out, x[:n*PRBSamples])
		x, out = x[n*PRBSamples:], out[n*size:]
	}
	for ; len(x) > 0; out = out[size:] {
		var padded prb
		var room [prbRoom]byte
		x = x[copy(padded[:], x):]
		q.packAll(room[:], padded[:])
		copy(out, room[:size])
	}
}

// packPortable packs whole PRBs. out must have prbRoom bytes from the start of the last one.
func (q *quantizer) packPortable(out []byte, x []complex64) {
	for size := prbSize(adc.Width(q.width)); len(x) > 0; x, out = x[PRBSamples:], out[size:] {
		q.pack((*[prbRoom]byte)(out), (*prb)(x))
	}
}

// exponent returns the least e with peak < reach x 2^(width-1) x 2^e, within what 16 bits hold.
func (q *quantizer) exponent(x *prb) int32 {
	// Without their signs, floats are in the same order as their bits.
	var re, im uint32
	for i := 0; i < PRBSamples; i += 2 {
		re = max(re, max(math.Float32bits(real(x[i]))<<1, math.Float32bits(real(x[i+1]))<<1))
		im = max(im, max(math.Float32bits(imag(x[i]))<<1, math.Float32bits(imag(x[i+1]))<<1))
	}
	ratio := math.Float32frombits(max(re, im)>>1) * q.perRange
	return min(max(int32(math.Float32bits(ratio)>>23)-126, 0), q.maxExponent)
}

func powerOfTwo(e int32) float32 { return math.Float32frombits(uint32(127+e) << 23) }

// mantissa rounds by adding 1.5 x 2^23, which leaves the nearest integer in a float's low bits.
func mantissa(v, scale float32, largest int64) uint64 {
	const rounder, rounderBits = 3 << 22, 0x4b400000
	// The conversion forbids a fused multiply-add, so that every processor sends the same bits.
	m := int64(int32(math.Float32bits(float32(v*scale)+rounder))) - rounderBits
	return uint64(min(max(m, -largest), largest) & (2*largest + 1))
}

func (q *quantizer) pack(out *[prbRoom]byte, x *prb) {
	e := q.exponent(x)
	out[0] = byte(e)
	scale := q.perStep * powerOfTwo(-e)
	largest := q.largest
	w := q.width & 63

	var halves [PRBSamples / 2]uint64 // four mantissas each, at the top of the word
	for i := range halves {
		a, b := x[2*i], x[2*i+1]
		first := mantissa(real(a), scale, largest)<<w | mantissa(imag(a), scale, largest)
		second := mantissa(real(b), scale, largest)<<w | mantissa(imag(b), scale, largest)
		halves[i] = (first<<(2*w&63) | second) << (-(4 * w) & 63)
	}
	for g := range uint(PRBSamples / groupSamples) {
		group := (*[16]byte)(out[1+g*w:])
		binary.BigEndian.PutUint64(group[:], halves[2*g]|halves[2*g+1]>>(4*w))
		binary.BigEndian.PutUint64(group[8:], halves[2*g+1]<<(-(4*w)&63))
	}
}

// Decompress fills x from PRBs in block floating point, as mantissa x 2^exponent x step.
// Divide the sender's step by Gain to undo the loss from clipping.
func Decompress(x []complex64, in []byte, w adc.Width, step float32) {
	size := prbSize(w)
	for ; len(x) >= PRBSamples && len(in) >= prbRoom; x, in = x[PRBSamples:], in[size:] {
		unpack((*prb)(x), (*[prbRoom]byte)(in), uint(w), step)
	}
	for ; len(x) > 0; in = in[size:] {
		var whole prb
		var room [prbRoom]byte
		copy(room[:], in)
		unpack(&whole, &room, uint(w), step)
		x = x[copy(x, whole[:]):]
	}
}

func unpack(x *prb, in *[prbRoom]byte, w uint, step float32) {
	scale := step * powerOfTwo(int32(in[0]&0xf))
	for g := range uint(PRBSamples / groupSamples) {
		group := (*[16]byte)(in[1+g*w:])
		first := binary.BigEndian.Uint64(group[:])
		second := first<<(4*w) | binary.BigEndian.Uint64(group[8:])>>(-(4*w)&63)
		out := (*[groupSamples]complex64)(x[groupSamples*g:])
		out[0] = topSample(first, w, scale)
		out[1] = topSample(first<<(2*w&63), w, scale)
		out[2] = topSample(second, w, scale)
		out[3] = topSample(second<<(2*w&63), w, scale)
	}
}

// topSample reads the two mantissas at the top of a word.
func topSample(word uint64, w uint, scale float32) complex64 {
	return complex(float32(int64(word)>>(-w&63))*scale, float32(int64(word<<(w&63))>>(-w&63))*scale)
}
