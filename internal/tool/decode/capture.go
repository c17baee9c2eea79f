package decode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"time"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/blind"
	"cranemu/internal/phy/nr"
	"cranemu/internal/result/decoded"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// fullScale is the 16-bit value that becomes 1.
const fullScale = 1 << 15

// captureSource is the second pass over a capture.
type captureSource struct {
	contents
	file     io.Closer
	survey   *survey
	messages *messages
	antennas []*stream
	rowOf    map[streamID]int
	queue    *slotQueue
	// ended is why reading has stopped.
	ended error

	slot       slot
	last       *queuedSlot
	unreadable int64
}

func openCapture(ctx context.Context, file io.ReadSeekCloser, c *Config) (source, contents, error) {
	s := &captureSource{file: file, rowOf: map[streamID]int{}}
	s.survey = &survey{config: c, streams: map[streamID]*stream{}, requested: map[oran.EAxC]requestTypes{}}
	first, err := readMessages(file, c.Capture.Ports)
	if err != nil {
		return nil, contents{}, err
	}
	defer first.close()
	if err = s.survey.read(ctx, first); err == nil {
		s.antennas, err = s.survey.antennas(first)
	}
	if err == nil {
		err = s.layOut(c)
	}
	if err == nil {
		s.messages, err = readMessages(file, c.Capture.Ports)
	}
	return s, s.contents, err
}

func (s *captureSource) layOut(c *Config) (err error) {
	first, end := s.survey.prbs(s.antennas)
	if s.signal, err = c.within(first, end, "the capture"); err != nil {
		return err
	}
	// Without steps, a sub-band is only the width over which the noise is measured.
	const usualSubband = 4
	s.signal.Subband = usualSubband
	if step := s.survey.subband(s.antennas); step > 0 && step != s.signal.FirstPRB {
		s.signal.Stepped, s.signal.Subband = true, min(gcd(step, s.signal.FirstPRB), nr.MaxPRBs)
	}
	s.firstPRB, s.prbs = first, end-first
	s.slot.Samples, s.slot.FirstPRB = kernel.NewMatrix(len(s.antennas), nr.SlotSymbols*s.prbs*nr.PRBSubcarriers), first
	for row, a := range s.antennas {
		if row == 0 || a.id.route != s.antennas[row-1].id.route {
			s.radios = append(s.radios, 0)
		}
		s.radios[len(s.radios)-1]++
		s.rowOf[a.id] = row
		s.slot.Cells = append(s.slot.Cells, make([]blind.Cell, s.prbs))
	}
	s.queue = newSlotQueue(numerologyOf(s.signal.Spacing), len(s.antennas))
	return nil
}

func (s *captureSource) close() {
	s.messages.close()
	s.file.Close()
}

func (s *captureSource) specimen(context.Context) *blind.Grid { return nil }

func (s *captureSource) next(ctx context.Context) (*slot, error) {
	var m message
	for !s.queue.ready() {
		if s.ended != nil {
			return nil, s.ended
		}
		if s.ended = s.messages.next(ctx, &m); s.ended != nil {
			s.queue.closeAll()
		} else {
			s.add(&m)
		}
	}
	s.unpack(s.queue.take())
	return &s.slot, nil
}

func (s *captureSource) add(m *message) {
	row, wanted := s.rowOf[m.stream()]
	if !wanted || m.Type != ecpri.IQData || m.Downlink || m.Filter != 0 || !m.Whole() {
		return
	}
	var data oran.Data
	if data.Unmarshal(m.Payload(), s.antennas[row].format) != nil || m.Label.Slot() >= s.signal.Spacing.SlotsPerSubframe() {
		s.unreadable++
		return
	}
	s.queue.add(row, data, s.messages.packets, s.messages.elapsed())
}

// number counts slots on from the last, so that they rise where labels wrap or go back.
func (s *captureSource) number(q *queuedSlot) timing.Slot {
	mu, length := numerologyOf(s.signal.Spacing), s.signal.Spacing.SlotLength()
	if s.last == nil {
		number, _ := mu.Near(q.label, labelSlots(mu)/2)
		return number
	}
	// Only the capture's clock can tell how often the labels wrapped in a gap.
	const longestGap = 24 * time.Hour
	gap := min(max(q.elapsed-s.last.elapsed, 0), longestGap)
	number, _ := mu.Near(q.label, s.slot.Slot+timing.Slot(gap/length))
	if frame := timing.Slot(s.signal.Spacing.SlotsPerFrame()); number <= s.slot.Slot {
		number += ((s.slot.Slot-number)/frame + 1) * frame
	}
	return number
}

func (s *captureSource) unpack(q *queuedSlot) {
	s.slot.Slot, s.last = s.number(q), q
	s.slot.place = decoded.Place{
		Frame: q.label.Frame(), Slot: s.signal.Spacing.SlotInFrame(s.slot.Slot),
		TimeUS: rounded(float64(q.elapsed) / float64(time.Microsecond)), Packet: q.packet,
	}
	clear(s.slot.Samples.Data)
	for _, cells := range s.slot.Cells {
		clear(cells)
	}
	for _, p := range q.pieces {
		s.place(&p)
	}
}

func (s *captureSource) place(p *piece) {
	first, _, stride := p.Span(0)
	size, symbol := p.Compression.PRBSize(), s.slot.Samples.Row(p.row)[p.Symbol*s.slot.Subcarriers():]
	for nth := range p.Count() {
		prb := first + nth*stride - s.firstPRB
		if prb < 0 || prb >= s.prbs {
			continue
		}
		p.Compression.Decompress(symbol[prb*nr.PRBSubcarriers:][:nr.PRBSubcarriers], p.Packed[nth*size:], 1.0/fullScale)
		// A uniform error in both parts has a sixth of the squared step.
		cell, step := &s.slot.Cells[p.row][prb], p.Unit(nth)/fullScale
		cell.Symbols |= 1 << p.Symbol
		cell.Quantization += (step*step/6 - cell.Quantization) / float32(bits.OnesCount16(cell.Symbols))
	}
}

func (s *captureSource) describe(summary *decoded.Summary) {
	summary.Kind = decoded.Capture
	for row, a := range s.antennas {
		summary.Antennas[row] = decoded.Antenna{
			Source: a.id.route.Source.String(), EAxC: new(int(a.id.eaxc)), Compression: a.compression(),
		}
	}
	summary.Notes = append(summary.Notes, s.survey.notes...)
	for _, n := range []struct {
		holds bool
		text  string
	}{
		{s.signal.Stepped, fmt.Sprintf("The beams are taken to change every %s.", units.FormatCount(s.signal.Subband, "PRB"))},
		{s.unreadable > 0, fmt.Sprintf("Left out as damaged, or in another format: %s.", units.FormatCount(s.unreadable, "message"))},
		{s.queue.passes > 0, fmt.Sprintf("The time labels start again %s, as in a replay.", units.FormatCount(s.queue.passes, "time"))},
		{s.messages.cutOff && errors.Is(s.ended, io.EOF), "The file is cut off."},
		{
			summary.Total().Passed == 0 && s.survey.laterSlots == 0 && s.signal.Spacing != nr.Spacing15,
			`Every label has slot 0 of its subframe, as with nr.spacing = "15 kHz".`,
		},
	} {
		if n.holds {
			summary.Notes = append(summary.Notes, n.text)
		}
	}
}
