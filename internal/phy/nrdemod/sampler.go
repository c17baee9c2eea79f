package nrdemod

import (
	"math"
	"math/cmplx"

	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/demod"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

// bufferSlots holds the three slots that a search reads, and room for new samples.
const bufferSlots = 5

// sampler reads the radio's samples at the OFDM signal's rate, from any position, and demodulates them.
type sampler struct {
	ofdm *nr.OFDM
	// prefix is the usual one's length. The FFT starts lead before its end, since echoes come late more than early.
	prefix, lead int
	// nominalStep is the radio's samples in one of the OFDM signal, if the clocks were exact.
	nominalStep float64
	resampler   *baseband.Resampler

	buffer demod.Buffer
	origin hil.SampleIndex
	dc     []dcOffset
	// skew is by how many samples of the OFDM signal each chain lies behind the others.
	skew []float64

	// ramp undoes the carrier offset within a window.
	window, ramp, padded []complex64
}

func newSampler(c Config, rate hil.Hertz) (sampler, error) {
	layout := nr.OFDMConfig{Spacing: c.Signal.Spacing, PRBs: c.subcarriers() / nr.PRBSubcarriers, CarrierHz: c.CarrierHz}
	whole, err := nr.NewOFDM(layout)
	if err != nil {
		return sampler{}, err
	}
	s := sampler{prefix: whole.Prefix(0, 1), nominalStep: float64(rate) / whole.SampleRate()}
	s.lead = s.prefix * 3 / 8
	layout.PRBs, layout.FFT, layout.Advance = c.Signal.PRBs, whole.FFT(), s.lead
	if c.CarrierPRBs != 0 {
		layout.Shift = c.Signal.FirstPRB*nr.PRBSubcarriers + (c.Signal.Subcarriers()-c.subcarriers())/2
	}
	if s.ofdm, err = nr.NewOFDM(layout); err != nil {
		return sampler{}, err
	}
	// One more subcarrier leaves room for the carrier offset.
	band := float64(c.subcarriers()+1) * float64(c.Signal.Spacing) / float64(rate)
	s.resampler = baseband.NewLowpass(band, 1/s.nominalStep)
	slot := int(s.nominalStep * float64(s.ofdm.SlotSamples(0)))
	s.buffer = demod.NewBuffer(c.Chains, bufferSlots*slot)
	for range c.Chains {
		s.dc = append(s.dc, dcOffset{band: band, memory: dcSlots * float64(slot)})
	}
	s.skew = make([]float64, c.Chains)
	s.window, s.ramp = baseband.Buffer(layout.FFT), baseband.Buffer(layout.FFT)
	s.padded = baseband.Buffer(int(s.nominalStep*float64(layout.FFT)*(1+2*maxClockOffset)) + 2*s.resampler.Reach + 4)
	return s, nil
}

func (s *sampler) add(block hil.Block) (gap hil.SampleIndex, known bool) {
	gap, known = s.buffer.Add(block)
	for chain := range s.dc {
		s.dc[chain].add(s.buffer.Chain(chain)[s.buffer.Count-block.Count:])
	}
	return gap, known
}

// first and last are the positions at which the buffered samples begin and end.
func (s *sampler) first() float64 { return float64(s.buffer.First - s.origin) }
func (s *sampler) last() float64  { return s.first() + float64(s.buffer.Count) }

// discardBefore waits until the buffer is nearly full, since it moves what stays.
func (s *sampler) discardBefore(position float64) {
	if free := len(s.buffer.Space()[0]); free < s.buffer.Count/(bufferSlots-1) {
		s.buffer.Discard(int(min(position-s.first(), float64(s.buffer.Count))))
	}
}

func (s *sampler) step(t *track) float64 { return s.nominalStep * (1 + t.clockOffset) }

// read writes a chain's samples from an offset in the slot, without DC. Those outside the buffer are zero.
func (s *sampler) read(dst []complex64, chain int, t *track, offset int) {
	step, reach, dc := s.step(t), s.resampler.Reach, s.dc[chain].value
	x, at := s.buffer.Chain(chain), t.start-s.first()+step*(float64(offset)+s.skew[chain])
	from, to := int(math.Floor(at))-reach, int(math.Floor(at+step*float64(len(dst))))+reach+2
	if from < 0 || to > len(x) {
		padded := s.padded[:to-from]
		for i := range padded {
			padded[i] = dc
			if uint(from+i) < uint(len(x)) {
				padded[i] = x[from+i]
			}
		}
		x, at = padded, at-float64(from)
	}
	s.resampler.Resample(dst, x, at, step)
	baseband.Affine(dst, dst, 1, -dc)
}

// tune sets the carrier offset that demodulate takes off within a symbol, in radians a sample.
func (s *sampler) tune(frequency float64) { baseband.Tone(s.ramp, 0, -frequency) }

// windowOffset is where a symbol's FFT starts in its slot.
func (s *sampler) windowOffset(slot timing.Slot, symbol int) int {
	return s.ofdm.SymbolStart(slot, symbol+1) - s.ofdm.FFT() - s.lead
}

// demodulate writes the subcarriers of one symbol.
func (s *sampler) demodulate(subcarriers []complex64, chain int, t *track, slot timing.Slot, symbol int, gain float64) {
	offset := s.windowOffset(slot, symbol)
	s.read(s.window, chain, t, offset)
	baseband.Multiply(s.window, s.window, s.ramp, 1)
	factor := cmplx.Rect(gain, -t.phase-t.frequency*float64(offset))
	s.ofdm.DemodulateWindow(subcarriers, s.window, slot, symbol, complex64(factor))
}

// prefixCorrelation sums each symbol's end times the conjugate of its prefix. Its angle is the carrier offset
// over one FFT. It takes the half of the prefix that early users and late echoes are least likely to reach.
func (s *sampler) prefixCorrelation(t *track, slot timing.Slot) (sum complex128) {
	count := s.prefix / 2
	prefix, end := s.window[:count], s.window[count:2*count]
	for chain := range s.dc {
		for symbol := range nr.SlotSymbols {
			offset := s.windowOffset(slot, symbol) - count/2
			s.read(prefix, chain, t, offset)
			s.read(end, chain, t, offset+s.ofdm.FFT())
			if correlation := complex128(kernel.Correlate(end, prefix)); finite(cmplx.Abs(correlation)) {
				sum += correlation
			}
		}
	}
	return sum
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
