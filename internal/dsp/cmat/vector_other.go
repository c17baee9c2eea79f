//go:build !amd64

package cmat

func (p *product) run() { p.portable() }

func whiten(w, a []complex128, n int, tolerance float64) { whitenPortable(w, a, n, tolerance) }
