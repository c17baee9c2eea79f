package peer

import (
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/timing"
)

const (
	// leastPayload makes a frame of 64 bytes without its tag and FCS. srsRAN drops shorter ones.
	leastPayload = 50
	// batchFrames is how many go in one system call.
	batchFrames = 32
	// mostBatches keeps a flood from holding up what is due.
	mostBatches = 16
	// meterPeriod is the time over which the peak rate counts.
	meterPeriod = 10 * time.Millisecond
)

// Flow counts the frames of one direction. Their bits are those on the line.
type Flow struct {
	Frames int64
	// Peak is the most in one meterPeriod.
	Bits, Peak fronthaul.Bits

	period   timing.Slot
	inPeriod fronthaul.Bits
}

func (f *Flow) add(bits fronthaul.Bits, at timing.Instant) {
	if period := timing.Grid(meterPeriod).At(at); period != f.period {
		f.period, f.inPeriod = period, 0
	}
	f.Frames++
	f.Bits += bits
	f.inPeriod += bits
	f.Peak = max(f.Peak, f.inPeriod)
}

// FrameCounters say what crossed the Wire.
type FrameCounters struct {
	Sent, Received Flow
	// SendFailed frames are part of Sent. The kernel refused them.
	SendFailed, Overflows int64
	// Malformed frames have no sound eCPRI header.
	Malformed int64
}

// Frames puts eCPRI messages into frames, and takes them out.
type Frames struct {
	// Arrive, if set, stands for a link before the Wire. It may delay or drop a frame, or duplicate it.
	Arrive func(sent timing.Instant, size fronthaul.Bits) (at timing.Instant, copies int)

	counters FrameCounters
	config   *Config
	wire     Wire
	take     func(message *ecpri.Message, at timing.Instant)
	unpack   func([]byte, timing.Instant)
	message  ecpri.Message
	batch    [][]byte
}

// NewFrames returns the frames of a wire. take gets each message that comes.
func NewFrames(c *Config, wire Wire, take func(message *ecpri.Message, at timing.Instant)) *Frames {
	f := &Frames{config: c, wire: wire, take: take, batch: make([][]byte, batchFrames)}
	for i := range f.batch {
		f.batch[i] = make([]byte, 0, c.Exchange.MaxMessage)
	}
	f.batch = f.batch[:0]
	f.unpack = f.unpackFrame
	return f
}

// Size returns what the frame of a message of so many bytes takes of the capacity.
func (f *Frames) Size(bytes int) fronthaul.Bits {
	return f.config.Framing.LineBits(max(bytes, leastPayload))
}

// Add copies a message into a frame, which leaves by the next Flush.
func (f *Frames) Add(message []byte, now timing.Instant) {
	if len(f.batch) == cap(f.batch) {
		f.Flush()
	}
	f.batch = f.batch[:len(f.batch)+1]
	frame := &f.batch[len(f.batch)-1]
	*frame = (*frame)[:max(len(message), leastPayload)]
	clear((*frame)[copy(*frame, message):])
	f.counters.Sent.add(f.Size(len(message)), now)
}

// Flush sends the frames that were added.
func (f *Frames) Flush() {
	if len(f.batch) > 0 {
		f.counters.SendFailed += int64(len(f.batch) - f.wire.Send(f.batch))
		f.batch = f.batch[:0]
	}
}

// Receive hands on the messages that have come. It reports whether it left some.
func (f *Frames) Receive() (more bool) {
	for range mostBatches {
		if !f.wire.Receive(f.unpack) {
			return false
		}
	}
	return true
}

func (f *Frames) unpackFrame(payload []byte, at timing.Instant) {
	size, copies := f.config.Framing.LineBits(len(payload)), 1
	f.counters.Received.add(size, at)
	if f.Arrive != nil {
		at, copies = f.Arrive(at, size)
	}
	for range copies {
		f.unpackMessages(payload, at)
	}
}

func (f *Frames) unpackMessages(payload []byte, at timing.Instant) {
	m := &f.message
	if f.config.Exchange.Padded && len(payload) >= ecpri.HeaderSize {
		*m = ecpri.Message{Type: ecpri.Type(payload[1]), Payload: payload[ecpri.HeaderSize:]}
		f.take(m, at)
		return
	}
	for more := true; more; more = m.More {
		var err error
		if payload, err = m.Unmarshal(payload); err != nil {
			f.counters.Malformed++
			return
		}
		f.take(m, at)
	}
}

// Counters returns the counts so far.
func (f *Frames) Counters() FrameCounters {
	f.counters.Overflows = f.wire.Overflows()
	return f.counters
}
