package kernel

import "math"

// Level returns the sum of |x|², and the largest |re| or |im|. The peak ignores NaN.
func Level(x []complex64) (energy, peak float32) {
	done, energy, peak := levelVector(x)
	sum := float64(energy)
	for _, v := range parts(x[done:]) {
		size := math.Abs(float64(v))
		sum += size * size
		if float32(size) > peak {
			peak = float32(size)
		}
	}
	return float32(sum), peak
}

// ErrorEnergy returns the sum of |got - want|².
func ErrorEnergy(got, want []complex64) float32 {
	sameLength(got, want)
	done, energy := errorEnergyVector(got, want)
	sum := float64(energy)
	for i := done; i < len(got); i++ {
		miss := complex128(got[i] - want[i])
		sum += real(miss)*real(miss) + imag(miss)*imag(miss)
	}
	return float32(sum)
}

// Correlate returns the sum of a conj(b).
func Correlate(a, b []complex64) complex64 {
	sameLength(a, b)
	done, head := correlateVector(a, b)
	sum := complex128(head)
	for i := done; i < len(a); i++ {
		sum += complex128(a[i]) * complex128(complex(real(b[i]), -imag(b[i])))
	}
	return complex64(sum)
}

// grayDistance[m ^ n] is the number of bits in which the Gray codes of m and n differ.
var grayDistance = [16]byte{0, 1, 2, 1, 2, 3, 2, 1, 2, 3, 4, 3, 2, 3, 2, 1}

// slicer decides on one axis of a QAM symbol.
type slicer struct {
	scale, low, high float32
	top              uint32
}

// level numbers the levels in two's complement, which has the same differences as counting from the lowest.
func (s slicer) level(v float32) uint32 {
	return uint32(int32(max(s.low, min(s.high, floor(v*s.scale))))) & s.top
}

// BitErrors counts the bits in which the Gray-coded hard decisions on got differ from want,
// which holds points that QAM made. NaN counts as zero.
func BitErrors(got, want []complex64, bitsPerAxis int) int {
	sameLength(got, want)
	unit, half := qamUnit(bitsPerAxis), float32(int(1)<<bitsPerAxis/2)
	s := slicer{scale: 0.5 / unit, low: -half, high: half - 1, top: 1<<bitsPerAxis - 1}
	done, errors := bitErrorsVector(got, want, s)
	sent := parts(want[done:])
	for i, v := range parts(got[done:]) {
		errors += int(grayDistance[s.level(v)^s.level(sent[i])])
	}
	return errors
}

func sameLength(a, b []complex64) {
	if len(a) != len(b) {
		panic("kernel: the lengths differ")
	}
}
