package control

import (
	"slices"

	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/node"
	"cranemu/timing"
)

// origin is where some CSI is from: its slot, and the phases that it came through.
type origin struct {
	slot   timing.Slot
	phases wire.ID
}

// csiStore holds an RRH's newest effective channel.
type csiStore struct {
	// subbands holds chains x users for each.
	subbands []cmat.Matrix
	missing  []bool
	// origin is that of the newest.
	origin
	// fresh means that no plan has seen it yet.
	fresh  bool
	values []complex64
}

func newCSIStore(cell *node.Cell) csiStore {
	subbands, chains := cell.Grid.Subbands(), cell.Array.Chains
	return csiStore{
		subbands: cmat.NewSlice(subbands, chains, cell.Users),
		missing:  slices.Repeat([]bool{true}, subbands),
		origin:   origin{slot: -timing.Slot(timing.Never / 2)},
		values:   make([]complex64, subbands*chains*cell.Users),
	}
}

func (s *csiStore) store(slot timing.Slot, header *wire.SlotHeader) {
	s.slot, s.phases = slot, header.Phases
	s.fresh = true
	values := header.CSI.Decode(s.values)
	chains := s.subbands[0].Rows
	first, count := header.CSI.First/chains, header.CSI.Rows/chains
	clear(s.missing[first:][:count])
	for _, subband := range s.subbands[first:][:count] {
		node.Widen(subband.Data, values[:len(subband.Data)])
		values = values[len(subband.Data):]
	}
}

func (s *csiStore) complete() bool { return !slices.Contains(s.missing, true) }

// soundingStore holds an RRH's newest measurement of each sounding beam.
type soundingStore struct {
	beams   cmat.Matrix // beams x users
	missing []bool
	// A slow shifter's beams are of one sweep only within a cycle, and NR's of one sub-band.
	oneSweepOnly bool
	cycle        int64
	values       []complex64
}

func newSoundingStore(cell *node.Cell, slowShifter bool) soundingStore {
	return soundingStore{
		beams:        cmat.New(cell.Sweep.Beams, cell.Users),
		missing:      slices.Repeat([]bool{true}, cell.Sweep.Beams),
		oneSweepOnly: slowShifter || cell.NR,
		values:       make([]complex64, max(cell.Sweep.BeamsPerSlot, cell.Array.Chains)*cell.Users),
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
