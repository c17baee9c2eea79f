package reassembly

import (
	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/exchange"
	"cranemu/internal/phy"
)

// This file is for a Part that answers requests. Its samples are kept with those.

// AddStatus takes a slot status, and reports whether it made sense. With the requests it makes up the Header.
func (p *Part) AddStatus(a *endpoint.Arrival) (valid bool) {
	var status wire.SlotStatus
	if p.HasHeader || status.Unmarshal(a.Fragment.Data) != nil || status.Block < phy.NoBlock || status.Block >= p.cell.Sweep.Blocks {
		return false
	}
	p.requests.Observe(p.number, &status)
	status.Streams = p.Header.Streams[:0]
	if asked := p.requests.Asked(p.number); asked != nil {
		status.Plan, status.Settings.Plan = asked.Plan, asked.Plan
		status.Streams = append(status.Streams, asked.Streams...)
	}
	p.Header, p.Settings, p.block = wire.SlotHeader{Status: status.Status}, status.Settings, status.Block
	p.HasHeader = true
	// It left with the last burst, but did not wait in the queue.
	p.First = a.Timestamps
	p.First.Started = a.Sent.Add(status.Times.Backlog)
	p.NoteArrival(a)
	return true
}

// NoteArrival follows a packet that was taken.
func (p *Part) NoteArrival(a *endpoint.Arrival) {
	if a.Arrived >= p.Last.Arrived {
		p.Last = a.Timestamps
	}
}

// Measure adds the CSI or the sounding to the Header. It reports true once, when that has become possible.
func (p *Part) Measure() bool {
	if p.measured || !p.HasHeader {
		return false
	}
	p.measured = p.requests.Measure(&p.Header, p.number, p.block)
	return p.measured
}

// Answers returns the samples that have come. It is nil if none were requested.
func (p *Part) Answers() *exchange.Slot {
	if p.requests == nil {
		return nil
	}
	return p.requests.Answers(p.number)
}

// LateRequest says why the BBU asked too late for the part, if it did.
func (p *Part) LateRequest() wire.Cause {
	if p.requests == nil || p.requests.Asked(p.number) == nil {
		return wire.NoCause
	}
	return p.requests.Asked(p.number).Late
}

func (p *Part) answered() bool {
	asked, answers := p.requests.Asked(p.number), p.Answers()
	return asked != nil && asked.Sent && (answers == nil || answers.Complete())
}

// unpackAnswers takes each stream of which any forwarded symbol has come.
func (p *Part) unpackAnswers(samples kernel.Matrix, widths []adc.Width) (rows int) {
	answers := p.Answers()
	for index, stream := range p.Header.Streams {
		if stream.Width != 0 && p.anyCame(answers, index) {
			copy(samples.Row(rows), answers.Grid.Row(index))
			widths[index] = stream.Width
			rows++
		}
	}
	return rows
}

func (p *Part) anyCame(answers *exchange.Slot, stream int) bool {
	const prb = 12
	grid := &p.cell.Grid
	for index := range grid.Subcarriers / prb {
		if answers.Arrived(stream, index)&(1<<grid.Forwarded.Count-1) != 0 {
			return true
		}
	}
	return false
}
