package nr

import (
	"math"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// Symbols lists the symbols of a slot that carry DM-RS.
func (d DMRS) Symbols() []int {
	var symbols []int
	for _, start := range d.starts() {
		for i := range d.Length {
			symbols = append(symbols, start+i)
		}
	}
	return symbols
}

// pilotsPerPRB counts the elements of one CDM group in a PRB of one symbol.
func (d DMRS) pilotsPerPRB() int { return PRBSubcarriers / d.AllGroups() }

// pilotSubcarrier places a pilot of CDM group 0: k = 4n + 2k' for type 1, and 6n + k' for type 2.
func (d DMRS) pilotSubcarrier(pilot int) int {
	if d.Type == 1 {
		return 2 * pilot
	}
	return pilot/2*6 + pilot%2
}

// groupShift is Δ, the subcarriers by which a CDM group lies above group 0.
func (d DMRS) groupShift(group int) int { return group * d.Type }

// groupAt returns the CDM group to which a subcarrier belongs.
func (d DMRS) groupAt(subcarrier int) int { return subcarrier / d.Type % d.AllGroups() }

func (d DMRS) groupsInUse(users int) int { return min(d.AllGroups(), (users+1)/2) }

// amplitude is β, which gives DM-RS the power of the elements that it leaves empty.
func (d DMRS) amplitude() float64 { return math.Sqrt(float64(d.Groups)) }

// port is a row of TS 38.211 tables 6.4.1.1.3-1 and -2. A cover of 0 is (+1, +1), and of 1 is (+1, -1).
type port struct{ group, frequencyCover, timeCover int }

// GroupOf returns the CDM group of a port.
func (d DMRS) GroupOf(port int) int { return d.port(port).group }

func (d DMRS) port(number int) port {
	pair := number / 2
	return port{group: pair % d.AllGroups(), frequencyCover: number % 2, timeCover: pair / d.AllGroups()}
}

// dmrsSequence holds r(m) for the DM-RS symbols of one slot, and the bits for all slots of a frame.
type dmrsSequence struct {
	spacing Spacing
	bits    [][]byte // by slot in the frame and DM-RS symbol
	skipped int      // values before the first PRB's, in the first byte
	values  kernel.Matrix
	slot    int // within the frame, that values are for
}

func newDMRSSequence(c Config) *dmrsSequence {
	const valuesPerByte = 4
	identity := c.CellID
	if c.DMRS.HasID {
		identity = c.DMRS.ID
	}
	before, pilots := c.FirstPRB*c.DMRS.pilotsPerPRB(), c.PRBs*c.DMRS.pilotsPerPRB()
	s := &dmrsSequence{spacing: c.Spacing, skipped: before % valuesPerByte, slot: -1}
	s.values = kernel.NewMatrix(c.DMRS.symbolCount(), s.skipped+pilots)
	for slot := range c.Spacing.SlotsPerFrame() {
		for _, symbol := range c.DMRS.Symbols() {
			// Only the low 31 bits count, so the product may wrap.
			init := uint32(SlotSymbols*slot+symbol+1)*uint32(2*identity+1)<<17 + uint32(2*identity+c.DMRS.SCID)
			bits := make([]byte, (before+pilots)/valuesPerByte+1)
			Gold(bits, init)
			s.bits = append(s.bits, bits[before/valuesPerByte:])
		}
	}
	return s
}

// of returns a slot's sequences, with a row for each DM-RS symbol. They last until the next call.
func (s *dmrsSequence) of(slot timing.Slot) kernel.Matrix {
	if inFrame := s.spacing.SlotInFrame(slot); inFrame != s.slot {
		s.slot = inFrame
		for i := range s.values.Rows {
			kernel.Modulate(s.values.Row(i), s.bits[inFrame*s.values.Rows+i], 1)
		}
	}
	return s.values.View(0, s.skipped, s.values.Rows, s.values.Cols-s.skipped)
}

// write puts a port's DM-RS into one symbol, which is the nth of the slot's DM-RS symbols.
func (d DMRS) write(symbol, sequence []complex64, p port, nth int) {
	first := float32(d.amplitude())
	if p.timeCover == 1 && nth%2 == 1 {
		first = -first
	}
	second := first * float32(1-2*p.frequencyCover)
	gap, period := d.pilotSubcarrier(1), d.pilotSubcarrier(2)
	k := d.groupShift(p.group)
	for m := 0; m+1 < len(sequence); m += 2 {
		symbol[k] = scaled(first, sequence[m])
		symbol[k+gap] = scaled(second, sequence[m+1])
		k += period
	}
}
