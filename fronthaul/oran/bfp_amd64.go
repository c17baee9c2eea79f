package oran

import "cranemu/internal/dsp/kernel"

func (q *quantizer) packAll(out []byte, x []complex64) {
	if kernel.UsesAVX2() {
		packAVX2(q, out, x)
	} else {
		q.packPortable(out, x)
	}
}

// packAVX2 is packPortable, without the bounds checks.
//
//go:noescape
func packAVX2(q *quantizer, out []byte, x []complex64)
