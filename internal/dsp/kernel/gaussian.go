package kernel

import "math"

// Polynomials through Chebyshev nodes, highest power first. Each is good to 3e-7.
var (
	// ln(1+f) / f, for 1+f from sqrt(1/2) to sqrt(2)
	logSeries = [8]float32{-0.09895351, 0.16126248, -0.17278206, 0.19913349, -0.24968907, 0.33334607, -0.50000376, 0.99999994}
	// sin(x π/2) / x and cos(x π/2) in powers of x², for |x| <= 1
	sinSeries = [5]float32{0.0001516717, -0.0046741436, 0.07968992, -0.6459638, 1.5707964}
	cosSeries = [5]float32{0.0008581345, -0.020810515, 0.25365067, -1.2336982, 0.99999994}
)

// Noise fills dst with independent CN(0, 1) samples, whose parts reach 6.5 standard deviations.
// Sample i depends on key and i alone. Paths differ only in rounding.
func Noise(dst []complex64, key Key) { noise(dst, key.sequence()) }

func noise(dst []complex64, s sequence) {
	for i := noiseVector(dst, s); i < len(dst); i++ {
		at := s.skip(i)
		dst[i] = boxMuller(at.word(s.salt), at.word(s.secondSalt))
	}
}

// boxMuller returns sqrt(-ln u) exp(iθ), for u uniform on (0, 1] and θ uniform on the circle.
func boxMuller(radiusWord, angleWord uint32) complex64 {
	// u = 2^(exponent - 31) (1 + f)
	const sqrtHalfBits = 0x3f3504f3
	u := math.Float32bits(float32(int32(radiusWord>>1 | 1)))
	exponent := (u - sqrtHalfBits) >> 23
	f := math.Float32frombits(u-exponent<<23) - 1
	l := &logSeries
	ratio := ((((((l[0]*f+l[1])*f+l[2])*f+l[3])*f+l[4])*f+l[5])*f+l[6])*f + l[7]
	r := float32(math.Sqrt(float64(float32(int32(31-exponent))*math.Ln2 - f*ratio)))

	// The word gives an angle in the right half plane, and its lowest bit mirrors that to the left.
	x := float32(int32(angleWord)) / (1 << 31)
	sin := x * quartic(&sinSeries, x*x)
	cos := math.Float32frombits(math.Float32bits(quartic(&cosSeries, x*x)) ^ angleWord<<31)
	return complex(r*cos, r*sin)
}

func quartic(c *[5]float32, x float32) float32 { return (((c[0]*x+c[1])*x+c[2])*x+c[3])*x + c[4] }
