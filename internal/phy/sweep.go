package phy

import (
	"math"
	"math/bits"

	"cranemu/internal/dsp/cmat"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// Sweep is how an RRH measures its full channel, a block of beams at a time.
//
// The beams are the rows of a Hadamard matrix of the next power of two, cut to the antennas of
// a chain. They need only the phases 0 and pi, so they are exact on any shifter, and they add up
// to the identity at any antenna count, so the least-squares channel is one fast transform.
type Sweep struct {
	array phaseshifter.Array
	order int // of the Hadamard matrix
	// Beams is how many rows a full measurement has.
	Beams int
	// Blocks is how many settings of the shifters that takes.
	Blocks int
	// Cycle is the slots from one full measurement to the next, a whole number of frames.
	Cycle int
	// BeamsPerSlot is the most rows that one slot sends. Spreading them leaves more for samples.
	BeamsPerSlot int
}

// NewSweep returns the sweep for frames of so many slots. slowShifters says that some RRH cannot
// switch beams within a slot.
func NewSweep(array phaseshifter.Array, frame int, slowShifters bool) Sweep {
	sweep := Sweep{array: array, order: 1 << bits.Len(uint(array.Elements()/array.Chains-1))}
	sweep.Beams = sweep.order
	if array.Wiring == phaseshifter.Partial {
		sweep.Beams *= array.Chains
	}
	sweep.Blocks = ceilDiv(sweep.Beams, array.Chains)
	sweep.Cycle = ceilDiv(sweep.Blocks, frame) * frame
	sweep.BeamsPerSlot = ceilDiv(sweep.Beams, sweep.Cycle)
	if slowShifters {
		// Such an RRH has its rows late in the cycle, and repeats them against loss.
		sweep.BeamsPerSlot = min(ceilDiv(4*sweep.Beams, sweep.Cycle), array.Chains)
	}
	return sweep
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// NoBlock stands for the block of a slot that sounds no beams.
const NoBlock = -1

// CycleOf returns the number of the cycle that a slot is in.
func (s Sweep) CycleOf(slot timing.Slot) int64 { return int64(slot) / int64(s.Cycle) }

// Position returns a slot's place in its cycle. Slots before Blocks each measure that block.
func (s Sweep) Position(slot timing.Slot) int { return int(slot % timing.Slot(s.Cycle)) }

// RowsAt returns the rows [from, to) that the slot at a position sends.
func (s Sweep) RowsAt(position int) (from, to int) {
	return min(position*s.BeamsPerSlot, s.Beams), min((position+1)*s.BeamsPerSlot, s.Beams)
}

// Phases writes the setting for a block. Chain c then yields row block*Chains + c.
func (s Sweep) Phases(phases []phaseshifter.Phase, block int) {
	chains := s.array.Chains
	if s.array.Wiring == phaseshifter.Partial {
		for i := range phases {
			phases[i] = hadamardPhase(block, i%(s.array.Antennas/chains))
		}
		return
	}
	for antenna := range s.array.Antennas {
		for chain := range chains {
			phases[antenna*chains+chain] = hadamardPhase(block*chains+chain, antenna)
		}
	}
}

// hadamardPhase is 0 or half a turn, for an element +1 or -1 of the Hadamard matrix.
func hadamardPhase(row, column int) phaseshifter.Phase {
	const halfTurn = 1 << 15
	return phaseshifter.Phase(bits.OnesCount(uint(row&column))%2) * halfTurn
}

// Channel writes the channel (antennas x users) that gave the rows (Beams x users).
// It overwrites work, which is as large as rows.
func (s Sweep) Channel(channel, rows, work cmat.Matrix) {
	copy(work.Data, rows.Data)
	// With partial wiring the chains' transforms lie side by side.
	groups := s.Beams / s.order
	for half := groups * rows.Cols; half < len(work.Data); half *= 2 {
		for rest := work.Data; len(rest) > 0; rest = rest[2*half:] {
			low, high := rest[:half], rest[half:2*half]
			for i := range low {
				low[i], high[i] = low[i]+high[i], low[i]-high[i]
			}
		}
	}
	perChain := s.array.Antennas / groups
	for antenna := range s.array.Antennas {
		copy(channel.Row(antenna), work.Row(antenna%perChain*groups+antenna/perChain))
	}
	cmat.Scale(channel.Data, math.Sqrt(float64(perChain))/float64(s.order))
}
