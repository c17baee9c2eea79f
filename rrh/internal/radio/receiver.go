package radio

import (
	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/demod"
	"cranemu/internal/phy/nrdemod"
)

// receiver finds one waveform's slots in a front end's samples.
type receiver interface {
	Space() [][]complex64
	Add(hil.Block)
	Next(samples kernel.Matrix) (demod.Slot, bool)
	State() demod.State
}

// ender is a receiver that holds slots back until it knows that no more samples will come.
type ender interface{ End() }

func newReceiver(c *Config, rate hil.Hertz) (receiver, error) {
	if c.NR != nil {
		return nrdemod.New(nrdemod.Config{
			Signal: c.NR.Config, Chains: c.Cell.Array.Chains, CarrierHz: float64(c.Tuning.Carrier), RealTime: c.Live(),
		}, rate)
	}
	if err := demod.CheckRate(c.Signal, rate); err != nil {
		return nil, err
	}
	return demod.New(demod.Config{Signal: c.Signal, Chains: c.Cell.Array.Chains}, rate), nil
}
