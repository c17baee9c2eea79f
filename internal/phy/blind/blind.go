// Package blind decodes PUSCH without its grants. From the signal it finds who sends, the noise,
// each block's MCS and redundancy version, and which transmissions belong to one block.
//
// It is for files. It allocates, and takes what time it needs.
package blind

import (
	"math"
	"slices"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/ulsch"
	"cranemu/timing"
)

// Grid is one slot of all antennas. It must hold the PRBs of the PUSCH.
type Grid struct {
	Slot timing.Slot
	// Samples has a row for each antenna, radio after radio, and 14 symbols of PRBs from FirstPRB.
	Samples  kernel.Matrix
	FirstPRB int
	// Cells has each antenna's PRBs. It is nil if all samples are there and were never quantized.
	Cells [][]Cell
}

// Cell is one PRB of one antenna.
type Cell struct {
	// Symbols has bit l set if symbol l is there.
	Symbols uint16
	// Quantization is the power of the rounding error in an element.
	Quantization float32
}

// Subcarriers is the number of columns that one symbol takes.
func (g *Grid) Subcarriers() int { return g.Samples.Cols / nr.SlotSymbols }

// Block is what one user sent in one slot.
type Block struct {
	User int
	// Payload is nil unless the CRC passed. MCS and RV are known only then.
	Payload []byte
	MCS     ulsch.MCS
	RV      ulsch.RV
	// Repeat marks a retransmission of a block that had passed already.
	Repeat bool
	// Recovers is the number of failed transmissions that turned out to be of this block.
	Recovers int
	// Cancelled says that it passed only after other users had been taken off.
	Cancelled bool

	// SINR is the linear receiver's estimate, as in nr.Output.
	SINR float64
	// Symbols are what that receiver gave, and Qm the bits of each. Qm is 0 if nothing shows it.
	Symbols []complex64
	Qm      int
	// EVM is a ratio of amplitudes: against what was sent, or after a failure the nearest points. It needs Qm.
	EVM      float64
	OffsetHz float64
	// Missing is the share of the samples that were not there, of the antennas in use.
	Missing float64
}

// Decoder takes the slots of one carrier, in time order.
type Decoder struct {
	config  Config
	front   *front
	coder   *coder
	users   []user
	schemes []scheme
}

// New returns a decoder for radios with so many antennas each.
func New(c Config, antennas []int) (*Decoder, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	front, err := newFront(c, antennas)
	if err != nil {
		return nil, err
	}
	d := &Decoder{config: c, front: front, coder: newCoder(), schemes: c.schemes()}
	for k := range c.Users {
		bits := c.DataElements() * c.Layers * highestQm
		d.users = append(d.users, user{scrambling: nr.Scrambling(c.RNTI+k, c.CellID, bits)})
	}
	return d, nil
}

// attempt is one user's slot while it is being decoded.
type attempt struct {
	Block
	// linear is from the first equalising, and best from the latest.
	linear, best *reception
	// sent is the symbols of a block that has passed.
	sent []complex64
}

// Decode returns a block for each user whose DM-RS is in the slot.
func (d *Decoder) Decode(grid *Grid) ([]Block, error) {
	heard, err := d.front.listen(grid)
	if err != nil {
		return nil, err
	}
	var open, all []*attempt
	for _, k := range heard {
		r := d.receive(k, grid.Slot)
		block := Block{User: k, SINR: r.sinr, OffsetHz: d.front.offsetHz(k), Missing: d.front.missing}
		all = append(all, &attempt{Block: block, linear: r, best: r})
	}
	open = slices.Clone(all)
	for thorough := false; len(open) > 0; {
		before := len(open)
		open = slices.DeleteFunc(open, func(a *attempt) bool { return d.try(a, thorough) })
		if len(open) == 0 || len(open) == before && thorough {
			break
		}
		if thorough = len(open) == before; !thorough {
			if err := d.cancel(all, open); err != nil {
				return nil, err
			}
		}
	}
	var blocks []Block
	for _, a := range all {
		if d.finish(a) {
			blocks = append(blocks, a.Block)
		}
	}
	return blocks, nil
}

// Delay returns how late the last slot came at a radio, in the mean over users and paths. It is valid after a block.
func (d *Decoder) Delay(radio int) (delay time.Duration, measured bool) {
	return d.front.delays[radio], d.front.groups[radio].Streams > 0
}

// cancel equalises the open users again, without those that have passed.
func (d *Decoder) cancel(all, open []*attempt) error {
	for _, a := range all {
		a.linear.complete()
	}
	if err := d.front.cancel(all); err != nil {
		return err
	}
	for _, a := range open {
		a.best = d.receive(a.User, a.linear.slot)
	}
	return nil
}

// finish measures the EVM, and keeps a failed transmission for later. It reports whether the user really sent.
func (d *Decoder) finish(a *attempt) bool {
	// A little of a strong user's DM-RS shows at the other ports. No block can be sent so far below the noise.
	const leastSINR = 0.05
	if a.Payload != nil {
		a.Qm, a.Cancelled = a.MCS.Qm, a.best != a.linear
		a.Symbols = a.linear.demapped(a.Qm).symbols
		a.EVM = evm(a.Symbols, func(i int) complex64 { return a.sent[i] })
		return true
	}
	if !(a.SINR > leastSINR) {
		return false
	}
	d.users[a.User].fail(a.best)
	if a.Qm, _ = a.linear.modulation(); d.config.MCS != AnyMCS && len(d.schemes) > 0 {
		a.Qm = d.schemes[0].Qm
	}
	qm := max(a.Qm, lowestQm)
	a.Symbols = a.linear.demapped(qm).symbols
	a.EVM = nearestEVM(a.Symbols, qm)
	return true
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }
