// Package inspect audits a capture of eCPRI traffic, in one pass and bounded memory.
package inspect

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/format/traffic"
	"cranemu/internal/sys/unpack"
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
	// PerAddress also checks all that enters each address, and all that leaves it.
	PerAddress bool
	Slot       time.Duration
	Counts     fronthaul.Counts
	// Ports are the UDP ports of eCPRI. With none, it is recognised by its headers.
	Ports []uint16
	// Numerology is that of O-RAN's time labels, or nil to find it from them.
	Numerology *oran.Numerology
}

type audit struct {
	options   Options
	report    Report
	links     links
	addresses map[traffic.Endpoint]*address
	strangers map[traffic.Route]*meter
	exchange  exchange
	flows     int
	parser    wire.Parser
	native    wire.Packet

	origin, previous, earliest, latest time.Time
}

// Audit reads a capture to its end. If the file is damaged part-way,
// it returns both an error and a report on the frames before.
func Audit(ctx context.Context, in io.Reader, options Options) (*Report, error) {
	unpacked, err := unpack.NewReader(in)
	if err != nil {
		return nil, err
	}
	defer unpacked.Close()
	reader, err := traffic.NewReader(unpacked, traffic.Options{Ports: options.Ports})
	if err != nil {
		return nil, err
	}
	a := newAudit(options)
	for ctx.Err() == nil {
		p, err := reader.Next()
		switch {
		case err == nil:
			a.addFrame(p)
			continue
		case errors.Is(err, io.EOF), errors.Is(err, capture.ErrCutOff):
			a.report.CutOff, err = errors.Is(err, capture.ErrCutOff), nil
		default:
			err = fmt.Errorf("unreadable after frame %d: %w", a.report.Frames, err)
			a.report.Damage = err.Error()
		}
		a.report.Dropped = reader.Dropped()
		return a.finish(), err
	}
	return nil, ctx.Err()
}

func newAudit(options Options) *audit {
	return &audit{
		options:   options,
		report:    Report{Skipped: map[traffic.Reason]int64{}},
		links:     newLinks(),
		addresses: map[traffic.Endpoint]*address{},
		strangers: map[traffic.Route]*meter{},
		exchange:  newExchange(),
	}
}

func (a *audit) addFrame(p *traffic.Packet) {
	a.report.Frames++
	a.noteTime(p.Time)
	switch {
	case p.Copy:
		a.addCopy(p)
	case p.Skipped != traffic.NotSkipped:
		a.addSkipped(p)
	default:
		a.addPacket(p)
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

func (a *audit) instant(t time.Time) timing.Instant { return timing.Instant(t.Sub(a.origin)) }

// addCopy counts only what the packet lacked when it was first seen, such as a VLAN tag.
func (a *audit) addCopy(p *traffic.Packet) {
	a.report.Copies++
	l := a.links.noteCopy(p)
	if l == nil {
		return
	}
	l.LineBits += p.LineBits
	l.noteTags(p.Tags)
	if p.DoubtfulBits > 0 {
		a.report.DoubtfulCopies++
	}
	size := amount{most: p.DoubtfulBits}
	if a.options.Counts == fronthaul.CountLine {
		size = lineAmount(p)
	}
	if size.most > 0 {
		a.addLoad(l, p.Time, size)
	}
}

func (a *audit) addPacket(p *traffic.Packet) {
	l, tags := a.linkOf(p)
	if l == nil {
		a.report.Skipped[skipLinks]++
		a.report.Unplaced++
		return
	}
	a.countPacket(l, p)
	var messages, samples amount
	for i := range p.Messages {
		m := &p.Messages[i]
		messages.add(exactly(8 * fronthaul.Bits(ecpri.HeaderSize+m.Size)))
		samples.add(a.addMessage(l, tags, m, p.Time))
	}
	l.ECPRIBits += messages.sure

	size := lineAmount(p)
	switch a.options.Counts {
	case fronthaul.CountECPRI:
		size = messages
		if p.Fragments > 0 {
			size = exactly(carriedBits(p)) // The other fragments have counted already.
		}
		size.most += 8 * fronthaul.Bits(p.Unseen+p.Unexplained)
	case fronthaul.CountSamples:
		size = samples
		if p.Fragments > 0 {
			size.most = carriedBits(p)
		}
		size.most += 8 * fronthaul.Bits(p.Unseen+p.Unexplained)
	}
	a.addLoad(l, p.Time, size)
}

func (a *audit) countPacket(l *link, p *traffic.Packet) {
	r := &a.report
	r.Packets++
	l.Packets++
	l.LineBits += p.LineBits
	l.TrailingBytes += int64(p.Trailing)
	l.noteTags(p.Tags)
	if p.BrokenChain {
		r.BrokenChains++
	}
	if p.Snapped {
		r.Snapped++
	}
	if p.Fragments > 0 {
		a.joinFragments(l, int64(p.Fragments-1))
	}
}

func (a *audit) addLoad(l *link, at time.Time, size amount) {
	if at.IsZero() {
		a.report.Untimed++
		return
	}
	for _, load := range [...]*load{&l.load, &l.from.out.load, &l.to.in.load} {
		load.add(a.instant(at), size)
	}
}

// addMessage returns the bits of samples that the message seems to hold.
func (a *audit) addMessage(l *link, tags traffic.Tags, m *traffic.Message, at time.Time) amount {
	a.countMessage(m)
	unread := amount{most: 8 * fronthaul.Bits(m.Size)}
	f := a.flowOf(l, keyOf(m, tags))
	if f == nil {
		a.report.Unlisted++
		return unread
	}
	f.add(m)
	if m.Type == ecpri.GenericData {
		if a.parser.Parse(&a.native, m.Data, 0) != nil {
			return unread
		}
		f.nativeMessages++
		f.nativeSampleBits += a.native.SampleBits
		return exactly(a.native.SampleBits)
	}
	o := oranMessage{Message: m, at: at}
	if f.addORAN(&o) {
		l.noteORAN(f, &o)
		a.exchange.add(l.route, f, &o)
	}
	if m.Type == ecpri.IQData && o.content.SampleBits == 0 {
		return unread
	}
	return exactly(fronthaul.Bits(o.content.SampleBits))
}

func (a *audit) countMessage(m *traffic.Message) {
	r := &a.report
	r.Messages++
	r.PayloadBytes += int64(m.Size)
	if m.Stated == m.Size {
		return
	}
	if r.WrongSizes == nil {
		r.WrongSizes = &WrongSizes{FirstFrame: r.Frames, Stated: m.Stated, Found: m.Size}
	}
	r.WrongSizes.Messages++
}

// flowOf returns nil past the limit.
func (a *audit) flowOf(l *link, key flowKey) *flow {
	f := l.flows[key]
	if f == nil && a.flows < maxFlows {
		a.flows++
		f = &flow{flowKey: key}
		l.flows[key] = f
	}
	return f
}
