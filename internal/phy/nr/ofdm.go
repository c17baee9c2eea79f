package nr

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"cranemu/internal/dsp/baseband"
	"cranemu/timing"
)

const (
	fftGrain = 128 // the FFT sizes for which every prefix is whole samples
	maxFFT   = 1 << 16
)

// OFDMConfig describes the waveform of TS 38.211 clauses 5.3.1 and 5.4, with the normal cyclic prefix.
type OFDMConfig struct {
	Spacing   Spacing
	PRBs      int
	FFT       int     // a power of two from 128; 0 takes UsualFFT
	CarrierHz float64 // for each symbol's phase term; 0 leaves that out
	// Advance is how many samples before the end of the prefix demodulation starts, so that a signal may
	// come that early. The slope of phase that this causes is taken off.
	Advance int
	// Shift is by how many subcarriers the middle of the PRBs lies above the carrier's.
	Shift int
}

// OFDM turns slots into samples and back, keeping their energy. It does not allocate, and serves one goroutine.
type OFDM struct {
	config  OFDMConfig
	fft     *baseband.FFT
	work    []complex64
	advance []complex64 // for each subcarrier
	// lowest is the first subcarrier's distance from the carrier.
	lowest int
}

// UsualFFT returns the least power of two that so many subcarriers fill to 85 % at most.
func UsualFFT(subcarriers int) int { return max(fftGrain, 1<<bits.Len(uint(subcarriers*100/85))) }

// NewOFDM checks the settings, and prepares the transform.
func NewOFDM(c OFDMConfig) (*OFDM, error) {
	if err := c.Spacing.check(); err != nil {
		return nil, err
	}
	if err := checkPRBs(c.PRBs); err != nil {
		return nil, err
	}
	subcarriers := c.PRBs * PRBSubcarriers
	width := subcarriers + 2*max(c.Shift, -c.Shift)
	if c.FFT == 0 {
		c.FFT = UsualFFT(width)
	}
	switch {
	case c.FFT < max(width, fftGrain) || c.FFT > maxFFT || c.FFT&(c.FFT-1) != 0:
		return nil, fmt.Errorf("the FFT has %d points, but needs a power of two from %d to %d",
			c.FFT, max(width, fftGrain), maxFFT)
	case c.Advance < 0 || c.Advance > 9*c.FFT/fftGrain:
		return nil, fmt.Errorf("the advance of %d samples is outside the prefix of %d", c.Advance, 9*c.FFT/fftGrain)
	case math.IsNaN(c.CarrierHz) || math.IsInf(c.CarrierHz, 0):
		return nil, fmt.Errorf("the carrier is %g Hz", c.CarrierHz)
	}
	o := &OFDM{config: c, fft: baseband.NewFFT(c.FFT), work: baseband.Buffer(c.FFT), advance: baseband.Buffer(subcarriers)}
	o.lowest = c.Shift - subcarriers/2
	slope := 2 * math.Pi * float64(c.Advance) / float64(c.FFT)
	baseband.Tone(o.advance, slope*float64(o.lowest), slope)
	return o, nil
}

// FFT is the size of the transform.
func (o *OFDM) FFT() int { return o.config.FFT }

// SampleRate is in hertz.
func (o *OFDM) SampleRate() float64 { return float64(o.config.FFT) * float64(o.config.Spacing) }

// SymbolStart returns the sample at which a symbol's prefix starts, counted from the start of its slot.
func (o *OFDM) SymbolStart(slot timing.Slot, symbol int) int {
	first := o.firstSymbol(slot)
	return o.startInSubframe(first+symbol) - o.startInSubframe(first)
}

// SlotSamples returns the length of a slot. At 60 kHz, even slots are longer than odd ones.
func (o *OFDM) SlotSamples(slot timing.Slot) int { return o.SymbolStart(slot, SlotSymbols) }

// Prefix returns the length of a symbol's cyclic prefix.
func (o *OFDM) Prefix(slot timing.Slot, symbol int) int {
	return o.SymbolStart(slot, symbol+1) - o.SymbolStart(slot, symbol) - o.config.FFT
}

func (o *OFDM) firstSymbol(slot timing.Slot) int {
	return SlotSymbols * modulo(slot, o.config.Spacing.SlotsPerSubframe())
}

// startInSubframe allows for the longer prefix of the first symbol in each half millisecond.
func (o *OFDM) startInSubframe(symbol int) int {
	grain, slots := o.config.FFT/fftGrain, o.config.Spacing.SlotsPerSubframe()
	perHalf := SlotSymbols * slots / 2
	longSymbols := (symbol + perHalf - 1) / perHalf
	return symbol*(o.config.FFT+9*grain) + longSymbols*slots*grain
}

// phaseTerm is exp(-j 2π f0 t) / sqrt(N), where t runs from the subframe's start to the end of a symbol's prefix.
func (o *OFDM) phaseTerm(slot timing.Slot, symbol int) complex64 {
	samples := o.startInSubframe(o.firstSymbol(slot)+symbol+1) - o.config.FFT
	_, turns := math.Modf(o.config.CarrierHz * float64(samples) / o.SampleRate())
	return complex64(cmplx.Rect(1/math.Sqrt(float64(o.config.FFT)), -2*math.Pi*turns))
}

// Modulate writes the SlotSamples samples of one row of a slot.
func (o *OFDM) Modulate(samples, row []complex64, slot timing.Slot) {
	for symbol := range SlotSymbols {
		o.ModulateSymbol(samples[o.SymbolStart(slot, symbol):], row[symbol*len(o.advance):], slot, symbol)
	}
}

// Demodulate is the inverse of Modulate.
func (o *OFDM) Demodulate(row, samples []complex64, slot timing.Slot) {
	for symbol := range SlotSymbols {
		o.DemodulateSymbol(row[symbol*len(o.advance):], samples[o.SymbolStart(slot, symbol):], slot, symbol)
	}
}

// ModulateSymbol writes one symbol's samples, from the start of its prefix.
func (o *OFDM) ModulateSymbol(samples, subcarriers []complex64, slot timing.Slot, symbol int) {
	phase, prefix := o.phaseTerm(slot, symbol), o.Prefix(slot, symbol)
	clear(o.work)
	for k, v := range subcarriers[:len(o.advance)] {
		o.work[-(o.lowest+k)&(o.config.FFT-1)] = v * phase // mirrored, which inverts the transform
	}
	o.fft.Forward(samples[prefix:], o.work)
	copy(samples[:prefix], samples[o.config.FFT:])
}

// DemodulateSymbol is the inverse of ModulateSymbol.
func (o *OFDM) DemodulateSymbol(subcarriers, samples []complex64, slot timing.Slot, symbol int) {
	o.DemodulateWindow(subcarriers, samples[o.Prefix(slot, symbol)-o.config.Advance:], slot, symbol, 1)
}

// DemodulateWindow is DemodulateSymbol for only the samples that the FFT takes. It multiplies the result by a factor.
func (o *OFDM) DemodulateWindow(subcarriers, window []complex64, slot timing.Slot, symbol int, factor complex64) {
	o.fft.Forward(o.work, window)
	phase := o.phaseTerm(slot, symbol)
	factor *= complex(real(phase), -imag(phase))
	below := min(max(-o.lowest, 0), len(o.advance))
	baseband.Multiply(subcarriers[:below], o.work[o.lowest&(o.config.FFT-1):], o.advance, factor)
	baseband.Multiply(subcarriers[below:len(o.advance)], o.work[max(o.lowest, 0):], o.advance[below:], factor)
}
