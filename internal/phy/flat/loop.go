package flat

import (
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// Loop returns one period of a user's symbols, for a scenario whose signal loops.
func (w *Waveform) Loop(layout scenario.Layout, user int) []complex64 {
	symbols := make([]complex64, int(w.loop)*layout.Symbols())
	for slot := range w.loop {
		rest := symbols[slot*timing.Slot(layout.Symbols()):]
		copy(rest, w.Pilots.Symbols.Row(user))
		w.Data(rest[layout.Pilots:][:layout.Data], slot, user)
		copy(rest[layout.Pilots+layout.Data:], w.Sounding.Symbols.Row(user))
	}
	return symbols
}

// Shaped returns one period of what a generator plays, users x samples, at unit mean power.
// Its end joins its start without a seam, and sample 0 is the middle of the first pilot.
func Shaped(s *scenario.Scenario) kernel.Matrix {
	w, pulse, period := New(s), NewPulse(1), s.Air.Loop*s.Layout().Symbols()
	samples, ring := kernel.NewMatrix(s.Cell.Users, period*s.Air.Oversampling), make([]complex64, period+2*Span)
	for k := range samples.Rows {
		symbols := w.Loop(s.Layout(), k)
		for i := range ring {
			ring[i] = symbols[(i+Span*(period-1))%period]
		}
		pulse.Resample(samples.Row(k), ring, Span, 1/float64(s.Air.Oversampling))
	}
	return samples
}
