package blind

import (
	"math"
	"math/bits"
	"math/cmplx"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
)

// front takes a slot from its samples to equalised symbols.
type front struct {
	config      Config
	ports       nr.Config
	receiver    *nr.Receiver
	transmitter *nr.Transmitter
	radios      []int // their antennas
	// The masks of the symbols that carry the PUSCH, and its DM-RS.
	allocated, pilots uint16

	// streams has the antennas that are in use, and after them the layers that are known.
	streams kernel.Matrix
	cells   [][]Cell // by the rows of streams, and from the first PRB of the PUSCH
	groups  []nr.Group
	input   nr.Input
	outputs []nr.Output

	// What listen found.
	missing float64
	delays  []time.Duration
	offsets [nr.MaxUsers]float64
}

func newFront(c Config, radios []int) (*front, error) {
	ports := c.Ports()
	receiver, err := nr.NewTrackingReceiver(ports, append(radios[:len(radios):len(radios)], ports.Users))
	if err != nil {
		return nil, err
	}
	transmitter, err := nr.NewTransmitter(ports)
	if err != nil {
		return nil, err
	}
	rows := ports.Users
	for _, antennas := range radios {
		rows += antennas
	}
	f := &front{
		config: c, ports: ports, receiver: receiver, transmitter: transmitter, radios: radios,
		allocated: (1<<c.Allocation().Count - 1) << c.Allocation().First,
		streams:   kernel.NewMatrix(rows, c.SlotElements()),
		groups:    make([]nr.Group, len(radios)+1),
		input:     nr.Input{Qm: make([]int, ports.Users), Erased: nr.NewErasures(rows, c.PRBs)},
		delays:    make([]time.Duration, len(radios)),
	}
	for _, symbol := range c.DMRS.Symbols() {
		f.pilots |= 1 << symbol
	}
	return f, nil
}

// listen equalises a slot, and returns the users whose DM-RS it holds.
func (f *front) listen(grid *Grid) (heard []int, err error) {
	if f.load(grid); len(f.cells) == 0 {
		return nil, nil
	}
	for port := f.config.FirstPort; port < f.ports.Users; port++ {
		f.input.Qm[port] = lowestQm
	}
	if err := f.measureNoise(); err != nil {
		return nil, err
	}
	if err := f.estimate(0); err != nil {
		return nil, err
	}
	for user := range f.config.Users {
		if f.hears(user) {
			heard = append(heard, user)
		} else {
			clear(f.input.Qm[f.config.port(user, 0):f.config.port(user+1, 0)])
		}
	}
	if len(heard) == 0 {
		return nil, nil
	}
	if len(heard) < f.config.Users {
		if err := f.estimate(0); err != nil {
			return nil, err
		}
	}
	for radio := range f.delays {
		f.delays[radio] = f.receiver.Measured(radio).Delay
	}
	for port := range f.ports.Users {
		f.offsets[port] = f.receiver.Presence(port).OffsetHz
	}
	f.outputs = f.receiver.Equalize()
	return heard, nil
}

func (f *front) hears(user int) bool {
	for layer := range f.config.Layers {
		if f.receiver.Presence(f.config.port(user, layer)).Heard() {
			return true
		}
	}
	return false
}

func (f *front) offsetHz(user int) float64 { return f.offsets[f.config.port(user, 0)] }

// estimate takes the antennas and so many known layers.
func (f *front) estimate(known int) error {
	// A known layer counts as an antenna that hears it alone, at 40 dB. Any better, and the error
	// of that antenna's own channel estimate would show.
	const knownNoise = 1e-4
	f.groups[len(f.radios)] = nr.Group{Streams: known, Stepless: true, Level: knownNoise}
	f.input.Groups = f.groups
	f.input.Streams = f.streams.View(0, 0, len(f.cells)+known, f.streams.Cols)
	return f.receiver.Estimate(f.input)
}

// cancel equalises the slot again with the help of the blocks that have passed.
func (f *front) cancel(attempts []*attempt) error {
	known, layer := 0, make([]complex64, f.config.DataElements())
	width, symbolSeconds := f.config.Subcarriers(), f.config.Spacing.SlotLength().Seconds()/nr.SlotSymbols
	for _, a := range attempts {
		for nth := 0; a.sent != nil && nth < f.config.Layers; nth++ {
			row, port := f.streams.Row(len(f.cells)+known), f.config.port(a.User, nth)
			for i := range layer {
				layer[i] = a.sent[i*f.config.Layers+nth]
			}
			f.transmitter.Map(row, port, f.input.Slot, layer)
			for symbol := range nr.SlotSymbols {
				turn := complex64(cmplx.Rect(1, 2*math.Pi*f.offsets[port]*symbolSeconds*float64(symbol)))
				for k := symbol * width; k < (symbol+1)*width; k++ {
					row[k] *= turn
				}
			}
			known++
		}
	}
	if err := f.estimate(known); err != nil {
		return err
	}
	f.outputs = f.receiver.Equalize()
	return nil
}

// load takes the PRBs of the PUSCH from each antenna that has any of its DM-RS.
func (f *front) load(grid *Grid) {
	f.input.Slot, f.cells = grid.Slot, f.cells[:0]
	f.input.Erased.Reset()
	first, width := f.config.FirstPRB-grid.FirstPRB, f.config.Subcarriers()
	antenna, lost := 0, 0
	for radio, antennas := range f.radios {
		f.groups[radio] = nr.Group{Stepless: !f.config.Stepped}
		for end := antenna + antennas; antenna < end; antenna++ {
			var cells []Cell
			if grid.Cells != nil {
				if cells = grid.Cells[antenna][first:][:f.config.PRBs]; !f.hasPilots(cells) {
					continue
				}
			}
			row := f.streams.Row(len(f.cells))
			for symbol := range nr.SlotSymbols {
				from := grid.Samples.Row(antenna)[symbol*grid.Subcarriers()+first*nr.PRBSubcarriers:]
				copy(row[symbol*width:][:width], from)
			}
			lost += f.erase(len(f.cells), cells)
			f.cells = append(f.cells, cells)
			f.groups[radio].Streams++
		}
	}
	f.missing = float64(lost) / float64(max(1, len(f.cells))*f.config.PRBs*f.config.Allocation().Count)
}

func (f *front) hasPilots(cells []Cell) bool {
	for _, cell := range cells {
		if cell.Symbols&f.pilots != 0 {
			return true
		}
	}
	return false
}

// erase marks what a row lacks, and counts it in PRBs of one symbol.
func (f *front) erase(row int, cells []Cell) (count int) {
	for prb, cell := range cells {
		for lost := f.allocated &^ cell.Symbols; lost != 0; lost &= lost - 1 {
			f.input.Erased.Erase(row, bits.TrailingZeros16(lost), 1, prb, 1)
			count++
		}
	}
	return count
}
