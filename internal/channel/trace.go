package channel

import (
	"cmp"
	"slices"
	"time"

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
	config *Config
	rrh    int
	blocks int64

	current, next *block
	asked         int64 // pieces of next
	requests      chan request
	finished      chan struct{} // the goroutine has read a block's last piece
}

// request asks for some pieces of a block.
type request struct {
	block    *block
	from, to int64
}

// block holds some slots as slot x antenna x user.
type block struct {
	number  int64
	entries []complex64
	err     error
}

func newTrace(c *Config, rrh int) (Channel, error) {
	l, err := openLayout(c)
	if err != nil {
		return nil, err
	}
	for axis := rrhAxis; axis < axisCount; axis++ {
		if int64(sizesOf(c)[axis]) != l.length[axis] {
			return nil, l.mismatch(c, axis)
		}
	}
	perSlot := l.length[antennaAxis] * l.length[userAxis]
	slots := min(max(blockEntries/perSlot, 1), l.length[slotAxis])
	t := &trace{
		layout: l, config: c, rrh: rrh,
		blocks:   (l.length[slotAxis] + slots - 1) / slots,
		current:  &block{number: -1, entries: make([]complex64, slots*perSlot)},
		next:     &block{entries: make([]complex64, slots*perSlot)},
		requests: make(chan request, pieces), finished: make(chan struct{}, 1),
	}
	go t.serve()
	t.turnTo(0)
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

func (t *trace) serve() {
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

// read goes through the file in its own order.
func (t *trace) read(reader *npy.Reader, r request) error {
	b := r.block
	type walk struct{ count, inFile, inBlock int64 }
	first, antennas, users := t.first(b.number), t.length[antennaAxis], t.length[userAxis]
	walks := [...]walk{
		{t.first(b.number+1) - first, t.stride[slotAxis], antennas * users},
		{antennas, t.stride[antennaAxis], users},
		{users, t.stride[userAxis], 1},
	}
	slices.SortFunc(walks[:], func(a, b walk) int { return cmp.Compare(b.inFile, a.inFile) })
	outer, middle, inner := walks[0], walks[1], walks[2]
	start := first*t.stride[slotAxis] + int64(t.rrh)*t.stride[rrhAxis]
	rows := outer.count * middle.count
	for row := rows * r.from / pieces; row < rows*r.to/pieces; row++ {
		i, j := row/middle.count, row%middle.count
		from, to := start+i*outer.inFile+j*middle.inFile, i*outer.inBlock+j*middle.inBlock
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

// askUpTo never waits.
func (t *trace) askUpTo(piece int64) {
	if piece > t.asked {
		t.requests <- request{t.next, t.asked, piece}
		t.asked = piece
	}
}

func (t *trace) awaitNext() {
	t.askUpTo(pieces)
	<-t.finished
	t.asked = 0
}

// turnTo makes a block current. It waits only after a jump, or if the disk is slower than the run.
func (t *trace) turnTo(number int64) {
	if t.next.number != number && t.asked > 0 {
		t.awaitNext()
	}
	if t.asked == 0 {
		t.next.number = number
	}
	t.awaitNext()
	t.current, t.next = t.next, t.current
	t.next.number = (number + 1) % t.blocks
}

func (t *trace) At(slot timing.Slot, h kernel.Matrix) error {
	slots := t.length[slotAxis]
	index := (int64(slot)%slots + slots) % slots
	if number := t.blockOf(index); number != t.current.number {
		t.turnTo(number)
	}
	if t.current.err != nil {
		return t.current.err
	}
	first, end := t.first(t.current.number), t.first(t.current.number+1)
	if t.blocks > 1 { // the last piece is asked for two thirds of the way through
		t.askUpTo(min(pieces, (index-first+1)*pieces*3/2/(end-first)))
	}
	entries := t.current.entries[int(index-first)*h.Rows*h.Cols:]
	for m := range h.Rows {
		copy(h.Row(m), entries[m*h.Cols:])
	}
	for user := range h.Cols {
		if !t.config.Active(user, slot) {
			silence(h, user)
		}
	}
	return nil
}

// Aged rounds the age up to whole slots, since a trace says nothing of the time between them.
func (t *trace) Aged(slot timing.Slot, age time.Duration, h kernel.Matrix) error {
	grid := t.config.Slots
	return t.At(grid.At(grid.Start(slot).Add(-age)), h)
}

func (t *trace) Close() error {
	if t.current != nil {
		close(t.requests)
		for range t.finished { // until the goroutine has ended
		}
		t.current = nil
	}
	return nil
}
