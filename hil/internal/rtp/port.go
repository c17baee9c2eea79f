package rtp

import (
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/pion/rtp"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
)

// What one port may hold. Packets beyond that are dropped, and show as a gap.
const (
	maxPackets   = 8192
	maxHeldBytes = 16 << 20
)

// Why a datagram was set aside.
var (
	errNotRTP        = fmt.Errorf("%w: datagrams came, but they are not RTP", hil.ErrTimeout)
	errOtherType     = fmt.Errorf("%w: packets came, but with another payload type", hil.ErrTimeout)
	errPartialSample = fmt.Errorf("%w: packets came, but their payloads are not whole L16 samples of this many chains",
		hil.ErrTimeout)
)

type packet struct {
	source    uint32
	timestamp uint32
	arrived   time.Time
	payload   []byte
	index     int64 // the timestamp, unwrapped
}

// port is one UDP socket. A goroutine drains it, because the kernel's buffer lasts only some milliseconds.
type port struct {
	conn        *net.UDPConn
	frameSize   int
	payloadType int
	arrivals    chan *packet
	spare       chan *packet
	refusal     atomic.Pointer[error]

	// These belong to listen.
	packets   int
	heldBytes int

	// These belong to Next.
	order sequencer
	inUse *packet
	timer *time.Timer
}

func newPort(conn *net.UDPConn, frameSize, payloadType int) *port {
	_ = conn.SetReadBuffer(8 << 20) // the kernel grants what it allows
	return &port{
		conn: conn, frameSize: frameSize, payloadType: payloadType, timer: time.NewTimer(0),
		arrivals: make(chan *packet, maxPackets), spare: make(chan *packet, maxPackets),
	}
}

func (p *port) listen() {
	defer close(p.arrivals)
	datagram := make([]byte, 1<<16)
	var parsed rtp.Packet
	for {
		n, err := p.conn.Read(datagram)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || !p.accept(&parsed, datagram[:n]) {
			continue
		}
		if next := p.allocate(len(parsed.Payload)); next != nil {
			next.source = parsed.SSRC
			next.timestamp = parsed.Timestamp
			next.arrived = time.Now()
			copy(next.payload, parsed.Payload)
			p.arrivals <- next
		}
	}
}

func (p *port) accept(parsed *rtp.Packet, datagram []byte) bool {
	// RFC 5761: RTCP on the same port has a second byte from 192 to 223.
	if len(datagram) > 1 && datagram[1] >= 192 && datagram[1] <= 223 {
		return false
	}
	switch {
	case parsed.Unmarshal(datagram) != nil || parsed.Version != 2:
		p.refusal.Store(&errNotRTP)
	case p.payloadType != anyType && int(parsed.PayloadType) != p.payloadType:
		p.refusal.Store(&errOtherType)
	case len(parsed.Payload)%p.frameSize != 0:
		p.refusal.Store(&errPartialSample)
	default:
		p.refusal.Store(nil)
		return len(parsed.Payload) > 0
	}
	return false
}

// allocate returns a packet with a payload of the given size, or nil if the port holds all it may.
func (p *port) allocate(size int) *packet {
	for {
		select {
		case used := <-p.spare:
			if cap(used.payload) >= size {
				used.payload = used.payload[:size]
				return used
			}
			p.packets--
			p.heldBytes -= cap(used.payload)
		default:
			if p.packets == maxPackets || p.heldBytes+size > maxHeldBytes {
				return nil
			}
			p.packets++
			p.heldBytes += size
			return &packet{payload: make([]byte, size)}
		}
	}
}

func (p *port) release(used *packet) { p.spare <- used }

func (p *port) Next(deadline time.Time) (frontend.Run, error) {
	if p.inUse != nil {
		p.release(p.inUse)
		p.inUse = nil
	}
	for {
		// While packets are queued, time is that of their arrival, so a slow reader reorders as well as a quick one.
		now := time.Now()
		clock := p.order.latest
		if len(p.arrivals) == 0 {
			clock = now
		}
		next, restarted, due := p.order.pop(clock)
		if next != nil {
			p.inUse = next
			return frontend.Run{Index: next.index, Data: next.payload, Restarted: restarted}, nil
		}
		if now.After(deadline) {
			if refusal := p.refusal.Load(); refusal != nil {
				return frontend.Run{}, *refusal
			}
			return frontend.Run{}, hil.ErrTimeout
		}
		if due.IsZero() || deadline.Before(due) {
			due = deadline
		}
		if err := p.await(due.Sub(now)); err != nil {
			return frontend.Run{}, err
		}
	}
}

func (p *port) await(wait time.Duration) error {
	var expired <-chan time.Time
	if len(p.arrivals) == 0 {
		p.timer.Reset(wait)
		expired = p.timer.C
	}
	select {
	case arrival, open := <-p.arrivals:
		if !open {
			return net.ErrClosed
		}
		p.order.push(arrival)
	case <-expired:
	}
	return nil
}
