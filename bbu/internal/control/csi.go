package control

import (
	"slices"

	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/node"
	"cranemu/timing"
)

// csiStore holds an RRH's newest effective channel.
type csiStore struct {
	// subbands holds chains x users for each.
	subbands []cmat.Matrix
	// The slot that it is from, and the phases that it came through.
	slot   timing.Slot
	phases wire.ID
	// fresh means that no plan has seen it yet.
	fresh  bool
	values []complex64
}

func newCSIStore(cell *node.Cell) csiStore {
	subbands, chains := cell.Grid.Subbands(), cell.Array.Chains
	return csiStore{
		subbands: cmat.NewSlice(subbands, chains, cell.Users),
		slot:     -timing.Slot(timing.Never / 2),
		values:   make([]complex64, subbands*chains*cell.Users),
	}
}

func (s *csiStore) store(slot timing.Slot, header *wire.SlotHeader) {
	s.slot, s.phases = slot, header.Phases
	s.fresh = true
	values := header.CSI.Decode(s.values)
	chains := s.subbands[0].Rows
	for _, subband := range s.subbands[header.CSI.First/chains:][:header.CSI.Rows/chains] {
		node.Widen(subband.Data, values[:len(subband.Data)])
		values = values[len(subband.Data):]
	}
}

// soundingStore holds an RRH's newest measurement of each sounding beam.
type soundingStore struct {
	beams   cmat.Matrix // beams x users
	missing []bool
	// A slow shifter's beams are of one sweep only within a cycle.
	oneSweepOnly bool
	cycle        int64
	values       []complex64
}

func newSoundingStore(cell *node.Cell, slowShifter bool) soundingStore {
	return soundingStore{
		beams:        cmat.New(cell.Sweep.Beams, cell.Users),
		missing:      slices.Repeat([]bool{true}, cell.Sweep.Beams),
		oneSweepOnly: slowShifter,
		values:       make([]complex64, cell.Sweep.BeamsPerSlot*cell.Users),
	}
}

// store saves one slot's beam measurements.
func (s *soundingStore) store(block *wire.Block, cycle int64) {
	if block.Rows == 0 || s.oneSweepOnly && cycle < s.cycle {
		return
	}
	if cycle != s.cycle {
		s.endSweep()
	}
	s.cycle = cycle
	node.Widen(s.beams.Data[block.First*block.Cols:], block.Decode(s.values))
	clear(s.missing[block.First:][:block.Rows])
}

func (s *soundingStore) complete() bool { return !slices.Contains(s.missing, true) }

// endSweep keeps beams from being used twice, or with those of another sweep, where that matters.
func (s *soundingStore) endSweep() {
	if !s.oneSweepOnly {
		return
	}
	for beam := range s.missing {
		s.missing[beam] = true
	}
}
