package flat

import "cranemu/internal/dsp/kernel"

// Loop returns one period of a user's symbols, for a signal that loops.
func (w *Waveform) Loop(user int) []complex64 {
	length := w.grid.Symbols
	symbols := make([]complex64, int(w.loop)*length)
	for slot := range w.loop {
		w.writeSlot(symbols[int(slot)*length:], slot, user)
	}
	return symbols
}

// Shaped returns one period of what a generator plays, users x samples, at unit mean power.
// Its end joins its start without a seam, and sample 0 is the middle of the first pilot.
func Shaped(c Config) kernel.Matrix {
	waveform := New(c)
	pulse := NewPulse(1)
	period := c.Loop * c.Layout.Symbols()
	samples := kernel.NewMatrix(c.Users, period*c.Oversampling)
	ring := make([]complex64, period+2*PulseReach)
	for user := range samples.Rows {
		symbols := waveform.Loop(user)
		for i := range ring {
			ring[i] = symbols[(i+PulseReach*(period-1))%period]
		}
		// A slot at a time, so that the step's rounding does not add up.
		for first, length := 0, c.Layout.Symbols(); first < period; first += length {
			slot := samples.Row(user)[first*c.Oversampling:][:length*c.Oversampling]
			pulse.Resample(slot, ring[first:], PulseReach, 1/float64(c.Oversampling))
		}
	}
	return samples
}
