package rig

import (
	"slices"
	"time"

	"cranemu/hil"
	"cranemu/hil/hiltest"
	"cranemu/internal/dsp/baseband"
)

// The first chain's samples must hold many loops of the users' signal. A few serve for the others.
const (
	longTime    = 500 * time.Millisecond
	mostSamples = 1 << 22
	fewSamples  = 1 << 16
	// leastSamples is the shortest take that is judged.
	leastSamples = 1 << 12
)

// Take is a front end that keeps its last unbroken stretch of samples while another check reads it.
type Take struct {
	hil.FrontEnd
	// rate is 0 when unknown.
	rate           hil.Hertz
	whole, filling [][]complex64
	next           hil.SampleIndex
}

// NewTake wraps a front end. The rate is 0 when it is unknown.
func NewTake(frontEnd hil.FrontEnd, rate hil.Hertz) *Take {
	t := &Take{FrontEnd: frontEnd, rate: rate}
	chains := frontEnd.Format().Chains
	for c := range chains {
		length := min(fewSamples, mostSamples/chains)
		if c == 0 {
			length = int(min(max(longTime.Seconds()*float64(rate), fewSamples), mostSamples))
		}
		t.whole = append(t.whole, make([]complex64, 0, length))
		t.filling = append(t.filling, make([]complex64, 0, length))
	}
	return t
}

// Read implements hil.FrontEnd.
func (t *Take) Read(chains [][]complex64, timeout time.Duration) (hil.Block, error) {
	block, err := t.FrontEnd.Read(chains, timeout)
	if err != nil || block.Count < 1 || block.Count > len(chains[0]) {
		return block, err
	}
	if block.Broken || block.First != t.next || len(t.filling[0]) == cap(t.filling[0]) {
		t.endStretch()
	}
	t.next = block.First + hil.SampleIndex(block.Count)
	for c, kept := range t.filling {
		t.filling[c] = append(kept, chains[c][:min(block.Count, cap(kept)-len(kept))]...)
	}
	return block, nil
}

// endStretch keeps the later of two equal stretches, since a radio takes a moment to settle.
func (t *Take) endStretch() {
	if len(t.filling[0]) >= len(t.whole[0]) {
		t.whole, t.filling = t.filling, t.whole
	}
	for c := range t.filling {
		t.filling[c] = t.filling[c][:0]
	}
}

// signal is a stretch of samples with each chain's DC taken off.
type signal struct {
	chains [][]complex64
	dc     []complex64
	rate   hil.Hertz
}

func (t *Take) signal() signal {
	t.endStretch()
	s := signal{rate: t.rate}
	for _, kept := range t.whole {
		var sum complex128
		for part := range slices.Chunk(kept, leastSamples) {
			sum += complex128(baseband.Sum(part))
		}
		dc := complex64(sum / complex(float64(len(kept)), 0))
		chain := make([]complex64, len(kept))
		baseband.Affine(chain, kept, 1, -dc)
		s.chains, s.dc = append(s.chains, chain), append(s.dc, dc)
	}
	return s
}

// Judge gives the results for DC, phase noise and the reference. The samples must be finite.
func (t *Take) Judge(limits Limits) []hiltest.Result {
	s := t.signal()
	return []hiltest.Result{
		s.judgeDC(t.Format().FullScale, limits.DC), s.judgePhaseNoise(limits.Linewidth), s.judgeReference(t.FrontEnd),
	}
}
