// Package inspect audits a capture of eCPRI traffic, in one pass and bounded memory.
package inspect

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// The limits that bound memory. Traffic past them is counted, but not in detail.
const (
	maxLinks = 4096
	maxFlows = 32768
	maxVLANs = 16
)

// Options say how to measure.
type Options struct {
	// Capacity is what each link is checked against, or 0 for no check.
	Capacity fronthaul.Rate
	Slot     time.Duration
	Counts   fronthaul.Counts
	// Ports are the UDP ports of eCPRI. With none, it is recognised by its headers.
	Ports []uint16
}

type audit struct {
	options Options
	report  Report
	links   map[route]*link
	flows   int
	parser  wire.Parser
	native  wire.Packet

	origin, previous, earliest, latest time.Time
}

// link is the traffic from one address to another.
type link struct {
	Link
	meter meter
	flows map[flowKey]*flow
}

// Audit reads a capture to its end. If the file is damaged part-way,
// it returns both an error and a report on the frames before.
func Audit(ctx context.Context, in io.Reader, options Options) (*Report, error) {
	reader, err := capture.NewReader(in)
	if err != nil {
		return nil, err
	}
	a := audit{options: options, links: map[route]*link{}, report: Report{Skipped: map[Reason]int64{}}}
	frame := new(capture.Frame)
	for ctx.Err() == nil {
		switch err := reader.Next(frame); {
		case errors.Is(err, io.EOF), errors.Is(err, capture.ErrCutOff):
			a.report.CutOff = errors.Is(err, capture.ErrCutOff)
			return a.finish(), nil
		case err != nil:
			err = fmt.Errorf("unreadable after frame %d: %w", a.report.Frames, err)
			a.report.Damage = err.Error()
			return a.finish(), err
		}
		a.addFrame(frame)
	}
	return nil, ctx.Err()
}

func (a *audit) addFrame(f *capture.Frame) {
	a.report.Frames++
	a.noteTime(f.Time)
	var p packet
	reason := p.dissect(f)
	if reason == notSkipped {
		reason = a.addPacket(&p, f.Time)
	}
	if reason != notSkipped {
		a.report.Skipped[reason]++
	}
}

func (a *audit) noteTime(t time.Time) {
	switch {
	case t.IsZero():
		return
	case a.origin.IsZero():
		a.origin = t
		a.earliest = t
		a.latest = t
	case t.Before(a.previous):
		a.report.TimeStepsBack++
	}
	if t.Before(a.earliest) {
		a.earliest = t
	} else if t.After(a.latest) {
		a.latest = t
	}
	a.previous = t
}

// wantsDatagram trusts a route once it has carried eCPRI, so that vendor types and faults on it are counted.
func (a *audit) wantsDatagram(p *packet, known bool) bool {
	if ports := a.options.Ports; len(ports) > 0 {
		return slices.Contains(ports, p.source.udp.Port()) || slices.Contains(ports, p.destination.udp.Port())
	}
	return known || looksLikeECPRI(p.span)
}

func (a *audit) addPacket(p *packet, at time.Time) Reason {
	l := a.links[p.route]
	if p.source.udp.IsValid() && !a.wantsDatagram(p, l != nil) {
		return skipUDP
	}
	m, rest, problem := nextMessage(p.span)
	if problem != notSkipped {
		return problem
	}
	if l == nil {
		if len(a.links) == maxLinks {
			return skipLinks
		}
		l = &link{Link: Link{VLANs: []uint16{}}, flows: map[flowKey]*flow{}}
		a.links[p.route] = l
	}

	var ecpriBits, sampleBits fronthaul.Bits
	for problem == notSkipped {
		ecpriBits += 8 * fronthaul.Bits(ecpri.HeaderSize+m.payload.size)
		sampleBits += a.addMessage(l, m)
		if !m.more {
			l.TrailingBytes += int64(rest.size)
			break
		}
		m, rest, problem = nextMessage(rest)
	}
	if problem != notSkipped {
		a.report.BrokenChains++
	}
	if len(p.data) < p.size {
		a.report.Snapped++
	}
	a.report.Packets++
	l.count(p, ecpriBits)

	counted := p.lineBits
	switch a.options.Counts {
	case fronthaul.CountECPRI:
		counted = ecpriBits
	case fronthaul.CountSamples:
		counted = sampleBits
	}
	if at.IsZero() {
		a.report.Untimed++
	} else {
		l.meter.add(timing.Grid(a.options.Slot).At(timing.Instant(at.Sub(a.origin))), counted, a.budget())
	}
	return notSkipped
}

func (a *audit) budget() fronthaul.Bits { return a.options.Capacity.Carries(a.options.Slot) }

func (l *link) count(p *packet, ecpriBits fronthaul.Bits) {
	l.Packets++
	l.LineBits += p.lineBits
	l.ECPRIBits += ecpriBits
	l.VLANTags = max(l.VLANTags, p.tags)
	if p.tags > 0 && len(l.VLANs) < maxVLANs && !slices.Contains(l.VLANs, p.vlan) {
		l.VLANs = append(l.VLANs, p.vlan)
	}
}

// addMessage returns the bits of samples that the message seems to hold.
func (a *audit) addMessage(l *link, m message) fronthaul.Bits {
	a.report.Messages++
	a.report.PayloadBytes += int64(m.payload.size)
	key := keyOf(m)
	f := l.flows[key]
	if f == nil {
		if a.flows == maxFlows {
			a.report.Unlisted++
			return 0
		}
		a.flows++
		f = &flow{flowKey: key}
		l.flows[key] = f
	}
	sampleBits := f.add(m.payload)
	if m.kind == ecpri.GenericData && a.parser.Parse(&a.native, m.data, 0) == nil {
		sampleBits = a.native.SampleBits
		f.nativeMessages++
		f.nativeSampleBits += sampleBits
	}
	return sampleBits
}
