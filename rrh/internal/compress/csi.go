package compress

import (
	"cranemu/adc"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/phy"
	"cranemu/rrh/internal/radio"
	"cranemu/timing"
)

// reporter measures the channel, and makes the slot header's CSI and sounding blocks.
type reporter struct {
	cell      *node.Cell
	estimator phy.CSIEstimator
	width     adc.Width
	schedule  soundingSchedule

	csi      kernel.Matrix // chains x users, for each of the slot's sub-bands in turn
	csiBlock wire.Block
	beams    kernel.Matrix // beams x users, in whole blocks of the sweep
	halves   halves
	subband  int // that of the beams

	csiEncoder, beamEncoder *wire.BlockEncoder
}

func newReporter(config *Config) *reporter {
	cell := &config.Cell
	chains, users := cell.Array.Chains, cell.Users
	beams := cell.Sweep.Blocks * chains
	rows := cell.CSISubbands(0).Count * chains
	return &reporter{
		cell:        cell,
		estimator:   config.Estimator,
		width:       config.Budget.Config().CSIWidth,
		schedule:    newSoundingSchedule(config),
		csi:         kernel.Dense(rows, users, make([]complex64, rows*users)),
		beams:       kernel.Dense(beams, users, make([]complex64, beams*users)),
		halves:      newHalves(chains, users),
		csiEncoder:  wire.NewBlockEncoder(rows, users),
		beamEncoder: wire.NewBlockEncoder(cell.Sweep.BeamsPerSlot, users),
	}
}

// Estimate measures a slot's effective channel, and any beams that it sounded. commanded are the
// amplitudes that the BBU has set.
func (r *reporter) Estimate(slot timing.Slot, capture *radio.Capture, commanded []float32) {
	subbands := r.cell.CSISubbands(slot)
	if r.estimator == nil || r.cell.NR && capture.Block != phy.NoBlock {
		subbands = phy.Span{} // no symbol came through the working beams alone
	}
	chains := r.cell.Array.Chains
	for i := range subbands.Count {
		r.estimator.Effective(r.csi.View(i*chains, 0, chains, r.csi.Cols), capture.Samples, subbands.First+i)
	}
	r.correctAmplitudes(capture.Amplitudes, commanded)
	shape := wire.BlockShape{First: subbands.First * chains, Rows: subbands.Count * chains, Cols: r.csi.Cols, Width: r.width}
	r.csiBlock = r.csiEncoder.Encode(shape, r.csi.Data)

	if !capture.Unsettled {
		r.halves.forget()
	}
	if capture.Chains != radio.AllChains {
		r.measureHalf(slot, capture)
	} else if r.schedule.keep(slot, capture.Block) {
		r.measureBeams(slot, capture)
	}
}

func (r *reporter) measureHalf(slot timing.Slot, capture *radio.Capture) {
	if capture.Chains == radio.Reference {
		r.halves.subband = r.cell.SweptSubband(slot)
	}
	r.estimator.Effective(r.halves.measured, capture.Samples, r.halves.subband)
	block := r.halves.add(capture.Block, capture.Chains)
	if r.schedule.keep(slot, block) {
		r.subband = r.halves.subband
		copy(r.beams.Data[block*len(r.halves.rows.Data):], r.halves.rows.Data)
	}
}

func (r *reporter) measureBeams(slot timing.Slot, capture *radio.Capture) {
	chains := r.cell.Array.Chains
	rows := r.beams.View(capture.Block*chains, 0, chains, r.csi.Cols)
	// Each cycle sounds another sub-band. A slow shifter's sweep keeps its own into the next cycle.
	if capture.Block == 0 || !r.schedule.slowShifter {
		r.subband = r.cell.SweptSubband(slot)
	}
	if capture.Unsettled {
		// The whole slot came through the sounding beams, and its pilots measure them better.
		r.estimator.Effective(rows, capture.Samples, r.subband)
	} else {
		r.estimator.Sounded(rows, capture.Samples, r.subband)
	}
}

// correctAmplitudes is for a recording, whose users never heard the BBU's power commands.
// The BBU scales the CSI by what it commanded.
func (r *reporter) correctAmplitudes(actual, commanded []float32) {
	for user, amplitude := range actual {
		if amplitude == commanded[user] || commanded[user] <= 0 {
			continue
		}
		for chain := range r.csi.Rows {
			r.csi.Row(chain)[user] *= complex(amplitude/commanded[user], 0)
		}
	}
}

// soundingBlock returns the beams that a slot sends.
func (r *reporter) soundingBlock(slot timing.Slot) wire.Block {
	from, to := r.schedule.rowsToSend(slot)
	shape := wire.BlockShape{First: from, Rows: to - from, Cols: r.beams.Cols, Width: r.width}
	return r.beamEncoder.Encode(shape, r.beams.Data[from*r.beams.Cols:])
}
