package blind

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// The bits of a symbol, which are even.
const lowestQm, highestQm = 2, 8

// reception is one user's equalised slot. It is demapped for a modulation when that is first asked for.
type reception struct {
	slot  timing.Slot
	sinr  float64
	byQm  [highestQm/2 + 1]*codeword
	demap func(qm int) *codeword
}

// codeword has the layers of a user in the order of sending.
type codeword struct {
	soft    []int8 // descrambled
	symbols []complex64
}

// receive is good until the front equalises again, unless it is completed.
func (d *Decoder) receive(user int, slot timing.Slot) *reception {
	c := &d.config
	var capacity float64
	for layer := range c.Layers {
		capacity += math.Log1p(d.front.outputs[c.port(user, layer)].SINR) / float64(c.Layers)
	}
	return &reception{slot: slot, sinr: math.Expm1(capacity), demap: func(qm int) *codeword {
		elements := c.DataElements() * c.Layers
		w := &codeword{soft: make([]int8, elements*qm), symbols: make([]complex64, elements)}
		for layer := range c.Layers {
			out := d.front.receiver.Demap(c.port(user, layer), qm)
			interleave(w.soft, out.Soft, qm, layer, c.Layers)
			interleave(w.symbols, out.Symbols, 1, layer, c.Layers)
		}
		kernel.FlipSigns(w.soft, d.users[user].scrambling)
		return w
	}}
}

// interleave undoes the layer mapping of TS 38.211 clause 6.3.1.3, for symbols of so many values.
func interleave[T any](codeword, values []T, size, layer, layers int) {
	if layers == 1 {
		copy(codeword, values)
		return
	}
	for at := 0; at < len(values); at += size {
		copy(codeword[at*layers+layer*size:], values[at:at+size])
	}
}

func (r *reception) demapped(qm int) *codeword {
	if r.byQm[qm/2] == nil {
		r.byQm[qm/2] = r.demap(qm)
	}
	return r.byQm[qm/2]
}

func (r *reception) complete() {
	for qm := lowestQm; qm <= highestQm; qm += 2 {
		r.demapped(qm)
	}
}

// modulation returns the one whose points the symbols gather at, or 0. It is sure if they leave no doubt.
func (r *reception) modulation() (qm int, sure bool) {
	// As shares of the error of evenly spread symbols. 16-QAM has 0.63 against the points of QPSK.
	const gathered, tight = 0.55, 0.3
	least := gathered
	for trial := lowestQm; trial <= highestQm; trial += 2 {
		miss := nearestEVM(r.demapped(trial).symbols, trial)
		if share := miss * miss * float64(int(1)<<trial-1); share < least {
			qm, least = trial, share
		}
	}
	return qm, least < tight
}

// evm is against points of unit mean power. It leaves out the symbols that were not received.
func evm(symbols []complex64, point func(i int) complex64) float64 {
	var errors, count float64
	for i, symbol := range symbols {
		if symbol != 0 {
			errors += cmat.Power(complex128(symbol - point(i)))
			count++
		}
	}
	return math.Sqrt(errors / count)
}

func nearestEVM(symbols []complex64, qm int) float64 {
	top, unit := float64(int(1)<<(qm/2)-1), math.Sqrt(1.5/float64(int(1)<<qm-1))
	nearest := func(part float32) float32 {
		return float32(unit * max(-top, min(top, 2*math.Floor(float64(part)/(2*unit))+1)))
	}
	return evm(symbols, func(i int) complex64 { return complex(nearest(real(symbols[i])), nearest(imag(symbols[i]))) })
}
