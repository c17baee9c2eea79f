package cmat

import "cranemu/internal/dsp/kernel"

var useAVX2, useAVX512 = kernel.UsesAVX2(), kernel.UsesAVX512()

func (p *product) run() {
	switch {
	case !useAVX2 || len(p.dst) == 0 || p.inner == 0:
		p.portable()
	case useAVX512:
		productAVX512(p)
	default:
		productAVX2(p)
	}
}

func whiten(w, a []complex128, n int, tolerance float64) {
	if useAVX2 && n > 0 {
		whitenAVX2(&w[0], &a[0], n, tolerance, tiny)
	} else {
		whitenPortable(w, a, n, tolerance)
	}
}

// The assembly needs every size to be at least 1.

//go:noescape
func productAVX512(p *product)

//go:noescape
func productAVX2(p *product)

//go:noescape
func whitenAVX2(w, a *complex128, n int, tolerance, least float64)
