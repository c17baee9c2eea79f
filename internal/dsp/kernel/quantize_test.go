package kernel

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func referenceCell(v, step float32) float64 {
	if q := float64(v / step); !math.IsNaN(q) {
		return math.Floor(q)
	}
	return 0
}

// referencePack goes bit by bit, and also returns the values that the codes stand for.
func referencePack(x []complex64, step float32, width int) (packed []byte, middles []complex64) {
	packed, middles = make([]byte, PackedSize(len(x), width)), make([]complex64, len(x))
	half := math.Ldexp(1, width-1)
	for i, v := range parts(x) {
		code := max(-half, min(half-1, referenceCell(v, step)))
		parts(middles)[i] = float32(code+0.5) * step
		for bit := range width {
			at := i*width + bit
			packed[at/8] |= byte(int(code)>>(width-1-bit)&1) << (7 - at%8)
		}
	}
	return packed, middles
}

func TestPackKnownBytes(t *testing.T) {
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		got := make([]byte, 2)
		Pack(got, []complex64{1.5 - 0.5i, 99 - 99i}, 1, 3)
		if want := []byte{0b001_111_01, 0b1_100_0000}; !bytes.Equal(got, want) {
			t.Errorf("got %08b, want %08b", got, want)
		}
	})
}

func checkPacking(t *testing.T, x []complex64, step float32, width int) {
	t.Helper()
	want, middles := referencePack(x, step, width)
	got := guarded(t, bytes.Repeat([]byte{0xff}, len(want)))
	Pack(got[:cap(got)], x, step, width)
	if !bytes.Equal(got, want) {
		t.Fatalf("%d samples at %d bits, step %v: packed %x, want %x", len(x), width, step, got, want)
	}
	back := guarded(t, make([]complex64, len(x)))
	Unpack(back, got, step, width)
	if !slices.Equal(back, middles) {
		t.Fatalf("%d samples at %d bits, step %v: unpacked %v, want %v", len(x), width, step, back, middles)
	}

	const spare = 16
	roomy := guarded(t, bytes.Repeat([]byte{0xff}, 1+len(want)+spare))
	roomy = AppendPacked(roomy[:1:len(roomy)], x, step, width)
	clear(back)
	Unpack(back, roomy[1:], step, width)
	if roomy[0] != 0xff || !bytes.Equal(roomy[1:], want) || !slices.Equal(back, middles) {
		t.Fatalf("%d samples at %d bits, step %v: appended %x, want %x", len(x), width, step, roomy[1:], want)
	}
}

func TestPackAndUnpack(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for width := 1; width <= maxWidth; width++ {
			for _, n := range lengths() {
				checkPacking(t, spoil(random, gaussian(random, n)), 4.1/float32(int(1)<<width), width)
			}
			for _, step := range []float32{0, 0.25, 1e-42, 1e30, infinity} {
				checkPacking(t, spoil(random, gaussian(random, 200)), step, width)
			}
		}
	})
}

func FuzzUnpack(f *testing.F) {
	f.Add([]byte("any bytes are a run of codes, at any width that a link allows"), uint8(10))
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) {
		width := int(choice%maxWidth) + 1
		eachPath(t, func(t *testing.T, _ *rand.Rand) {
			x := make([]complex64, len(data)/width*4)
			Unpack(x, data, 0.3, width)
			again := make([]byte, PackedSize(len(x), width))
			Pack(again, x, 0.3, width)
			if !bytes.HasPrefix(data, again) {
				t.Errorf("%x came back as %x", data, again)
			}
		})
	})
}

func TestConvert(t *testing.T) {
	const step, limit = 0.01, 1.995
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for _, n := range lengths() {
			x := guarded(t, spoil(random, gaussian(random, n)))
			want, wantClipped := make([]complex64, n), 0
			for i, v := range parts(x) {
				middle := float32(referenceCell(v, step)+0.5) * step
				parts(want)[i] = max(-limit, min(limit, middle))
				if parts(want)[i] != middle {
					wantClipped++
				}
			}
			if clipped := Convert(x, step, limit); clipped != wantClipped || !slices.Equal(x, want) {
				t.Fatalf("%d samples: clipped %d to %v, want %d and %v", n, clipped, x, wantClipped, want)
			}
		}
	})
}
