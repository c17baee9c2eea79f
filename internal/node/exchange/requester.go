package exchange

import (
	"cmp"

	"cranemu/adc"
	"cranemu/fronthaul/oran"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

// gridBytes bounds the samples that wait, whatever the windows are.
const gridBytes = 256 << 20

// RequesterCounters say what an O-DU did and saw.
type RequesterCounters struct {
	// Answers counts U-plane messages by their verdict.
	Answers [verdicts]int64
	// T1a is of the requests, and Ta4 of the messages that came, asked for or not.
	T1a, Ta4 Timing
	// Streams count a symbol as answered if all of it came in time, and only once its slot is released.
	Streams []SymbolCounts
}

// Requester is the O-DU's side: it sends requests, and collects the samples that match them.
type Requester struct {
	// Step is the value in a Slot's grid of the lowest of 16 bits.
	Step float32
	// UndoClipping divides by oran.Gain. That is right for samples from a Responder.
	UndoClipping bool
	// Apart are symbols that hold something else than the streams. Slot.Quantization leaves them out.
	Apart    Symbols
	Counters RequesterCounters

	config    Config
	send      Send
	ids       []oran.EAxC
	streams   map[oran.EAxC]int
	sequences []uint8
	message   []byte
	slots     []Slot
	// spare holds the grids that no slot has. A slot takes one with its first samples.
	spare []*samples
}

// NewRequester returns an O-DU's side with a Step of 1.
func NewRequester(c Config, send Send) *Requester {
	const sampleBytes, leastGrids = 8, 4
	ids := c.StreamIDs(c.Streams)
	q := &Requester{
		Step:      1,
		Counters:  RequesterCounters{Streams: make([]SymbolCounts, c.Streams)},
		config:    c,
		send:      send,
		ids:       ids,
		streams:   indexOf(ids),
		sequences: make([]uint8, c.Streams),
		message:   make([]byte, 0, c.MaxMessage),
		slots:     make([]Slot, c.slotsIn(c.T1a.Max+c.Ta4.Max)),
	}
	for i := range q.slots {
		q.slots[i] = Slot{Number: longAgo, released: longAgo, prbs: c.PRBs, requested: make([]Symbols, c.Streams*c.PRBs)}
	}
	fit := gridBytes / (c.Streams * nr.SlotSymbols * c.subcarriers() * sampleBytes)
	filling := c.Ta4.Max
	if c.KeepEarly {
		filling += c.T1a.Max
	}
	for range cmp.Or(c.OpenSlots, min(c.slotsIn(filling), max(fit, leastGrids))) {
		q.spare = append(q.spare, newSamples(&c))
	}
	return q
}

// Request asks one stream for some sections, in as many messages as the MTU needs. They leave at now.
// The sections start at firstSymbol, have no symInc, and lie within the slot and the carrier.
// The width counts only under dynamic compression. A slot that was never released gives way to a later one.
func (q *Requester) Request(number timing.Slot, stream, firstSymbol int, width adc.Width, sections []oran.RequestSection, now timing.Instant) {
	c := &q.config
	slot := &q.slots[placeOf(number, len(q.slots))]
	if slot.Number != number {
		q.Release(slot)
		slot.Number, slot.Closes, slot.apart = number, c.Numerology.Start(number, 0), q.Apart
	}
	for i := range sections {
		s := &sections[i]
		slot.expect(stream, s.Section, symbolRun(firstSymbol, s.Symbols))
		slot.Closes = max(slot.Closes, c.Numerology.Start(number, firstSymbol+s.Symbols-1).Add(c.Ta4.Max))
	}

	request := oran.Request{Type: oran.Channels, Compression: oran.Compression{Width: adc.MaxWidth}}
	if c.CompHeader {
		request.Compression = c.Compression(width)
	}
	for len(sections) > 0 {
		count := sectionsThatFit(sections, c.MaxMessage)
		request.Header = oran.Header{EAxC: q.ids[stream], Sequence: q.sequences[stream], Label: c.Numerology.Label(number, firstSymbol)}
		q.sequences[stream]++
		q.message = request.Append(q.message[:0], sections[:count]...)
		q.send(q.message, 0)
		q.Counters.T1a.before(c.Numerology.Start(number, firstSymbol).Sub(now), c.T1a)
		sections = sections[count:]
	}
}

// sectionsThatFit returns at least 1.
func sectionsThatFit(sections []oran.RequestSection, maxMessage int) int {
	const extensionHeader = 2
	extensions := 0
	for i := range sections {
		if weights := sections[i].Weights; len(weights) > 0 {
			extensions += extensionHeader + len(weights)
		}
		if i == oran.MaxSections || i > 0 && oran.Channels.Size(i+1)+extensions > maxMessage {
			return i
		}
	}
	return len(sections)
}

// Slot returns a slot that was requested and not yet released, or nil.
func (q *Requester) Slot(number timing.Slot) *Slot {
	if slot := &q.slots[placeOf(number, len(q.slots))]; slot.Number == number {
		return slot
	}
	return nil
}

// HasRoomFor reports whether a new slot can be requested without another giving way.
func (q *Requester) HasRoomFor(number timing.Slot) bool {
	return q.slots[placeOf(number, len(q.slots))].Number == longAgo
}

// SpareGrids returns how many more slots can take samples before one is released.
func (q *Requester) SpareGrids() int { return len(q.spare) }

// Accept takes the payload of a U-plane message that arrived at some instant.
// If it is OnTime, it returns the slot that now holds the samples.
func (q *Requester) Accept(payload []byte, at timing.Instant) (*Slot, Verdict) {
	slot, verdict := q.accept(payload, at)
	q.Counters.Answers[verdict]++
	return slot, verdict
}

func (q *Requester) accept(payload []byte, at timing.Instant) (*Slot, Verdict) {
	c := &q.config
	var data oran.Data
	if err := data.Header.Unmarshal(payload); err != nil {
		return nil, Malformed
	}
	stream, known := q.streams[data.EAxC]
	switch {
	case data.Downlink:
		return nil, Downlink
	case !known:
		return nil, OtherEAxC
	case data.Filter != 0:
		return nil, Unrequested
	}
	if err := data.Unmarshal(payload, c.Format()); err != nil {
		return nil, verdictOn(err)
	}
	number, isSlot := c.slotOf(data.Label, at)
	if !isSlot {
		return nil, Malformed
	}
	timely := q.Counters.Ta4.after(at.Sub(c.Numerology.Start(number, data.Label.Symbol())), c.Ta4)
	if timely == Late || timely == Early && !c.KeepEarly {
		return nil, timely
	}
	slot := q.Slot(number)
	if slot == nil {
		return nil, q.slots[placeOf(number, len(q.slots))].verdictOnStray(number)
	}
	if verdict := slot.check(stream, data); verdict != OnTime {
		return nil, verdict
	}
	if slot.samples == nil {
		if len(q.spare) == 0 {
			return nil, NoRoom
		}
		slot.samples, q.spare = q.spare[len(q.spare)-1], q.spare[:len(q.spare)-1]
		slot.Grid, slot.First = slot.samples.grid, at
	}
	for section := (oran.DataSection{}); data.Next(&section); {
		step := q.Step
		if q.UndoClipping && section.Compression.Method == oran.BFP {
			step /= oran.Gain(section.Compression.Width)
		}
		slot.add(stream, &section, step)
	}
	slot.Last = at
	return slot, OnTime
}

// Release counts what came of a slot, and frees it. Slots may be released in any order.
func (q *Requester) Release(slot *Slot) {
	if slot.Number == longAgo {
		return
	}
	for stream := range q.Counters.Streams {
		requested, missing := slot.Symbols(stream)
		counts := &q.Counters.Streams[stream]
		counts.Requested += countOf(requested)
		counts.Answered += countOf(requested &^ missing)
		counts.Unanswered += countOf(missing)
	}
	if slot.samples != nil {
		clear(slot.samples.arrived)
		clear(slot.samples.noise)
		q.spare = append(q.spare, slot.samples)
	}
	clear(slot.requested)
	*slot = Slot{Number: longAgo, prbs: slot.prbs, requested: slot.requested, released: slot.Number, wasWhole: slot.Complete()}
}
