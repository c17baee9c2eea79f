// Package phy is what both waveforms share: the slot's resource grid and the sounding sweep.
//
// A slot's samples are a matrix with a row for each user, chain or stream. The column of a
// resource element is symbol x subcarriers + subcarrier.
package phy

import (
	"iter"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// Span is a run of symbols or subcarriers.
type Span struct{ First, Count int }

// End returns the index after the last.
func (s Span) End() int { return s.First + s.Count }

// Grid is a slot's resource grid. The flat waveform has one subcarrier, and so one sub-band.
type Grid struct {
	Symbols, Subcarriers int
	// SubbandSize is how many subcarriers share a digital filter. The last sub-band may have fewer.
	SubbandSize int
	// Burst is how many symbols an RRH handles at a time. The last burst may have fewer.
	Burst int
	// Pilots are the reference symbols that an RRH measures itself, and does not forward.
	Pilots Span
	// Forwarded are the symbols that the streams carry, with any reference signals among them.
	Forwarded Span
	// Sounding are the symbols during which the phase shifters may switch to sounding beams.
	Sounding Span
}

// Elements returns the resource elements of a slot.
func (g Grid) Elements() int { return g.Symbols * g.Subcarriers }

// StreamSamples returns the samples of one stream in a slot.
func (g Grid) StreamSamples() int { return g.Forwarded.Count * g.Subcarriers }

// Subbands returns the number of sub-bands.
func (g Grid) Subbands() int { return ceilDiv(g.Subcarriers, g.SubbandSize) }

// Subband returns the subcarriers of a sub-band.
func (g Grid) Subband(index int) Span {
	first := index * g.SubbandSize
	return Span{First: first, Count: min(g.SubbandSize, g.Subcarriers-first)}
}

// Bursts returns how many a slot has.
func (g Grid) Bursts() int { return ceilDiv(g.Symbols, g.Burst) }

// BurstSymbols returns the symbols of a burst.
func (g Grid) BurstSymbols(index int) Span {
	first := index * g.Burst
	return Span{First: first, Count: min(g.Burst, g.Symbols-first)}
}

// BurstEnd returns when a burst of a slot has left the air.
func (g Grid) BurstEnd(slots timing.Grid, slot timing.Slot, index int) timing.Instant {
	return slots.Start(slot).Add(time.Duration(slots) * time.Duration(g.BurstSymbols(index).End()) / time.Duration(g.Symbols))
}

// ForwardedPart returns those of some symbols that the streams carry.
func (g Grid) ForwardedPart(symbols Span) Span {
	first := max(symbols.First, g.Forwarded.First)
	return Span{First: first, Count: max(min(symbols.End(), g.Forwarded.End())-first, 0)}
}

// Runs yields the stretches of columns that a sub-band takes in so many symbols.
func (g Grid) Runs(subband, symbols int) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		run := g.Subband(subband)
		if run.Count == g.Subcarriers {
			yield(Span{Count: symbols * g.Subcarriers})
			return
		}
		for range symbols {
			if !yield(run) {
				return
			}
			run.First += g.Subcarriers
		}
	}
}

// View returns some symbols of a slot's samples.
func (g Grid) View(samples kernel.Matrix, symbols Span) kernel.Matrix {
	return samples.View(0, symbols.First*g.Subcarriers, samples.Rows, symbols.Count*g.Subcarriers)
}

// Transmitter makes what the users send.
type Transmitter interface {
	// Transmit writes a row for each user, at unit mean power. It does not allocate.
	Transmit(users kernel.Matrix, slot timing.Slot)
}

// CSIEstimator measures the channel from the users to the chains, at an RRH. Each method takes a
// whole slot, and writes chains x users for one sub-band.
type CSIEstimator interface {
	// Effective measures through the beams that carried the slot's data.
	Effective(csi, samples kernel.Matrix, subband int)
	// Sounded measures through the beams of the sounding symbols.
	Sounded(csi, samples kernel.Matrix, subband int)
}
