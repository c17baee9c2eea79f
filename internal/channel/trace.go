package channel

import (
	"cmp"
	"math"
	"slices"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/npy"
	"cranemu/timing"
)

const (
	// blockEntries is about 128 slots of the default cell: time enough for a disk to fetch the next.
	blockEntries = 1 << 16
	// A block is read in pieces as the slots go by. In one go, it would take a core for a whole slot.
	pieces      = 32
	windowBytes = 1 << 12
)

// trace replays a file in a loop. It serves slots from one block while a goroutine reads the next.
type trace struct {
	layout
	interpolator
	config *Config
	rrh    int
	blocks int64

	current, next *block
	requested     int64 // pieces of next
	requests      chan request
	finished      chan struct{} // the goroutine has read a block's last piece
}

// request asks for some pieces of a block.
type request struct {
	block    *block
	from, to int64
}

// block holds some slots as slot x antenna x user x frequency.
type block struct {
	number  int64
	entries []complex64
	err     error
}

func openTrace(c *Config, rrh int, b band) (source, error) {
	l, err := openLayout(c)
	if err != nil {
		return nil, err
	}
	for axis := rrhAxis; axis <= userAxis; axis++ {
		if int64(sizesOf(c)[axis]) != l.length[axis] {
			return nil, l.mismatch(c, axis)
		}
	}
	perSlot := l.snapshotEntries()
	slots := min(max(blockEntries/perSlot, 1), l.length[slotAxis])
	t := &trace{
		layout:       l,
		interpolator: newInterpolator(int(l.length[frequencyAxis]), b.count),
		config:       c,
		rrh:          rrh,
		blocks:       (l.length[slotAxis] + slots - 1) / slots,
		current:      &block{number: -1, entries: make([]complex64, slots*perSlot)},
		next:         &block{entries: make([]complex64, slots*perSlot)},
		requests:     make(chan request, pieces),
		finished:     make(chan struct{}, 1),
	}
	go t.readAhead()
	t.switchTo(0)
	return t, nil
}

// first returns a block's first slot. Blocks are of even length, since a short one would leave
// no time to read the next.
func (t *trace) first(block int64) int64 {
	slots := t.length[slotAxis]
	return block*(slots/t.blocks) + min(block, slots%t.blocks)
}

func (t *trace) blockOf(slot int64) int64 {
	short, long := t.length[slotAxis]/t.blocks, t.length[slotAxis]%t.blocks
	return max(slot/(short+1), (slot-long)/short)
}

func (t *trace) readAhead() {
	defer close(t.finished)
	reader := t.file.NewReader(windowBytes)
	for r := range t.requests {
		if r.from == 0 || r.block.err == nil {
			r.block.err = t.read(reader, r)
		}
		if r.to == pieces {
			t.finished <- struct{}{}
		}
	}
}

// loop is one axis of a block, with its strides in the file and in the block.
type loop struct{ count, inFile, inBlock int64 }

// loops returns a block's axes in the file's own order, from the outermost.
func (t *trace) loops(slots int64) [4]loop {
	users, points := t.length[userAxis], t.length[frequencyAxis]
	loops := [...]loop{
		{slots, t.stride[slotAxis], t.snapshotEntries()},
		{t.length[antennaAxis], t.stride[antennaAxis], users * points},
		{users, t.stride[userAxis], points},
		{points, t.stride[frequencyAxis], 1},
	}
	order := func(l loop) int64 {
		if l.count == 1 {
			return math.MaxInt64 // so that the innermost loop is never a trivial one
		}
		return l.inFile
	}
	slices.SortFunc(loops[:], func(a, b loop) int { return cmp.Compare(order(b), order(a)) })
	return loops
}

func (t *trace) read(reader *npy.Reader, r request) error {
	b := r.block
	first := t.first(b.number)
	loops := t.loops(t.first(b.number+1) - first)
	outer, inner := loops[:3], loops[3]
	start := first*t.stride[slotAxis] + int64(t.rrh)*t.stride[rrhAxis]
	rows := outer[0].count * outer[1].count * outer[2].count
	for row := rows * r.from / pieces; row < rows*r.to/pieces; row++ {
		from, to := start, int64(0)
		rest := row
		for _, l := range slices.Backward(outer) {
			from += rest % l.count * l.inFile
			to += rest % l.count * l.inBlock
			rest /= l.count
		}
		for k := range inner.count {
			h, err := reader.Element(from + k*inner.inFile)
			if err != nil {
				return traceError(t.config, err)
			}
			b.entries[to+k*inner.inBlock] = complex(float32(real(h)*t.amplitude), float32(imag(h)*t.amplitude))
		}
	}
	return nil
}

// requestUpTo never waits.
func (t *trace) requestUpTo(piece int64) {
	if piece > t.requested {
		t.requests <- request{t.next, t.requested, piece}
		t.requested = piece
	}
}

func (t *trace) awaitNext() {
	t.requestUpTo(pieces)
	<-t.finished
	t.requested = 0
}

// switchTo makes a block current. It waits only after a jump, or if the disk is slower than the run.
func (t *trace) switchTo(number int64) {
	if t.next.number != number && t.requested > 0 {
		t.awaitNext()
	}
	if t.requested == 0 {
		t.next.number = number
	}
	t.awaitNext()
	t.current, t.next = t.next, t.current
	t.next.number = (number + 1) % t.blocks
}

func (t *trace) taps() int { return int(t.length[frequencyAxis]) }

// gains gives the snapshot of the slot that holds the instant, since a trace says nothing of the time between.
func (t *trace) gains(at timing.Instant, dst kernel.Matrix) error {
	slot := t.config.Slots.At(at)
	slots := t.length[slotAxis]
	index := (int64(slot)%slots + slots) % slots
	if number := t.blockOf(index); number != t.current.number {
		t.switchTo(number)
	}
	if t.current.err != nil {
		return t.current.err
	}
	first, end := t.first(t.current.number), t.first(t.current.number+1)
	if t.blocks > 1 { // the last piece is asked for two thirds of the way through
		t.requestUpTo(min(pieces, (index-first+1)*pieces*3/2/(end-first)))
	}
	entries := t.current.entries[(index-first)*t.snapshotEntries():]
	for antenna := range dst.Rows {
		copy(dst.Row(antenna), entries[antenna*dst.Cols:])
	}
	for user := range t.config.Cell.Users {
		if !t.config.Active(user, slot) {
			zero(userColumns(dst, user, t.taps()))
		}
	}
	return nil
}

func (t *trace) close() {
	if t.current != nil {
		close(t.requests)
		for range t.finished { // until the goroutine has ended
		}
		t.current = nil
	}
}
