package kernel

import (
	"fmt"
	"testing"
)

func benchmark(b *testing.B, name string, work func()) {
	defer func(was path) { active = was }(active)
	for _, active = range supported() {
		b.Run(name+"/"+Path(), func(b *testing.B) {
			for b.Loop() {
				work()
			}
		})
	}
}

func noiseMatrix(rows, cols int) Matrix {
	m := NewMatrix(rows, cols)
	Noise(m.Data, NewKey(uint64(rows), uint64(cols)))
	return m
}

func BenchmarkMul(b *testing.B) {
	for _, shape := range [][3]int{
		{16, 8, 1000}, {16, 16, 1000}, {8, 16, 1000}, {8, 32, 1000}, {16, 24, 960}, {16, 24, 32}, {16, 24, 8},
		{16, 32, 8}, {16, 64, 8}, {16, 64, 16}, {1, 16, 960}, {3, 16, 960}, {5, 16, 960}, {6, 16, 960},
	} {
		dst, left, right := NewMatrix(shape[0], shape[2]), noiseMatrix(shape[0], shape[1]), noiseMatrix(shape[1], shape[2])
		benchmark(b, fmt.Sprintf("%dx%dx%d", shape[0], shape[1], shape[2]), func() { Mul(dst, left, right) })
	}
}

// BenchmarkRow times each kernel on the data symbols of one chain or stream.
func BenchmarkRow(b *testing.B) {
	m, bytes := noiseMatrix(3, 960), make([]byte, PackedSize(960, maxWidth))
	x, y, out := m.Row(0), m.Row(1), m.Row(2)
	benchmark(b, "Noise", func() { Noise(out, 1) })
	benchmark(b, "QAM", func() { QAM(y, 1, 3) })
	benchmark(b, "Level", func() { Level(x) })
	benchmark(b, "Convert", func() { Convert(out, 0.001, 3) })
	benchmark(b, "Pack", func() { Pack(bytes, x, 0.05, 7) })
	benchmark(b, "Unpack", func() { Unpack(out, bytes, 0.05, 7) })
	benchmark(b, "ErrorEnergy", func() { ErrorEnergy(x, y) })
	benchmark(b, "Correlate", func() { Correlate(x, y) })
	benchmark(b, "BitErrors", func() { BitErrors(x, y, 3) })
}
