package kernel

import (
	"math/rand/v2"
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// beforeHole returns memory that ends at a page which faults, where guard values would miss a stray read.
func beforeHole[T any](t *testing.T) func(n int) []T {
	t.Helper()
	size := 4 * os.Getpagesize()
	memory, err := unix.Mmap(-1, 0, 2*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	if err := unix.Mprotect(memory[size:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	var element T
	all := unsafe.Slice((*T)(unsafe.Pointer(&memory[0])), size/int(unsafe.Sizeof(element)))
	return func(n int) []T { return all[len(all)-n:] }
}

// A failure here is a segmentation fault.
func TestNothingReachesPastTheEnd(t *testing.T) {
	x, y, z, bytes := beforeHole[complex64](t), beforeHole[complex64](t), beforeHole[complex64](t), beforeHole[byte](t)
	soft := beforeHole[int8](t)
	eachPath(t, func(*testing.T, *rand.Rand) {
		for n := range 130 {
			Noise(x(n), 1)
			QAM(y(n), 1, 2)
			Level(x(n))
			Convert(x(n), 0.1, 1)
			ErrorEnergy(x(n), y(n))
			Correlate(x(n), y(n))
			BitErrors(x(n), y(n), 2)
			for width := 1; width <= maxWidth; width++ {
				Pack(bytes(PackedSize(n, width)), x(n), 0.1, width)
				Unpack(x(n), bytes(PackedSize(n, width)), 0.1, width)
			}
			Pick(x(n), y(max(0, 2*n-1)), 1, 2)
			FlipSigns(soft(n), bytes((n+7)/8))
			for bitsPerAxis := 1; bitsPerAxis <= 4; bitsPerAxis++ {
				Modulate(x(n), bytes(PackedSize(n, bitsPerAxis)), bitsPerAxis)
				symbols, estimates := Matrix{2, n, n, x(2 * n)}, Matrix{2, n, n, y(2 * n)}
				Demapper{bitsPerAxis, 4, 63}.Demap(soft(4*n*bitsPerAxis), &symbols, &estimates, z(n))
			}
			a, b, c := DenseBatch(x(9*n), 3, 3, n), DenseBatch(y(9*n), 3, 3, n), DenseBatch(z(9*n), 3, 3, n)
			MulHEach(&c, &a, &b)
			InvertLoadedEach(&c)
			AddScaledColumns(&c, &a, []float32{1, 2, 3})
			for rows := 1; rows <= 5; rows++ {
				Mul(Matrix{rows, n, n, z(rows * n)}, Matrix{rows, 3, 3, x(rows * 3)}, Matrix{3, n, n, y(3 * n)})
			}
		}
	})
}
