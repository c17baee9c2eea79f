// Package score compares the receiver's output with what the users sent. No other part of the
// BBU knows that, and nothing here feeds back into it.
package score

import (
	"cranemu/bbu/internal/receiver"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// Scorer does not allocate.
type Scorer interface {
	// Score fills in the users who sent in a slot. output is nil if the slot was not decoded.
	Score(in *receiver.Input, output *receiver.Output, scores []journal.Score)
}

// Flat scores uncoded symbols.
type Flat struct {
	waveform *flat.Waveform
	active   func(user int, slot timing.Slot) bool
	sent     []complex64
}

// NewFlat returns a scorer for a signal. active says who sends in a slot.
func NewFlat(signal flat.Config, active func(user int, slot timing.Slot) bool) *Flat {
	return &Flat{waveform: flat.New(signal), active: active, sent: make([]complex64, signal.Layout.Data)}
}

// Score implements Scorer.
func (f *Flat) Score(in *receiver.Input, output *receiver.Output, scores []journal.Score) {
	if output == nil {
		return
	}
	for user := range scores {
		if !f.active(user, in.Slot) {
			continue
		}
		got := output.Symbols[user]
		f.waveform.Data(f.sent, in.Slot, user)
		scores[user] = compareSymbols(got, f.sent)
		scores[user].ModelRate = float32(output.Rates[user])
		if bits := f.waveform.BitsPerAxis; bits > 0 {
			scores[user].Bits = int32(2 * bits * len(got))
			scores[user].BitErrors = int32(kernel.BitErrors(got, f.sent, bits))
		}
	}
}

func compareSymbols(got, sent []complex64) journal.Score {
	const roundingFloor = 1e-14 // float32's own error
	energy, _ := kernel.Level(sent)
	errorPower := max(kernel.ErrorEnergy(got, sent)/energy, roundingFloor)
	// Only what came through counts as signal. Else an output of zeros would score 0 dB.
	gain := min(max(real(kernel.Correlate(got, sent))/energy, 0), 1)
	sinr := gain * gain / errorPower
	if !(sinr >= 0) {
		return journal.Score{Decoded: true, Error: 1}
	}
	return journal.Score{Decoded: true, SINR: sinr, Error: errorPower}
}
