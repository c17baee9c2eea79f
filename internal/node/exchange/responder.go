package exchange

import (
	"math/bits"
	"slices"

	"cranemu/fronthaul/oran"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

// prachPRBs holds the longest preamble, whose narrow subcarriers may outnumber the carrier's.
const prachPRBs = 96

// SymbolCounts count a symbol once for each eAxC.
type SymbolCounts struct {
	// Unanswered symbols are counted when their slot is closed.
	Requested, Answered, Unanswered int64
}

// SectionFaults count the sections of timely requests that were not served as they asked.
type SectionFaults struct {
	// These get no answer.
	OutsideGrid, Compression, BadWeights, NoChain, NoRoom int64
	// UnknownBeam has a beamId whose weights never came. Stream n is then chain n.
	UnknownBeam int64
	// SkippedExtensions are those of other types than 1.
	SkippedExtensions int64
}

// ResponderCounters say what an O-RU saw and did.
type ResponderCounters struct {
	// Requests counts C-plane messages by their verdict.
	Requests [verdicts]int64
	// T2a is of requests, and Ta3 of the symbols sent.
	T2a, Ta3       Timing
	Symbols, PRACH SymbolCounts
	Sections       SectionFaults
	// Saturated counts the sections sent that held a value beyond 16 bits.
	Saturated int64
}

// Responder is the O-RU's side: it keeps requests until their symbols have left the air, and answers them.
// However they overlap, it sends no PRB of a stream's symbol twice.
type Responder struct {
	// Step is the value, in a chain's samples, of the lowest of 16 bits.
	Step     float32
	Counters ResponderCounters

	config  Config
	streams map[oran.EAxC]int
	// ids has the streams' lanes first, and then those of PRACH, which may still be added to.
	ids   []oran.EAxC
	store *store
	beams beams
	// retired is the last slot that takes no more requests.
	retired timing.Slot
	symbol  symbolBuilder
}

// NewResponder returns an O-RU's side with a Step of 1.
func NewResponder(c Config, send Send) *Responder {
	streams := c.StreamIDs(c.Streams)
	lanes := c.Streams + len(c.PRACH)
	if len(c.PRACH) == 0 {
		lanes += c.Streams
	}
	return &Responder{
		Step:    1,
		config:  c,
		streams: indexOf(streams),
		ids:     append(append(make([]oran.EAxC, 0, lanes), streams...), c.PRACH...),
		store:   newStore(c.slotsIn(c.T2a.Max+c.Ta3.Max), lanes, c.PRBs, c.Chains),
		beams:   newBeams(c.Chains),
		retired: longAgo,
		symbol:  newSymbolBuilder(&c, lanes, send),
	}
}

// Accept takes the payload of a C-plane message that arrived at some instant.
func (r *Responder) Accept(payload []byte, at timing.Instant) Verdict {
	verdict := r.accept(payload, at)
	r.Counters.Requests[verdict]++
	return verdict
}

func (r *Responder) accept(payload []byte, at timing.Instant) Verdict {
	var request oran.Request
	err := request.Unmarshal(payload)
	switch {
	case request.Downlink:
		return Downlink
	case err != nil:
		return verdictOn(err)
	}
	number, isSlot := r.config.slotOf(request.Label, at)
	if !isSlot {
		return Malformed
	}
	lane, known := r.laneOf(&request)
	if !known {
		return OtherEAxC
	}
	verdict := r.Counters.T2a.before(r.config.Numerology.Start(number, request.Label.Symbol()).Sub(at), r.config.T2a)
	var slot *requestedSlot
	if verdict == OnTime {
		slot, verdict = r.open(number)
	}
	var section oran.RequestSection
	for request.Next(&section) {
		// A request that misses its window still defines its beams, on which later ones may rely.
		weights, readable := r.beams.learn(&section)
		switch {
		case slot == nil:
		case !readable:
			r.Counters.Sections.BadWeights++
		default:
			r.keep(slot, lane, &request, &section, weights)
		}
	}
	return verdict
}

func (r *Responder) laneOf(request *oran.Request) (lane int, known bool) {
	if request.Type != oran.PRACH && request.Filter == 0 {
		lane, known = r.streams[request.EAxC]
		return lane, known
	}
	if index := slices.Index(r.ids[r.config.Streams:], request.EAxC); index >= 0 {
		return r.config.Streams + index, true
	}
	if len(r.ids) == cap(r.ids) {
		return 0, false
	}
	r.ids = append(r.ids, request.EAxC)
	return len(r.ids) - 1, true
}

func (r *Responder) open(number timing.Slot) (*requestedSlot, Verdict) {
	slot := r.store.place(number)
	switch {
	case number <= r.retired:
		return nil, Late
	case slot.number > number && slot.sections > 0:
		return nil, NoRoom
	case slot.number != number:
		r.close(slot)
		slot.number = number
	}
	return slot, OnTime
}

// keep stores a section, or counts why it cannot be served.
func (r *Responder) keep(slot *requestedSlot, lane int, request *oran.Request, s *oran.RequestSection, weights []complex64) {
	c, faults := &r.config, &r.Counters.Sections
	prach := lane >= c.Streams
	prbs := c.PRBs
	if prach {
		prbs = max(prbs, prachPRBs)
	}
	first, count, stride := s.Span(c.PRBs)
	section := wanted{
		id: s.ID, first: uint16(first), count: uint16(count), stride: uint16(stride),
		reMask: s.REMask, compression: c.Compression(c.Width), filter: request.Filter,
	}
	if c.CompHeader {
		section.compression = request.Compression
	}
	faults.SkippedExtensions += int64(s.Skipped)
	switch {
	case first+(count-1)*stride >= prbs || s.Symbols == 0 || s.FirstSymbol+s.Symbols > nr.SlotSymbols:
		faults.OutsideGrid++
		return
	case !section.compression.Writable():
		faults.Compression++
		return
	case !prach && weights == nil && lane >= c.Chains:
		faults.NoChain++
		return
	}
	section.symbols = symbolRun(s.FirstSymbol, s.Symbols)
	l := &slot.lanes[lane]
	if !r.store.add(slot, l, section, weights) {
		faults.NoRoom++
		return
	}
	if !prach && weights == nil && s.Beam != 0 {
		faults.UnknownBeam++
	}
	r.countsOf(lane).Requested += countOf(section.symbols &^ l.requested)
	l.requested |= section.symbols
}

func countOf(s Symbols) int64 { return int64(bits.OnesCount16(uint16(s))) }

func (r *Responder) countsOf(lane int) *SymbolCounts {
	if lane >= r.config.Streams {
		return &r.Counters.PRACH
	}
	return &r.Counters.Symbols
}

// Wanted returns the symbols of a slot that wait for an answer: those that need the chains, and those of PRACH.
func (r *Responder) Wanted(number timing.Slot) (streams, prach Symbols) {
	slot := r.store.find(number)
	if slot == nil {
		return 0, 0
	}
	for lane, l := range slot.lanes {
		if lane < r.config.Streams {
			streams |= l.requested &^ l.answered
		} else {
			prach |= l.requested &^ l.answered
		}
	}
	return streams, prach
}

// Retire closes every slot up to and including last.
func (r *Responder) Retire(last timing.Slot) {
	if last-r.retired >= timing.Slot(len(r.store.slots)) {
		for i := range r.store.slots {
			if slot := &r.store.slots[i]; slot.number <= last {
				r.close(slot)
			}
		}
		r.retired = last
	}
	for r.retired < last {
		r.retired++
		if slot := r.store.find(r.retired); slot != nil {
			r.close(slot)
		}
	}
}

func (r *Responder) close(slot *requestedSlot) {
	for lane, l := range slot.lanes {
		r.countsOf(lane).Unanswered += countOf(l.requested &^ l.answered)
	}
	r.store.empty(slot)
}
