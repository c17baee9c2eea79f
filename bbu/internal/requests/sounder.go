package requests

import (
	"cranemu/adc"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/exchange"
	"cranemu/internal/phy"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/timing"
)

// sounder measures the channel from the chains' sounding symbol, as an RRH does in the native format.
type sounder struct {
	*Config
	estimator *pusch.Sounding
	rows      kernel.Matrix
	encoder   *wire.BlockEncoder
}

func newSounder(c *Config) (*sounder, error) {
	estimator, err := pusch.NewSounding(c.Signal)
	rows, users := c.Cell.CSISubbands(0).Count*c.Cell.Array.Chains, c.Cell.Users
	return &sounder{
		Config:    c,
		estimator: estimator,
		rows:      kernel.Dense(rows, users, make([]complex64, rows*users)),
		encoder:   wire.NewBlockEncoder(rows, users),
	}, err
}

// subbands returns those that a slot measures. Each cycle's sweep is of another.
func (s *sounder) subbands(slot timing.Slot, sweeping bool) phy.Span {
	if sweeping {
		return phy.Span{First: s.Cell.SweptSubband(slot), Count: 1}
	}
	return s.Cell.CSISubbands(slot)
}

// section asks for as much of the sounding symbol as the slot's measurement takes.
func (s *sounder) section(slot timing.Slot) oran.RequestSection {
	subbands := s.subbands(slot, s.Sweeps && s.Cell.Sweep.Position(slot) < s.Cell.Sweep.Blocks)
	first, count := s.Signal.SoundingPRBs(subbands.First, subbands.Count)
	subcarriers := phy.Span{First: first * nr.PRBSubcarriers, Count: count * nr.PRBSubcarriers}
	return sectionOf(s.Cell.Grid.Subbands(), subcarriers, 1)
}

func (s *sounder) measure(header *wire.SlotHeader, answers *exchange.Slot, block int) bool {
	sweep, chains := &s.Cell.Sweep, s.Cell.Array.Chains
	subbands := s.subbands(answers.Number, block != phy.NoBlock)
	if !s.hasCome(answers, subbands) {
		return false
	}
	for i := range subbands.Count {
		s.estimator.Sounded(s.rows.View(i*chains, 0, chains, s.rows.Cols), answers.Grid, subbands.First+i)
	}
	shape := wire.BlockShape{First: subbands.First * chains, Rows: subbands.Count * chains, Cols: s.rows.Cols, Width: adc.MaxWidth}
	if block == phy.NoBlock {
		header.CSI = s.encoder.Encode(shape, s.rows.Data)
		return true
	}
	shape.First = block * chains
	shape.Rows = min(chains, sweep.Beams-shape.First)
	header.Sounding = s.encoder.Encode(shape, s.rows.Data)
	return true
}

// hasCome looks at the last chain first, since that is sent last.
func (s *sounder) hasCome(answers *exchange.Slot, subbands phy.Span) bool {
	first, count := s.Signal.SoundingPRBs(subbands.First, subbands.Count)
	for chain := s.Cell.Array.Chains - 1; chain >= 0; chain-- {
		for prb := first; prb < first+count; prb++ {
			if !answers.Arrived(chain, prb).Has(nr.SoundingSymbol) {
				return false
			}
		}
	}
	return true
}
