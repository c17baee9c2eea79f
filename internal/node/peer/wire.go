package peer

import (
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/timing"
)

// Wire carries the payloads of Ethernet frames to and from the peer, without waiting.
type Wire interface {
	// Send returns how many it took.
	Send(payloads [][]byte) int
	// Receive lends take some of those that have come, and reports whether more may be waiting.
	Receive(take func(payload []byte, at timing.Instant)) (more bool)
	// Overflows counts those that came while there was no room.
	Overflows() int64
}

// Ethernet is the Wire of a network interface.
type Ethernet struct {
	Clock *Clock

	port    *endpoint.Port
	take    func([]byte, timing.Instant)
	stamped func([]byte, time.Time)
}

// NewEthernet returns a Wire that dates a port's frames by a clock.
func NewEthernet(port *endpoint.Port, clock *Clock) *Ethernet {
	e := &Ethernet{Clock: clock, port: port}
	e.stamped = func(payload []byte, stamp time.Time) { e.take(payload, clock.At(stamp)) }
	return e
}

// Send implements Wire.
func (e *Ethernet) Send(payloads [][]byte) int { return e.port.Send(payloads) }

// Receive implements Wire.
func (e *Ethernet) Receive(take func([]byte, timing.Instant)) (more bool) {
	e.take = take
	return e.port.Receive(e.stamped)
}

// Overflows implements Wire.
func (e *Ethernet) Overflows() int64 { return e.port.Overflows() }
