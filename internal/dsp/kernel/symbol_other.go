package kernel

func mulHEachVector(_, _, _ *Batch) (done int)                                  { return 0 }
func invertLoadedEachVector(*Batch) (done int)                                  { return 0 }
func addScaledColumnsVector(_, _ *Batch, _ []float32) (done int)                { return 0 }
func modulateVector([]complex64, []byte, int) (done int)                        { return 0 }
func flipSignsVector([]int8, []byte) (done int)                                 { return 0 }
func demapVector(_ []int8, _, _ *Matrix, _ []complex64, _ demapping) (done int) { return 0 }
