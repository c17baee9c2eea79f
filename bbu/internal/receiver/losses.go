package receiver

import (
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/internal/phy"
	"cranemu/internal/phy/nr"
)

// lossMask marks the PRBs of the streams at hand that no packet brought.
type lossMask struct {
	grid     phy.Grid
	erasures *nr.Erasures
	// arrived has an entry for each symbol and PRB of one stream.
	arrived []bool
}

func newLossMask(cell *node.Cell) *lossMask {
	return &lossMask{
		grid:     cell.Grid,
		erasures: nr.NewErasures(cell.RRHs*cell.Streams, cell.Grid.Subcarriers/nr.PRBSubcarriers),
		arrived:  make([]bool, cell.Grid.StreamSamples()/nr.PRBSubcarriers),
	}
}

// add marks the losses of an RRH whose streams start at a row.
func (m *lossMask) add(source *Source, row int) {
	if source.Complete {
		return
	}
	for stream, width := range source.Widths {
		if width != 0 {
			m.addStream(source, stream, row)
			row++
		}
	}
}

func (m *lossMask) addStream(source *Source, stream, row int) {
	if source.Answers != nil {
		m.addAnswers(source.Answers, stream, row)
		return
	}
	clear(m.arrived)
	for _, section := range source.Sections {
		if section.Stream != stream {
			continue
		}
		for sample := section.First; sample < section.First+section.Count; sample += nr.PRBSubcarriers {
			m.arrived[sample/nr.PRBSubcarriers] = true
		}
	}
	prbs := m.grid.Subcarriers / nr.PRBSubcarriers
	for place, arrived := range m.arrived {
		if !arrived {
			m.erasures.Erase(row, place/prbs, 1, place%prbs, 1)
		}
	}
}

// addAnswers leaves out the sounding symbol, which is no part of a stream.
func (m *lossMask) addAnswers(answers *exchange.Slot, stream, row int) {
	for prb := range m.grid.Subcarriers / nr.PRBSubcarriers {
		for symbol := range m.grid.Forwarded.Count {
			if !answers.Arrived(stream, prb).Has(symbol) {
				m.erasures.Erase(row, symbol, 1, prb, 1)
			}
		}
	}
}
