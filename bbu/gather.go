package bbu

import (
	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/timing"
)

// part is what one RRH has sent of one slot.
type part struct {
	assembler wire.Assembler
	head      wire.Head
	hasHead   bool
	csi       cmat.Matrix
	streams   []streamPart
	// Sample packets are kept as they came, and unpacked straight into the receiver's input.
	packets [][]byte
	storage []byte

	// first is the way of the packet that left first, and last of the one that arrived last.
	first, last endpoint.Way
	arrived     bool
	// lost means that the link dropped a packet, or that one came before the window.
	lost bool
	// late is why a packet came after the window, if one did.
	late wire.Cause
}

type streamPart struct {
	width adc.Width
	have  wire.Coverage
}

// openSlot is a slot that packets may still arrive for.
type openSlot struct {
	slot   timing.Slot
	closed bool
	parts  []part
}

func (n *node) newOpenSlot() openSlot {
	s := n.scenario
	open := openSlot{slot: -1, parts: make([]part, len(s.RRHs))}
	for i := range open.parts {
		packets := endpoint.SlotPackets(s, n.budget, i, true)
		open.parts[i] = part{
			assembler: wire.NewAssembler(n.budget.HeadSize()), csi: cmat.New(s.Array.Chains, s.Cell.Users),
			streams: make([]streamPart, s.Streams()),
			packets: make([][]byte, 0, packets), storage: make([]byte, 0, packets*n.budget.Room),
		}
		open.parts[i].head.Streams = make([]wire.Stream, s.Streams())
	}
	return open
}

// open returns a slot's place, or nil if the slot is closed or too far ahead.
func (n *node) open(slot timing.Slot) *openSlot {
	if slot < n.oldest || slot >= min(n.oldest+timing.Slot(len(n.ring)), n.end) {
		return nil
	}
	open := &n.ring[slot%timing.Slot(len(n.ring))]
	if open.slot != slot {
		open.slot, open.closed = slot, false
		for i := range open.parts {
			p := &open.parts[i]
			p.hasHead, p.arrived, p.lost, p.packets, p.storage = false, false, false, p.packets[:0], p.storage[:0]
			p.late = wire.NoCause
			for l := range p.streams {
				p.streams[l].width = 0
				p.streams[l].have.Reset()
			}
		}
	}
	if open.closed {
		return nil
	}
	return open
}

func (n *node) noteLoss(r *remote, slot timing.Slot) {
	r.lostSlot = max(r.lostSlot, slot)
	if open := n.open(slot); open != nil {
		open.parts[r.index].lost = true
	}
}

// take files an uplink packet.
func (n *node) take(r *remote, a *endpoint.Arrival) {
	if a.Kind != wire.KindHead && a.Kind != wire.KindSamples && a.Kind != wire.KindUPlane {
		r.port.Reject()
		return
	}
	open := n.open(a.Slot)
	if open == nil || a.Verdict != endpoint.OnTime {
		switch a.Verdict {
		case endpoint.OnTime:
			n.unused[r.index]++
		case endpoint.Early:
			n.noteLoss(r, a.Slot)
		default:
		}
		n.explainByStraggler(r, a)
		return
	}

	p := &open.parts[r.index]
	if a.Kind == wire.KindHead && !n.takeHead(r, p, a) || a.Kind != wire.KindHead && !p.takeSamples(a) {
		r.port.Reject()
		return
	}
	if !p.arrived || a.Start < p.first.Start {
		p.first = a.Way
	}
	p.last, p.arrived = a.Way, true
}

func (n *node) takeHead(r *remote, p *part, a *endpoint.Arrival) (valid bool) {
	if p.hasHead {
		return false
	}
	record := p.assembler.Add(a.Packet)
	if record == nil {
		return true
	}
	h := &p.head
	if h.Unmarshal(record) != nil || h.CSI.Rows != p.csi.Rows || h.CSI.Cols != p.csi.Cols || h.Sounding.Cols != p.csi.Cols ||
		h.Sounding.Rows > n.sweep.BeamsPerSlot || h.Sounding.First+h.Sounding.Rows > n.sweep.Beams {
		return false
	}
	p.hasHead = true
	widen(p.csi.Data, n.coder.Decode(h.CSI))
	r.hear(n.coder.Decode(h.Sounding), h.Sounding.First, a.Slot/timing.Slot(n.sweep.Cycle))
	if a.Slot > r.csiSlot && !h.Unsettled {
		copy(r.csi.Data, p.csi.Data)
		r.csiSlot, r.csiPhases = a.Slot, h.Phases
		r.plans.name(h.Plan)
		r.phases.name(h.Phases)
		r.powers.name(h.Power)
	}
	n.explainByHead(r, a.Slot, &h.Status)
	return true
}

func (p *part) takeSamples(a *endpoint.Arrival) (valid bool) {
	if len(p.packets) == cap(p.packets) || len(p.storage)+a.Size > cap(p.storage) {
		return false
	}
	// A packet is kept even if a later section is refused: the earlier ones have been counted.
	p.storage = append(p.storage, a.Data...)
	p.packets = append(p.packets, p.storage[len(p.storage)-a.Size:])
	if a.Kind == wire.KindUPlane {
		u := &a.UPlane
		return p.cover(wire.StreamOf(u.EAxC), u.Width, int(u.Section.StartPRB)*oran.PRBSamples, int(u.Section.PRBs)*oran.PRBSamples)
	}
	for sections := a.Sections; ; {
		section, more := sections.Next()
		if !more || !p.cover(section.Stream, section.Width, section.First, section.Count) {
			return !more
		}
	}
}

func (p *part) cover(stream int, width adc.Width, first, count int) bool {
	if stream >= len(p.streams) || p.streams[stream].width != 0 && p.streams[stream].width != width {
		return false
	}
	p.streams[stream].width = width
	return p.streams[stream].have.Add(first, first+count)
}

// has reports whether a stream that the head announces has come whole.
func (p *part) has(stream, samples int) bool {
	return p.streams[stream].width == p.head.Streams[stream].Width && p.streams[stream].have.Whole(samples)
}

func (p *part) whole(samples int) bool {
	if !p.hasHead {
		return false
	}
	for l, stream := range p.head.Streams {
		if stream.Width != 0 && !p.has(l, samples) {
			return false
		}
	}
	return true
}
