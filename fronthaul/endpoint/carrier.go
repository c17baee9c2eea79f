package endpoint

import (
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/fronthaul/internal/transport"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// carrier takes packets through the socket together with the instant at which they were sent.
type carrier interface {
	// send sends packets that stand for the radio downlink, and then those of the link.
	send(now timing.Instant, air, link [][]byte)
	// sentAt dates a datagram, unless that is the carrier's own.
	sentAt(datagram transport.Datagram) (sent timing.Instant, isPacket bool)
}

func newCarrier(options Options, maxMessage, slotPackets int, counters *Counters) carrier {
	const markers = 2
	out := outbox{conn: options.Socket.conn, counters: counters}
	out.datagrams = make([][]byte, 0, slotPackets+airPackets+markers)
	if clock, isReal := options.Clock.(*timing.Real); isReal {
		return &realCarrier{outbox: out, clock: clock}
	}
	return &lockstep{outbox: out, turn: -1, storage: make([]byte, 0, cap(out.datagrams)*maxMessage)}
}

// outbox gathers datagrams for one system call.
type outbox struct {
	conn      *transport.Conn
	counters  *Counters
	datagrams [][]byte
	// The link's packets are datagrams[linkFrom:linkTo]. Only they are counted.
	linkFrom, linkTo int
}

func (o *outbox) flush() {
	sent := min(max(o.conn.Send(o.datagrams), o.linkFrom), o.linkTo)
	o.counters.Sent += int64(sent - o.linkFrom)
	o.counters.SendFailed += int64(o.linkTo - sent)
	o.datagrams = o.datagrams[:0]
	o.linkFrom, o.linkTo = 0, 0
}

// realCarrier relies on the kernel's receive timestamps.
type realCarrier struct {
	outbox
	clock *timing.Real
}

func (r *realCarrier) send(_ timing.Instant, air, link [][]byte) {
	r.datagrams = append(append(r.datagrams, air...), link...)
	r.linkFrom, r.linkTo = len(air), len(r.datagrams)
	r.flush()
}

func (r *realCarrier) sentAt(datagram transport.Datagram) (timing.Instant, bool) {
	return r.clock.At(datagram.Stamp), true
}

// Poller waits on several ends at once.
type Poller struct{ fds []unix.PollFd }

// NewPoller returns a poller for up to so many different ends.
func NewPoller(ends int) *Poller { return &Poller{fds: make([]unix.PollFd, 0, ends)} }

// Wait returns once a packet has been sent to one of ends, or after a time on the wall clock.
func (p *Poller) Wait(ends []*Endpoint, timeout time.Duration) {
	fds := p.fds
	for _, e := range ends {
		if fd := e.pollFD(); !e.receiver.full() && !slices.Contains(fds, fd) {
			fds = append(fds, fd)
		}
	}
	host.Poll(fds, timeout)
}

func (e *Endpoint) pollFD() unix.PollFd {
	return unix.PollFd{Fd: int32(e.receiver.conn.FD()), Events: unix.POLLIN}
}
