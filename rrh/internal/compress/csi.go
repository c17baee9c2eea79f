package compress

import (
	"cranemu/adc"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/rrh/internal/radio"
	"cranemu/timing"
)

// reporter measures the channel, and makes the slot header's CSI and sounding blocks.
type reporter struct {
	estimator phy.CSIEstimator
	width     adc.Width
	schedule  soundingSchedule

	csi      kernel.Matrix // chains x users
	csiBlock wire.Block
	beams    kernel.Matrix // beams x users, in whole blocks of the sweep

	csiEncoder, beamEncoder *wire.BlockEncoder
}

func newReporter(config *Config) *reporter {
	cell := &config.Cell
	chains, users := cell.Array.Chains, cell.Users
	beams := cell.Sweep.Blocks * chains
	return &reporter{
		estimator:   config.Estimator,
		width:       config.Budget.Config().CSIWidth,
		schedule:    newSoundingSchedule(config),
		csi:         kernel.Dense(chains, users, make([]complex64, chains*users)),
		beams:       kernel.Dense(beams, users, make([]complex64, beams*users)),
		csiEncoder:  wire.NewBlockEncoder(chains, users),
		beamEncoder: wire.NewBlockEncoder(cell.Sweep.BeamsPerSlot, users),
	}
}

// Estimate measures a slot's effective channel, and any beams that it sounded. commanded are the
// amplitudes that the BBU has set.
func (r *reporter) Estimate(slot timing.Slot, capture *radio.Capture, commanded []float32) {
	r.estimator.Effective(r.csi, capture.Samples, 0)
	r.correctAmplitudes(capture.Amplitudes, commanded)
	r.csiBlock = r.csiEncoder.Encode(wire.BlockShape{Rows: r.csi.Rows, Cols: r.csi.Cols, Width: r.width}, r.csi.Data)

	if !r.schedule.keep(slot, capture.Block) {
		return
	}
	rows := r.beams.View(capture.Block*r.csi.Rows, 0, r.csi.Rows, r.csi.Cols)
	if capture.Unsettled {
		// The whole slot came through the sounding beams, and its pilots measure them better.
		r.estimator.Effective(rows, capture.Samples, 0)
	} else {
		r.estimator.Sounded(rows, capture.Samples, 0)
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
