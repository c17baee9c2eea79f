package decode

import (
	"encoding/hex"
	"math"
	"slices"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/blind"
	"cranemu/internal/phy/nr"
	"cranemu/internal/result/decoded"
	"cranemu/timing"
)

// tally sums up the slots.
type tally struct {
	*contents
	slots  int64
	first  timing.Slot
	users  []userTally
	powers []decoded.Mean // for each antenna
	delays []decoded.Mean // for each radio, in microseconds
	sketch *decoded.Sketch

	// Until a block passes, specimen is the slot with the most energy.
	specimen *blind.Grid
	energy   float64
	passed   bool
}

type userTally struct {
	decoded.User
	sinr, squaredEVM, mcs, offset decoded.Mean
}

func newTally(c *contents) *tally {
	return &tally{
		contents: c,
		users:    make([]userTally, c.signal.Users),
		powers:   make([]decoded.Mean, c.antennas()),
		delays:   make([]decoded.Mean, len(c.radios)),
		sketch:   decoded.NewSketch(c.firstPRB, c.signal.Users),
	}
}

// add takes a slot that the decoder has just finished, and returns its blocks as they are reported.
func (t *tally) add(s *slot, found []blind.Block, decoder *blind.Decoder) (blocks []decoded.Block) {
	if t.slots++; t.slots == 1 {
		t.first = s.Slot
	}
	power, energy := t.measure(&s.Grid)
	t.sketch.AddSlot(int64(s.Slot-t.first), power, len(found) > 0)
	for _, b := range found {
		block := reported(s, &b)
		t.users[b.User].add(&block)
		t.sketch.AddBlock(int64(s.Slot-t.first), &block, b.Symbols)
		t.passed = t.passed || block.CRCOK
		blocks = append(blocks, block)
	}
	for radio := range t.delays {
		if delay, measured := decoder.Delay(radio); measured && len(found) > 0 {
			t.delays[radio].Add(float64(delay) / float64(time.Microsecond))
		}
	}
	if !t.passed && energy > t.energy {
		t.specimen, t.energy = clone(&s.Grid), energy
	}
	return blocks
}

func clone(grid *blind.Grid) *blind.Grid {
	c := *grid
	c.Samples.Data, c.Cells = slices.Clone(grid.Samples.Data), slices.Clone(grid.Cells)
	for antenna, cells := range c.Cells {
		c.Cells[antenna] = slices.Clone(cells)
	}
	return &c
}

// measure returns the power of an element in each symbol and PRB, and the energy of the slot.
func (t *tally) measure(grid *blind.Grid) (power [][]decoded.Mean, energy float64) {
	for symbol := range nr.SlotSymbols {
		power = append(power, make([]decoded.Mean, t.prbs))
		for antenna := range t.powers {
			for prb := range t.prbs {
				if grid.Cells == nil || grid.Cells[antenna][prb].Symbols>>symbol&1 == 1 {
					p := powerOf(grid, antenna, symbol, prb)
					power[symbol][prb].Add(p)
					t.powers[antenna].Add(p)
					energy += p
				}
			}
		}
	}
	return power, energy
}

func powerOf(grid *blind.Grid, antenna, symbol, prb int) float64 {
	energy, _ := kernel.Level(grid.Samples.Row(antenna)[symbol*grid.Subcarriers()+prb*nr.PRBSubcarriers:][:nr.PRBSubcarriers])
	return float64(energy) / nr.PRBSubcarriers
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// rounded gives 0 for what is no number.
func rounded(x float64) float64 {
	if number := decoded.Number(x); number != nil {
		return *number
	}
	return 0
}

func reported(s *slot, b *blind.Block) decoded.Block {
	block := decoded.Block{
		Place: s.place, User: b.User, CRCOK: b.Payload != nil, Payload: hex.EncodeToString(b.Payload),
		SINR: rounded(decibels(b.SINR)), Repeat: b.Repeat, Recovers: b.Recovers, Cancelled: b.Cancelled,
		OffsetHz: rounded(b.OffsetHz + float64(s.offset)), Missing: rounded(100 * b.Missing),
	}
	if b.Qm != 0 {
		block.Qm, block.EVM = new(b.Qm), decoded.Number(100*b.EVM)
	}
	if block.CRCOK {
		block.MCS, block.RV = new(b.MCS.Index), new(int(b.RV))
	}
	return block
}

func (u *userTally) add(b *decoded.Block) {
	const bitsPerDigit = 4
	u.Blocks++
	u.Recovered += int64(b.Recovers)
	u.sinr.Add(b.SINR)
	u.offset.Add(b.OffsetHz)
	if b.EVM != nil {
		u.squaredEVM.Add(*b.EVM * *b.EVM)
	}
	if b.CRCOK {
		u.Passed++
		u.mcs.Add(float64(*b.MCS))
	}
	if !b.Repeat {
		u.PayloadBits += bitsPerDigit * int64(len(b.Payload))
	}
}

func (t *tally) describe(s *decoded.Summary) {
	s.Slots = t.slots
	for _, u := range t.users {
		u.SINR, u.EVM = decoded.Number(u.sinr.Value()), decoded.Number(math.Sqrt(u.squaredEVM.Value()))
		u.MCS, u.OffsetHz = decoded.Number(u.mcs.Value()), decoded.Number(u.offset.Value())
		s.Users = append(s.Users, u.User)
	}
	antenna := 0
	for radio, antennas := range t.radios {
		for range antennas {
			s.Antennas[antenna].Power = decoded.Number(decibels(t.powers[antenna].Value()))
			if s.Kind == decoded.Capture {
				s.Antennas[antenna].DelayUS = decoded.Number(t.delays[radio].Value())
			}
			antenna++
		}
	}
}
