package endpoint

import (
	"encoding/binary"
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/fronthaul/internal/transport"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// On the virtual clock, marker datagrams travel among the packets. They are no part of the
// emulated link: their first byte is no eCPRI revision, and a 64-bit number follows it.
const (
	// stampMarker gives the instant at which the packets after it were sent.
	stampMarker = 1
	// turnMarker, from the BBU, lets an RRH run up to an instant. From an RRH it says that it has.
	turnMarker = 2
	markerSize = 9
)

// lockstep is the carrier of the virtual clock.
type lockstep struct {
	outbox
	// The last markers from the peer.
	stamp, turn timing.Instant
	// A burst waits in storage for the turn that follows it, so that the peer wakes once.
	// After the last turn nothing waits.
	storage []byte
	over    bool
}

func (l *lockstep) store(datagram []byte) {
	l.storage = append(l.storage, datagram...)
	l.datagrams = append(l.datagrams, l.storage[len(l.storage)-len(datagram):])
}

func (l *lockstep) storeMarker(kind byte, at timing.Instant) {
	marker := [markerSize]byte{kind}
	binary.BigEndian.PutUint64(marker[1:], uint64(at))
	l.store(marker[:])
}

func (l *lockstep) sendStored() {
	l.flush()
	l.storage = l.storage[:0]
}

func (l *lockstep) send(now timing.Instant, air, link [][]byte) {
	l.sendStored()
	l.storeMarker(stampMarker, now)
	for _, packet := range air {
		l.store(packet)
	}
	l.linkFrom = len(l.datagrams)
	for _, packet := range link {
		l.store(packet)
	}
	l.linkTo = len(l.datagrams)
	if l.over {
		l.sendStored()
	}
}

func (l *lockstep) sentAt(datagram transport.Datagram) (timing.Instant, bool) {
	data := datagram.Data
	if len(data) < markerSize || data[0] != stampMarker && data[0] != turnMarker {
		return l.stamp, true
	}
	at := timing.Instant(binary.BigEndian.Uint64(data[1:]))
	if data[0] == stampMarker {
		l.stamp = at
	} else {
		l.turn = at
	}
	return 0, false
}

// ErrStopped means that a turn will never come.
var ErrStopped = errors.New("the peer stopped")

var (
	errOverflow = errors.New("the virtual clock lost packets in a full socket buffer; " +
		"raise net.core.rmem_max and net.core.wmem_max")
	errNoRoom = errors.New("more packets are in flight than the link can hold; set fronthaul.queue")
)

// recheck is how often a wait for a turn makes sure that the turn can still come.
const recheck = 100 * time.Millisecond

// Turns keeps an end's virtual clock in step with its peer's.
type Turns struct {
	end     *Endpoint
	step    *lockstep
	stopped func() bool
	awaited timing.Instant
	// watch is nil for an end that waits in a system call of its own.
	watch *transport.Watch
}

// Turns is for an end on a virtual clock. stopped says whether the peer has gone.
func (e *Endpoint) Turns(stopped func() bool) *Turns {
	return &Turns{end: e, step: e.carrier.(*lockstep), stopped: stopped}
}

// Park makes Await wait in Go's poller, which lets the runtime's other threads sleep too.
func (t *Turns) Park() (err error) {
	t.watch, err = t.step.conn.Watch(t.arrived, recheck)
	return err
}

// Pass sends all that was sent before a turn, and then the turn. After the last, packets go at once.
func (t *Turns) Pass(turn timing.Instant, last bool) {
	t.step.storeMarker(turnMarker, turn)
	t.step.sendStored()
	t.step.over = last
}

// Await reads the socket until the peer has passed a turn.
func (t *Turns) Await(turn timing.Instant) error {
	t.awaited = turn
	for {
		err := t.wait()
		switch {
		case err != nil || t.step.turn >= turn:
			return err
		case t.end.receiver.full():
			return errNoRoom
		case t.stopped():
			return ErrStopped
		case t.end.Overflows()+t.end.counters.SendFailed > 0:
			return errOverflow
		}
	}
}

// wait lasts until the turn has arrived, or for one recheck.
func (t *Turns) wait() error {
	if t.watch != nil {
		return t.watch.Await()
	}
	fds := [1]unix.PollFd{t.end.pollFD()}
	for end := host.Uptime() + recheck; !t.arrived() && host.Uptime() < end; {
		host.Poll(fds[:], recheck)
	}
	return nil
}

// arrived polls, and reports whether the awaited turn has come or no more can be read.
func (t *Turns) arrived() bool {
	receiver := t.end.receiver
	for range mostPolls {
		if !receiver.poll() || receiver.full() {
			break
		}
	}
	return t.step.turn >= t.awaited || receiver.full()
}
