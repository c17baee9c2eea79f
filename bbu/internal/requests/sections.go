package requests

import (
	"cranemu/bbu/internal/sent"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/phy"
	"cranemu/internal/phy/nr"
)

// planSections writes a plan as request sections: for each stream, one to a sub-band.
type planSections struct {
	cell *node.Cell
	// streams holds the sections, and plans says which plan's weights they have.
	streams [][]oran.RequestSection
	plans   []wire.ID
	weights []complex64
}

func newPlanSections(cell *node.Cell) *planSections {
	p := &planSections{cell: cell, weights: make([]complex64, cell.Array.Chains)}
	for range cell.Streams {
		p.streams = append(p.streams, streamSections(cell))
		p.plans = append(p.plans, ^wire.ID(0)) // which no plan has
	}
	return p
}

func streamSections(cell *node.Cell) (sections []oran.RequestSection) {
	grid := &cell.Grid
	if cell.Unfiltered {
		return []oran.RequestSection{sectionOf(0, phy.Span{Count: grid.Subcarriers}, grid.Symbols)}
	}
	for subband := range grid.Subbands() {
		section := sectionOf(subband, grid.Subband(subband), grid.Forwarded.Count)
		section.Weights = make(oran.Weights, 0, oran.WeightsSize(cell.Array.Chains, cost.WeightsFormat))
		sections = append(sections, section)
	}
	return sections
}

// sectionOf asks for some subcarriers, which are whole PRBs. More than numPrbc can say are the whole carrier.
func sectionOf(id int, subcarriers phy.Span, symbols int) oran.RequestSection {
	section := oran.Section{ID: uint16(id), StartPRB: uint16(subcarriers.First / nr.PRBSubcarriers)}
	if prbs := subcarriers.Count / nr.PRBSubcarriers; prbs <= oran.MaxPRBs {
		section.PRBs = uint8(prbs)
	}
	return oran.RequestSection{Section: section, REMask: oran.AllElements, Symbols: symbols}
}

// of returns a stream's sections. Their weights are the filter's conjugate, since an O-RU takes none.
func (p *planSections) of(id wire.ID, plan *sent.Plan, stream int) []oran.RequestSection {
	sections := p.streams[stream]
	if p.cell.Unfiltered || p.plans[stream] == id {
		return sections
	}
	p.plans[stream] = id
	for subband, filter := range plan.Filters {
		for chain := range p.weights {
			v := filter.At(chain, stream)
			p.weights[chain] = complex(float32(real(v)), -float32(imag(v)))
		}
		section := &sections[subband]
		section.Weights = section.Weights.Pack(p.weights, cost.WeightsFormat)
		// Each plan takes new beam ids, so that none is redefined while a slot still uses it.
		const beams = 1<<15 - 1
		section.Beam = uint16(1 + ((int(id)*p.cell.Streams+stream)*len(sections)+subband)%beams)
	}
	return sections
}
