package nr

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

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
	FFT       int     // a multiple of 128; 0 takes the least power of two that the subcarriers fill to 85 % at most
	CarrierHz float64 // for each symbol's phase term; 0 leaves that out
	// Advance is how many samples before the end of the prefix demodulation starts, so that a signal may
	// come that early. The slope of phase that this causes is taken off.
	Advance int
}

// OFDM turns slots into samples and back, keeping their energy. It does not allocate, and serves one goroutine.
type OFDM struct {
	config  OFDMConfig
	fft     *fourier.CmplxFFT
	work    []complex128
	advance []complex128 // for each subcarrier
}

// NewOFDM checks the settings, and prepares the transform.
func NewOFDM(c OFDMConfig) (*OFDM, error) {
	if err := c.Spacing.check(); err != nil {
		return nil, err
	}
	if err := checkPRBs(c.PRBs); err != nil {
		return nil, err
	}
	subcarriers := c.PRBs * PRBSubcarriers
	if c.FFT == 0 {
		c.FFT = max(fftGrain, 1<<bits.Len(uint(subcarriers*100/85)))
	}
	switch {
	case c.FFT < subcarriers || c.FFT > maxFFT || c.FFT%fftGrain != 0:
		return nil, fmt.Errorf("the FFT has %d points, but needs a multiple of %d from %d to %d",
			c.FFT, fftGrain, subcarriers, maxFFT)
	case c.Advance < 0 || c.Advance > 9*c.FFT/fftGrain:
		return nil, fmt.Errorf("the advance of %d samples is outside the prefix of %d", c.Advance, 9*c.FFT/fftGrain)
	case math.IsNaN(c.CarrierHz) || math.IsInf(c.CarrierHz, 0):
		return nil, fmt.Errorf("the carrier is %g Hz", c.CarrierHz)
	}
	o := &OFDM{config: c, fft: fourier.NewCmplxFFT(c.FFT), work: make([]complex128, c.FFT)}
	for k := range subcarriers {
		o.advance = append(o.advance, cmplx.Rect(1, 2*math.Pi*float64((k-subcarriers/2)*c.Advance)/float64(c.FFT)))
	}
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
func (o *OFDM) phaseTerm(slot timing.Slot, symbol int) complex128 {
	samples := o.startInSubframe(o.firstSymbol(slot)+symbol+1) - o.config.FFT
	_, turns := math.Modf(o.config.CarrierHz * float64(samples) / o.SampleRate())
	return cmplx.Rect(1/math.Sqrt(float64(o.config.FFT)), -2*math.Pi*turns)
}

func (o *OFDM) bin(subcarrier int) int {
	return (subcarrier - len(o.advance)/2 + o.config.FFT) % o.config.FFT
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
		o.work[o.bin(k)] = complex128(v) * phase
	}
	for i, v := range o.fft.Sequence(o.work, o.work) {
		samples[prefix+i] = complex64(v)
	}
	copy(samples[:prefix], samples[o.config.FFT:])
}

// DemodulateSymbol is the inverse of ModulateSymbol.
func (o *OFDM) DemodulateSymbol(subcarriers, samples []complex64, slot timing.Slot, symbol int) {
	for i, v := range samples[o.Prefix(slot, symbol)-o.config.Advance:][:o.config.FFT] {
		o.work[i] = complex128(v)
	}
	o.fft.Coefficients(o.work, o.work)
	phase := cmplx.Conj(o.phaseTerm(slot, symbol))
	for k, advance := range o.advance {
		subcarriers[k] = complex64(o.work[o.bin(k)] * phase * advance)
	}
}
