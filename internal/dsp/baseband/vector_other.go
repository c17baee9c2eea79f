//go:build !amd64

package baseband

import "cranemu/internal/dsp/kernel"

func firstPass(dst, src []complex64, twiddles kernel.Matrix) { firstPassPortable(dst, src, twiddles) }
func radix4Pass(dst, src, twiddles []complex64, run int)     { radix4PassPortable(dst, src, twiddles, run) }
func radix2Pass(dst, src []complex64)                        { radix2PassPortable(dst, src) }

func multiplyVector(_, _, _ []complex64, _ complex64) (done int)       { return 0 }
func affineVector(_, _ []complex64, _ float32, _ complex64) (done int) { return 0 }
func sumVector([]complex64) (done int, sum complex64)                  { return 0, 0 }

func (*Resampler) resampleVector(_, _ []complex64, _, _ uint64) (done int) { return 0 }
