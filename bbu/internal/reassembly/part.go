package reassembly

import (
	"cranemu/adc"
	"cranemu/bbu/internal/requests"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/sys/coverage"
	"cranemu/timing"
)

// Part is what one RRH has sent of one slot.
type Part struct {
	// Header is valid once HasHeader is set.
	Header    wire.SlotHeader
	HasHeader bool
	// Settings is valid once a packet of a resource grid has come.
	Settings wire.GridSettings
	// First is of the slot header's packet that left first, and Last of the packet that arrived last.
	First, Last endpoint.Timestamps

	cell      *node.Cell
	assembler wire.Assembler
	started   bool
	streams   []stream
	// Sections stay packed, and are unpacked straight into the receiver's input.
	sections []wire.Section
	storage  []byte

	// requests is nil unless the part answers them.
	requests *requests.Link
	number   timing.Slot
	block    int
	measured bool
}

type stream struct {
	width   adc.Width
	arrived coverage.Set
	// row is its place in the receiver's input, or -1.
	row int
}

// symbolsApart returns how many symbols of a stream come in sections of their own.
func symbolsApart(cell *node.Cell) int {
	if cell.NR {
		return cell.Grid.Forwarded.Count
	}
	return 1
}

func newPart(c *Config, rrh int) Part {
	if c.Cell.Requested {
		p := Part{cell: &c.Cell, requests: c.Requests[rrh]}
		p.Header.Streams = make([]wire.Stream, c.Cell.Streams)
		return p
	}
	packets := c.SlotPackets[rrh]
	p := Part{
		cell:      &c.Cell,
		assembler: wire.NewAssembler(c.Budget.SlotHeaderSize()),
		streams:   make([]stream, c.Cell.Streams),
		sections:  make([]wire.Section, 0, packets+c.Cell.Streams*symbolsApart(&c.Cell)),
		storage:   make([]byte, 0, packets*c.Budget.Config().Framing.MaxMessage()),
	}
	p.Header.Streams = make([]wire.Stream, c.Cell.Streams)
	return p
}

func (p *Part) reset(number timing.Slot) {
	p.number = number
	p.HasHeader, p.measured = false, false
	p.started = false
	p.First, p.Last = endpoint.Timestamps{}, endpoint.Timestamps{}
	p.Header.Times = wire.Times{}
	p.sections = p.sections[:0]
	p.storage = p.storage[:0]
	for i := range p.streams {
		p.streams[i].width = 0
		p.streams[i].arrived.Reset()
	}
}

// Add takes a packet of the slot header or of samples, and reports whether it made sense.
func (p *Part) Add(a *endpoint.Arrival) (valid bool) {
	if a.Kind == wire.KindSlotHeader {
		valid = p.addHeader(&a.Packet)
	} else {
		valid = p.addSamples(&a.Packet)
	}
	if !valid {
		return false
	}
	if a.Kind == wire.KindSlotHeader && (!p.started || a.Started < p.First.Started) {
		p.First = a.Timestamps
		p.started = true
	}
	p.Last = a.Timestamps
	return true
}

func (p *Part) addHeader(packet *wire.Packet) (valid bool) {
	if p.HasHeader {
		return false
	}
	record := p.assembler.Add(packet)
	if record == nil {
		return true
	}
	p.HasHeader = p.Header.Unmarshal(record) == nil && p.csiFits() && p.soundingFits()
	return p.HasHeader
}

// csiFits reports whether the CSI is of whole sub-bands that exist.
func (p *Part) csiFits() bool {
	csi, chains := &p.Header.CSI, p.cell.Array.Chains
	whole := (csi.Rows > 0 || p.cell.NR) && csi.Rows%chains == 0 && csi.First%chains == 0
	return whole && csi.Cols == p.cell.Users && csi.First+csi.Rows <= p.cell.Grid.Subbands()*chains
}

func (p *Part) soundingFits() bool {
	beams, sweep := &p.Header.Sounding, &p.cell.Sweep
	return beams.Cols == p.cell.Users && beams.Rows <= sweep.BeamsPerSlot && beams.First+beams.Rows <= sweep.Beams
}

