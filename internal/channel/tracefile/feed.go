package tracefile

import "sync/atomic"

const (
	// A block is about 128 slots of the default cell.
	blockEntries = 1 << 16
	// Where the slots lie side by side in the file, a block takes as long to read however few it has.
	scatteredSlots, scatteredEntries = 128, 1 << 20

	// A feed that reads far ahead holds 16 MiB, which is 4000 slots of the default cell.
	farEntries            = 1 << 21
	fewestFar, mostBlocks = 4, 64
)

// Feed replays one RRH's channel in a loop. A goroutine reads the blocks of slots that come next.
// One goroutine at a time calls its methods, and none allocates.
type Feed struct {
	trace  *Trace
	blocks int64 // in the trace
	// ring holds the n-th block that is played at n modulo its length.
	ring     []*block
	requests chan request
	finished chan *block
}

type block struct {
	snapshots
	err error
	// unwanted lets the goroutine pass over a block whose slots have gone by.
	unwanted atomic.Bool

	// The goroutine does not touch these.
	number    int64
	requested int64 // pieces
	ready     bool
}

// request asks for some pieces of a block.
type request struct {
	block    *block
	from, to int64
}

// NewFeed returns a feed whose first slots have been read. With far, it holds enough of them to ride out
// a disk that stalls. That suits a caller who plays every slot.
func (t *Trace) NewFeed(p Playback, far bool) (*Feed, error) {
	if _, err := t.survey(); err != nil {
		return nil, err
	}
	slots := t.slotsInBlock()
	f := &Feed{trace: t, blocks: (t.Len(Slot) + slots - 1) / slots}
	held := int64(2)
	if far {
		held = min(max(farEntries/(slots*t.snapshotEntries()), fewestFar), mostBlocks)
	}
	for range min(held, f.blocks) {
		f.ring = append(f.ring, &block{snapshots: t.newSnapshots(slots), number: -1})
	}
	f.requests = make(chan request, len(f.ring)*pieces)
	f.finished = make(chan *block, len(f.ring))
	go f.serve(t.newReader(p, windowBytes))
	for n := range int64(len(f.ring)) {
		f.request(n, pieces)
	}
	for range f.ring {
		(<-f.finished).ready = true
	}
	return f, nil
}

func (t *Trace) slotsInBlock() int64 {
	slots := max(blockEntries/t.snapshotEntries(), 1)
	if stride := t.gains.stride; stride[Slot] < max(stride[Antenna], stride[User], stride[t.tapAxis]) {
		slots = max(slots, min(scatteredEntries/t.snapshotEntries(), scatteredSlots))
	}
	return min(slots, t.Len(Slot))
}

func (f *Feed) serve(r *reader) {
	for request := range f.requests {
		b := request.block
		if request.from == 0 {
			b.err = nil
		}
		for piece := request.from; piece < request.to && b.err == nil && !b.unwanted.Load(); piece++ {
			b.err = r.read(&b.snapshots, piece, piece+1)
		}
		if request.to == pieces {
			f.finished <- b
		}
	}
}

// first returns a block's first slot. Blocks are of even length, since a short one would leave
// no time to read the next.
func (f *Feed) first(number int64) int64 {
	slots := f.trace.Len(Slot)
	return number*(slots/f.blocks) + min(number, slots%f.blocks)
}

// locate returns how many blocks are played before the one that holds a slot, and the slot's index in the trace.
func (f *Feed) locate(slot int64) (played, index int64) {
	slots := f.trace.Len(Slot)
	index = modulo(slot, slots)
	short, long := slots/f.blocks, slots%f.blocks
	return (slot-index)/slots*f.blocks + max(index/(short+1), (index-long)/short), index
}

func modulo(a, b int64) int64 { return (a%b + b) % b }

// request asks for the first pieces of the n-th block that is played, and returns the block if it is all there.
// It never waits.
func (f *Feed) request(played, upTo int64) *block {
	b, number := f.ring[modulo(played, int64(len(f.ring)))], modulo(played, f.blocks)
	if b.number != number || b.unwanted.Load() {
		if b.requested > 0 && !b.ready { // the goroutine must first let go of it
			b.unwanted.Store(true)
			f.send(b, pieces)
			return nil
		}
		b.number, b.requested, b.ready = number, 0, false
		b.first, b.count = f.first(number), f.first(number+1)-f.first(number)
		b.unwanted.Store(false)
	}
	if f.send(b, upTo); !b.ready {
		return nil
	}
	return b
}

func (f *Feed) send(b *block, upTo int64) {
	if upTo > b.requested {
		f.requests <- request{b, b.requested, upTo}
		b.requested = upTo
	}
}

// poll returns a slot's block, or nil if the disk has not delivered it, and asks for what follows.
func (f *Feed) poll(slot int64) (_ *block, index int64) {
	for len(f.finished) > 0 {
		(<-f.finished).ready = true
	}
	played, index := f.locate(slot)
	current := f.request(played, pieces)
	last := int64(len(f.ring)) - 1
	for ahead := int64(1); ahead < last; ahead++ {
		f.request(played+ahead, pieces)
	}
	if current != nil { // the farthest block's last piece is asked for two thirds of the way through
		f.request(played+last, min(pieces, (index-current.first+1)*pieces*3/2/current.count))
	}
	return current, index
}

// Ready reports whether Snapshot would return without waiting for the disk. It never waits.
func (f *Feed) Ready(slot int64) bool {
	b, _ := f.poll(slot)
	return b != nil
}

// Snapshot lends a slot's gains as antenna x user x tap, and with paths their delays in seconds as user x path.
// It waits only after a jump, or if the disk is slower than the run.
func (f *Feed) Snapshot(slot int64) (gains []complex64, delays []float64, _ error) {
	for {
		if b, index := f.poll(slot); b != nil {
			gains, delays = b.at(f.trace, index-b.first)
			return gains, delays, b.err
		}
		(<-f.finished).ready = true
	}
}

// Close ends the goroutine. It does not wait for it, since the disk may be stuck.
func (f *Feed) Close() {
	if f.ring != nil {
		for _, b := range f.ring {
			b.unwanted.Store(true)
		}
		close(f.requests)
		f.ring = nil
	}
}
