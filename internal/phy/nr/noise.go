package nr

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// Single precision limits how far below a stream's power its noise is believed. With fewer streams than
// users the equaliser's matrix is singular but for the noise, and needs more of it.
const (
	noiseFloor         = 1e-8
	crowdedNoiseFloor  = 1e-5
	shapeLoading       = 1e-6 // keeps a near-singular shape invertible
	noiseLevelRefining = 1    // passes
)

// enoughResiduals give the noise to 0.17 dB.
const enoughResiduals = 640

// leftover is what the fit of one window of one stream could not explain.
type leftover struct{ energy, count float64 }

func (e *estimator) measureLeftovers(index int, b *basis, pilots kernel.Matrix) {
	leftovers := e.leftovers[index*e.Streams:][:e.Streams]
	clear(leftovers)
	if index%e.noiseStep() != 0 {
		return
	}
	if b.residual.Cols == 0 {
		e.measureLastCoefficients(index, leftovers)
		return
	}
	kernel.Mul(dense(e.residual, pilots.Rows, b.residual.Cols), pilots, b.residual)
	count := e.combs * b.residual.Cols
	for at := 0; at < pilots.Rows*b.residual.Cols; {
		for stream := range leftovers {
			energy, _ := kernel.Level(e.residual[at:][:count])
			leftovers[stream].energy += float64(energy)
			leftovers[stream].count += float64(count)
			at += count
		}
	}
}

// noiseStep is the distance between the segments in which the noise is measured.
func (e *estimator) noiseStep() int {
	if !e.slot.Erased.Empty() {
		return 1
	}
	perSegment := e.separated.Rows * e.window(&e.segments[0]).bases[e.profile].residual.Cols
	return max(1, perSegment*len(e.segments)/enoughResiduals)
}

// measureLastCoefficients serves when no window of the carrier leaves a residual: single PRBs of DM-RS type 2.
// The highest order in both frequency and time is then the nearest thing to noise.
func (e *estimator) measureLastCoefficients(index int, leftovers []leftover) {
	if e.window(&e.segments[0]).bases[e.profile].residual.Cols > 0 {
		return
	}
	for stream := range leftovers {
		for user := range 2 * e.combs * e.time.covers {
			last := e.coefficientsOf(index)[(e.time.orders-1)*e.orderSize()+e.place(user, stream)+e.depth-1]
			leftovers[stream].energy += cmat.Power(complex128(last))
			leftovers[stream].count++
		}
	}
}

// knownNoise returns what the BBU knows of a stream's noise. Values that are no powers count as none given.
func (e *estimator) knownNoise(subband, stream int) (shape, quantization float64) {
	shape = 1
	if e.Shape != nil {
		shape = real(e.Shape[subband].At(stream, stream))
	}
	if e.Quantization != nil {
		quantization = e.Quantization[subband][stream]
	}
	return asPower(shape), asPower(quantization)
}

func asPower(x float64) float64 {
	if x > 0 && x < mostPower {
		return x
	}
	return 0
}

// noiseLevel estimates the thermal noise from the leftovers, by Fisher scoring: streams count for less as
// quantization hides their thermal noise. A level that the leftovers cannot tell from zero is put at its error.
func (e *estimator) noiseLevel() float64 {
	level := 0.0
	for pass := range 1 + noiseLevelRefining {
		var sum, weights float64
		for index := range e.segments {
			for stream, left := range e.leftovers[index*e.Streams:][:e.Streams] {
				shape, quantization := e.knownNoise(e.segments[index].subband, stream)
				if e.found[index].leftOut[stream] || shape == 0 || !(left.energy > 0) {
					continue
				}
				expected := level*shape + quantization
				if pass == 0 {
					expected = left.energy/left.count + quantization
				}
				weight := shape / (expected * expected)
				sum += weight * (left.energy - left.count*quantization)
				weights += weight * left.count * shape
			}
		}
		if weights == 0 {
			return 0
		}
		level = max(sum/weights, 1/math.Sqrt(weights))
	}
	return level
}

// whiten finds a segment's whitener, and applies it to the coefficients.
func (e *estimator) whiten(index int) {
	n, found := e.Streams, &e.found[index]
	whitener := cmat.Whitener(e.whitener, e.noiseCovariance(index), cmat.Singular)
	for i := range n {
		for j, v := range whitener.Row(i) {
			e.narrowWhitener[i*n+j] = complex64(v)
			found.whitener[j*n+i] = conj(complex64(v))
		}
	}
	cols, size := e.streamSize(), e.segmentSize()
	for at := index * size; at < (index+1)*size; at += n * cols {
		e.mix(dense(e.whitened[at:], n, cols), dense(e.narrowWhitener, n, n), dense(e.coefficients[at:], n, cols))
	}
}

// noiseCovariance has rows and columns of zeros for the streams that are left out.
func (e *estimator) noiseCovariance(index int) cmat.Matrix {
	subband, level := e.segments[index].subband, e.measurement.NoiseLevel
	floor := noiseFloor
	if e.slot.Streams.Rows < len(e.slot.users) {
		floor = crowdedNoiseFloor
	}
	covariance := e.covariance.Shaped(e.Streams, e.Streams)
	clear(covariance.Data)
	if e.Shape != nil {
		cmat.AddScaled(covariance.Data, complex(level, 0), e.Shape[subband].Data[:len(covariance.Data)])
	}
	for stream := range e.Streams {
		shape, quantization := e.knownNoise(subband, stream)
		power := level*shape*(1+shapeLoading) + quantization + floor*e.streamPower[stream]
		covariance.Set(stream, stream, complex(power, 0))
	}
	strikeOut(covariance, e.found[index].leftOut)
	return covariance
}

// strikeOut clears the rows and columns of the marked streams.
func strikeOut(covariance cmat.Matrix, marked []bool) {
	for stream, out := range marked[:covariance.Rows] {
		if out {
			clear(covariance.Row(stream))
			for i := range covariance.Rows {
				covariance.Set(i, stream, 0)
			}
		}
	}
}
