package nr

// symbolSet has bit l set for symbol l.
type symbolSet uint16

const allSymbols symbolSet = 1<<SlotSymbols - 1

func symbolRange(first, count int) symbolSet { return (1<<count - 1) << first }

// Erasures marks the samples of a slot that were lost, by stream, symbol and PRB.
// The receiver never uses the values of those samples, so they may be anything.
type Erasures struct {
	streams, prbs int
	lost          []symbolSet // by stream and PRB
	marked        bool
}

// NewErasures returns an empty mask for up to so many streams.
func NewErasures(streams, prbs int) *Erasures {
	return &Erasures{streams: streams, prbs: prbs, lost: make([]symbolSet, streams*prbs)}
}

// Erase marks a run of PRBs in a run of symbols of one stream. It panics if they lie outside the slot.
func (e *Erasures) Erase(stream, firstSymbol, symbols, firstPRB, prbs int) {
	if firstSymbol|symbols < 0 || symbols > SlotSymbols-firstSymbol {
		panic("nr: erased symbols outside the slot")
	}
	row := e.row(stream)[firstPRB : firstPRB+prbs]
	for i := range row {
		row[i] |= symbolRange(firstSymbol, symbols)
	}
	e.marked = true
}

// Reset empties the mask.
func (e *Erasures) Reset() {
	if e.marked {
		clear(e.lost)
		e.marked = false
	}
}

// Empty reports whether nothing was erased. A nil mask is empty.
func (e *Erasures) Empty() bool { return e == nil || !e.marked }

func (e *Erasures) row(stream int) []symbolSet { return e.lost[stream*e.prbs:][:e.prbs:e.prbs] }
