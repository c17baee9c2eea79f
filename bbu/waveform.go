package bbu

import (
	"slices"

	"cranemu/bbu/internal/control"
	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/receiver"
	"cranemu/bbu/internal/score"
	"cranemu/bbu/internal/sent"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/phy/pusch"
)

// newDecoder picks the receiver and the scorer for the waveform. openSlots is the reassembly window's size.
func newDecoder(setup *bbusetup.Config, settings []*sent.Settings, openSlots int) (*decoder, error) {
	d := &decoder{settings: settings, input: receiver.NewInput(&setup.Cell)}
	if setup.NR == nil {
		d.receiver = receiver.NewFlat(&setup.Cell, setup.Optimiser)
		d.scorer = score.NewFlat(setup.Signal, setup.Active)
		return d, nil
	}
	signal := setup.NR.Signal
	d.grantLead = control.GrantLead(longestDownlink(setup), setup.Timing.Slots)
	scheduling := harq.Config{
		Users:         signal.Users,
		PRBs:          signal.PRBs,
		Table:         signal.Table,
		MCS:           setup.NR.MCS,
		Transmissions: setup.NR.Transmissions,
		Slots:         openSlots + int(d.grantLead),
	}
	if signal.Loop != nil {
		scheduling.Loop = signal.LoopGrant
	}
	d.scheduler = harq.New(scheduling)
	tracks := slices.ContainsFunc(setup.RRHs, func(r bbusetup.RRH) bool { return r.RealFrontEnd })
	var err error
	if d.receiver, err = receiver.NewNR(&setup.Cell, signal, tracks); err != nil {
		return nil, err
	}
	d.scorer, err = score.NewNR(signal, setup.Active)
	return d, err
}

// csiNoise returns the variance of each user's CSI in the middle sub-band, for a chain with unit noise.
func csiNoise(setup *bbusetup.Config) ([]float64, error) {
	grid := setup.Cell.Grid
	noise := slices.Repeat([]float64{1 / float64(max(grid.Pilots.Count, 1))}, setup.Cell.Users)
	if setup.NR == nil || grid.Sounding.Count == 0 {
		return noise, nil
	}
	sounding, err := pusch.NewSounding(setup.NR.Signal)
	if err != nil {
		return nil, err
	}
	for user := range noise {
		noise[user] = sounding.NoiseGain(grid.Subbands()/2, user)
	}
	return noise, nil
}

// symbolBits returns the most bits that a data symbol carries, or 0 for Gaussian symbols.
func symbolBits(setup *bbusetup.Config) int {
	if setup.NR != nil {
		return setup.NR.Signal.TopMCS().Qm
	}
	return 2 * setup.Signal.Modulation.BitsPerAxis()
}
