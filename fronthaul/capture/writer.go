package capture

import (
	"cmp"
	"container/heap"
	"encoding/binary"
	"math"
	"sync/atomic"
	"time"

	"github.com/google/gopacket/layers"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/timing"
)

// minFrame is the least size of an Ethernet frame without its FCS. Shorter ones are padded.
const minFrame = 60

// vlanPriority is the highest class, as on the wire.
const vlanPriority = 7 << 13

// Options configure a Writer. They may gain fields, so write their literals with keys.
type Options struct {
	// Origin is the wall-clock time of instant 0.
	Origin time.Time
	// VLAN is the id in each frame's tag, or 0 for no tag.
	VLAN uint16
	// MaxMessage is the longest message, in bytes. 0 means 1500.
	MaxMessage int
	// Wait makes Record wait for room. That suits the virtual clock, where time does not pass meanwhile.
	Wait bool

	// records is how many messages the ring holds, and how many are held back to be sorted. 0 means 8192.
	records int
}

// Stats count what became of the messages. They may gain fields.
type Stats struct {
	Written int64
	// Dropped found the ring full, and TooLong were longer than MaxMessage.
	Dropped int64
	TooLong int64
	// unsorted came too long after later ones. They were written, but out of time order.
	unsorted int64
}

// Writer writes messages to a file in time order, away from the slot path.
type Writer struct {
	options          Options
	ring             *ring
	dropped, tooLong atomic.Int64
	stop, stopped    chan struct{}

	// The rest belongs to the draining goroutine.
	file   *file
	held   byTime
	spare  *heldRecord
	taken  int64
	latest timing.Instant
	frame  []byte
	stats  Stats
}

// Create begins a capture. The file appears at Close.
func Create(path string, options Options) (*Writer, error) {
	file, err := createFile(path)
	if err != nil {
		return nil, err
	}
	options.MaxMessage = cmp.Or(options.MaxMessage, 1500)
	options.records = cmp.Or(options.records, 8192)
	w := &Writer{
		options: options,
		ring:    newRing(options.records, options.MaxMessage),
		stop:    make(chan struct{}),
		stopped: make(chan struct{}),
		file:    file,
		spare:   new(heldRecord),
		latest:  math.MinInt64,
	}
	go w.run()
	return w, nil
}

// Record copies an eCPRI message that arrives at the given instant. Any goroutine may call it, until Close.
// Unless Wait is set, it does not allocate, lock or enter the kernel.
func (w *Writer) Record(at timing.Instant, rrh int, uplink bool, message []byte) {
	if len(message) > w.options.MaxMessage {
		w.tooLong.Add(1)
		return
	}
	r := record{at, rrh, uplink, message}
	for !w.ring.push(&r) {
		if !w.options.Wait {
			w.dropped.Add(1)
			return
		}
		time.Sleep(100 * time.Microsecond)
	}
}

// Close writes what is left and puts the file in place. After an error there is no file.
func (w *Writer) Close() (Stats, error) {
	close(w.stop)
	<-w.stopped
	w.stats.Dropped = w.dropped.Load()
	w.stats.TooLong = w.tooLong.Load()
	return w.stats, w.file.commit()
}

// run polls, since waking it would cost Record a system call.
func (w *Writer) run() {
	defer close(w.stopped)
	poll := time.NewTicker(4 * time.Millisecond)
	defer poll.Stop()
	for {
		select {
		case <-poll.C:
			w.drain()
		case <-w.stop:
			w.drain()
			for len(w.held) > 0 {
				w.writeEarliest()
			}
			return
		}
	}
}

// drain holds back a number of records rather than a span of time,
// so that one link with a long delay cannot flush the others out early.
func (w *Writer) drain() {
	for w.ring.pop(&w.spare.record) {
		w.taken++
		w.spare.order = w.taken
		heap.Push(&w.held, w.spare)
		if len(w.held) > w.options.records {
			w.spare = w.writeEarliest()
		} else {
			w.spare = new(heldRecord)
		}
	}
}

func (w *Writer) writeEarliest() *heldRecord {
	r := heap.Pop(&w.held).(*heldRecord)
	if r.at < w.latest {
		w.stats.unsorted++
	}
	w.latest = max(w.latest, r.at)
	w.frame = r.appendFrame(w.frame[:0], w.options.VLAN)
	w.file.write(w.options.Origin.Add(time.Duration(r.at)), w.frame)
	w.stats.Written++
	return r
}

func (r *record) appendFrame(b []byte, vlan uint16) []byte {
	to, from := fronthaul.BBUAddress(), fronthaul.RRHAddress(r.rrh)
	if !r.uplink {
		to, from = from, to
	}
	b = append(append(b, to[:]...), from[:]...)
	if vlan != 0 {
		b = binary.BigEndian.AppendUint16(b, uint16(layers.EthernetTypeDot1Q))
		b = binary.BigEndian.AppendUint16(b, vlanPriority|vlan)
	}
	b = append(binary.BigEndian.AppendUint16(b, ecpri.EtherType), r.message...)
	return append(b, make([]byte, max(minFrame-len(b), 0))...)
}
