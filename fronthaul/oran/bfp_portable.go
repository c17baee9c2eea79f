//go:build !amd64

package oran

func (q *quantizer) packAll(out []byte, x []complex64) { q.packPortable(out, x) }
