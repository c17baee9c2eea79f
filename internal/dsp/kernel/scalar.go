//go:build !amd64

package kernel

// Only the product has a vector form on other processors.

func noiseVector([]complex64, sequence) (done int)                              { return 0 }
func qamVector([]complex64, sequence, uint32, float32) (done int)               { return 0 }
func convertVector([]complex64, float32, float32) (done, clipped int)           { return 0, 0 }
func packVector([]byte, []complex64, float32, int) (handled bool)               { return false }
func unpackVector([]complex64, []byte, float32, int) (handled bool)             { return false }
func levelVector([]complex64) (done int, energy, peak float32)                  { return 0, 0, 0 }
func errorEnergyVector(_, _ []complex64) (done int, energy float32)             { return 0, 0 }
func correlateVector(_, _ []complex64) (done int, sum complex64)                { return 0, 0 }
func bitErrorsVector(_, _ []complex64, _ slicer) (done, errors int)             { return 0, 0 }
func mulHEachVector(_, _, _ *Batch) (done int)                                  { return 0 }
func invertLoadedEachVector(*Batch) (done int)                                  { return 0 }
func addScaledColumnsVector(_, _ *Batch, _ []float32) (done int)                { return 0 }
func modulateVector([]complex64, []byte, int) (done int)                        { return 0 }
func flipSignsVector([]int8, []byte) (done int)                                 { return 0 }
func demapVector(_ []int8, _, _ *Matrix, _ []complex64, _ demapping) (done int) { return 0 }
func pickEvenVector(_, _ []complex64) (done int)                                { return 0 }
