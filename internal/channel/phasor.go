package channel

import (
	"math"
	"sync"
)

// turns is an angle in units of 2^-64 turn. It wraps exactly, so a phase is as precise a month
// into a run as at its start.
type turns uint64

// toTurns converts any finite number of turns.
func toTurns(x float64) turns { return turns(int64((x-math.Round(x))*(1<<63))) << 1 }

func radians(degrees float64) float64 { return degrees * math.Pi / 180 }

const phasorTableBits = 10

// phasorTable holds the unit circle in equal steps.
type phasorTable [1 << phasorTableBits]complex64

var unitCircle = sync.OnceValue(func() *phasorTable {
	var table phasorTable
	for i := range table {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / float64(len(table)))
		table[i] = complex(float32(cos), float32(sin))
	}
	return &table
})

// phasor returns exp(j a) to within 5e-6, as exp(j (b + d)) = exp(j b) (1 + j d) around the
// nearest step b.
func (t *phasorTable) phasor(a turns) complex64 {
	near := t[a>>(64-phasorTableBits)]
	d := float32(int32(a>>(32-phasorTableBits))^math.MinInt32) * (2 * math.Pi / (1 << (32 + phasorTableBits)))
	return complex(real(near)-d*imag(near), imag(near)+d*real(near))
}

// steeringStep returns the phase from one antenna to the next, for a half-wavelength linear array along the y axis.
// y is that part of the unit vector towards the source.
func steeringStep(y float64) turns { return toTurns(y / 2) }

// product is spelled out, because Go multiplies complex64 in double precision.
func product(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func scaled(v complex64, factor float32) complex64 { return complex(real(v)*factor, imag(v)*factor) }

func conjugate(v complex64) complex64 { return complex(real(v), -imag(v)) }

// sumOfProducts runs over b, and a may be longer.
func sumOfProducts(a, b []complex64) complex64 {
	var re, im float32
	for i, v := range a[:len(b)] {
		re += real(v)*real(b[i]) - imag(v)*imag(b[i])
		im += real(v)*imag(b[i]) + imag(v)*real(b[i])
	}
	return complex(re, im)
}
