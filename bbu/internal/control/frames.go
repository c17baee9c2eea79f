package control

import (
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// frameLoop turns sounded channels into phases, and the users' rates into their weights.
type frameLoop struct {
	config  *Config
	remotes []*remote
	learner *thcf.Learner

	// How many frames and cycles have ended.
	frames timing.Slot
	cycles int64
	// rates is summed over so many decoded slots of the frame.
	rates   []float64
	decoded int

	// channels holds each RRH's last full sample, and budgets is 0 where that is not new.
	channels []cmat.Matrix
	budgets  []int
	work     cmat.Matrix
}

func newFrameLoop(c *Config, remotes []*remote) *frameLoop {
	cell := &c.Cell
	return &frameLoop{
		config:   c,
		remotes:  remotes,
		learner:  thcf.NewLearner(c.Optimiser, cell.Seed),
		rates:    make([]float64, cell.Users),
		channels: cmat.NewSlice(cell.RRHs, cell.Array.Antennas, cell.Users),
		budgets:  make([]int, cell.RRHs),
		work:     cmat.New(cell.Sweep.Beams, cell.Users),
	}
}

func (f *frameLoop) observe(rates []float64) {
	for user, rate := range rates {
		if limit := f.config.Optimiser.RateCap; limit > 0 {
			rate = min(rate, limit)
		}
		f.rates[user] += rate
	}
	f.decoded++
}

// advance takes a step if slot ends a frame, or one has ended since the last call.
func (f *frameLoop) advance(slot timing.Slot, problem *thcf.Problem) {
	frames := (slot + 1) / timing.Slot(f.config.Optimiser.Frame)
	cycles := f.config.Cell.Sweep.CycleOf(slot + 1)
	if frames == f.frames || f.decoded == 0 {
		return
	}
	for user := range f.rates {
		f.rates[user] /= float64(f.decoded)
	}
	var channels []cmat.Matrix
	if cycles != f.cycles && f.config.Learning && f.sampleChannels(problem.Budget) {
		channels = f.channels
		for _, r := range f.remotes {
			r.commander.newPhases = true
		}
	}
	f.learner.Step(channels, f.rates, problem.MaxPower, f.budgets)
	clear(f.rates)
	f.decoded = 0
	f.frames, f.cycles = frames, cycles
}

// sampleChannels turns the sounded beams into channels, and reports whether any RRH has one.
func (f *frameLoop) sampleChannels(budgets []int) (anyone bool) {
	clear(f.budgets)
	for rrh, r := range f.remotes {
		if budgets[rrh] > 0 && r.sounding.complete() {
			f.config.Cell.Sweep.Channel(f.channels[rrh], r.sounding.beams, f.work)
			r.sounding.endSweep()
			f.budgets[rrh] = budgets[rrh]
			anyone = true
		}
	}
	return anyone
}