func (p *Part) addSamples(packet *wire.Packet) (valid bool) {
	if p.cell.NR != (packet.Kind == wire.KindGridSamples) || len(p.sections) > 0 && packet.Settings != p.Settings {
		return false
	}
	p.Settings = packet.Settings
	sections := packet.Sections
	for section, more := sections.Next(); more; section, more = sections.Next() {
		if !p.addSection(section) {
			return false
		}
	}
	return true
}

func (p *Part) addSection(section wire.Section) (valid bool) {
	hasRoom := len(p.sections) < cap(p.sections) && len(p.storage)+len(section.Packed) <= cap(p.storage)
	if !hasRoom || section.Stream >= len(p.streams) || p.cell.NR && !p.withinSymbol(section) {
		return false
	}
	s := &p.streams[section.Stream]
	if s.width != 0 && s.width != section.Width {
		return false
	}
	s.width = section.Width
	if !s.arrived.Add(section.First, section.First+section.Count) {
		return false
	}
	p.storage = append(p.storage, section.Packed...)
	section.Packed = p.storage[len(p.storage)-len(section.Packed):]
	p.sections = append(p.sections, section)
	return true
}

// withinSymbol reports whether a section is whole PRBs of one forwarded symbol.
func (p *Part) withinSymbol(section wire.Section) bool {
	const prb = 12
	grid := &p.cell.Grid
	whole := section.First%prb == 0 && section.Count%prb == 0
	return whole && section.First < grid.StreamSamples() && section.First%grid.Subcarriers+section.Count <= grid.Subcarriers
}

// HasCSI reports whether what the planner needs of the part has come.
func (p *Part) HasCSI() bool {
	return p.measured || p.HasHeader && (p.requests == nil || !p.cell.HasCSI())
}

// Usable reports whether there is anything to unpack. A native resource grid needs no slot header.
func (p *Part) Usable() bool {
	if p.requests != nil {
		return p.HasHeader && p.Answers() != nil && p.Answers().Grid.Rows > 0
	}
	if p.cell.NR {
		return len(p.sections) > 0
	}
	return p.HasHeader
}

// Sections returns those that have come, in order of arrival.
func (p *Part) Sections() []wire.Section { return p.sections }

// usableStream reports whether a stream can be used. Part of a resource grid can, but flat samples only whole.
func (p *Part) usableStream(index int) bool {
	width := p.streams[index].width
	announced := index < len(p.Header.Streams) && p.Header.Streams[index].Width == width
	if p.cell.NR {
		return width != 0 && (announced || !p.HasHeader)
	}
	return width != 0 && announced && p.has(index)
}

// has reports whether a stream that the slot header announces has come whole.
func (p *Part) has(index int) bool {
	s := &p.streams[index]
	return s.width == p.Header.Streams[index].Width && s.arrived.Whole(p.cell.Grid.StreamSamples())
}

// Complete reports whether the slot header and all that it announces have come.
func (p *Part) Complete() bool {
	if !p.HasHeader {
		return false
	}
	if p.requests != nil {
		return p.answered()
	}
	for index, announced := range p.Header.Streams {
		if announced.Width != 0 && !p.has(index) {
			return false
		}
	}
	return true
}

// Unpack writes the usable streams to the first rows of samples, and returns how
// many they are. It sets the widths of those streams, and leaves the others alone.
func (p *Part) Unpack(samples kernel.Matrix, widths []adc.Width) (rows int) {
	if p.requests != nil {
		return p.unpackAnswers(samples, widths)
	}
	for index := range p.streams {
		s := &p.streams[index]
		s.row = -1
		if p.usableStream(index) {
			s.row = rows
			widths[index] = s.width
			rows++
		}
	}
	for i := range p.sections {
		section := &p.sections[i]
		if row := p.streams[section.Stream].row; row >= 0 && section.First < samples.Cols {
			section.Decode(samples.Row(row)[section.First:], p.unit(section.Stream))
		}
	}
	return rows
}

// unit returns the value of a stream's step, unless its sections carry their own.
func (p *Part) unit(stream int) float32 {
	if p.cell.NR {
		return 0
	}
	return p.Header.Streams[stream].Unit
}
