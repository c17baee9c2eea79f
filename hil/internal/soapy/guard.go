package soapy

import (
	"slices"
	"time"
)

// stuckAfter is how far a read may overrun its timeout before it is left behind.
const stuckAfter = 250 * time.Millisecond

// guarded reads on another goroutine. Over TCP, SoapyRemote 0.5 never returns from a read once its
// server has closed the connection. It costs two wake-ups, so other streams do without it.
type guarded struct {
	stream
	chains   [][]complex64
	requests chan time.Duration
	readings chan reading
	timer    *time.Timer

	flowing, overdue, reset bool
}

func guard(inner stream, chains int) *guarded {
	g := &guarded{
		stream: inner, chains: make([][]complex64, chains),
		requests: make(chan time.Duration), readings: make(chan reading, 1), timer: time.NewTimer(0),
	}
	go func() {
		for timeout := range g.requests {
			g.readings <- inner.read(g.chains, timeout)
		}
	}()
	return g
}

func (g *guarded) read(chains [][]complex64, timeout time.Duration) reading {
	// After a reset of the connection, the next read is the one that would never return.
	if g.reset {
		return reading{count: codeStreamError}
	}
	if !g.overdue {
		for c, own := range g.chains {
			g.chains[c] = slices.Grow(own[:0], len(chains[c]))[:len(chains[c])]
		}
		g.requests <- timeout
		timeout += stuckAfter
	}
	g.timer.Reset(timeout)
	select {
	case <-g.timer.C:
		g.overdue = true
		return reading{count: codeStuck}
	case r := <-g.readings:
		g.reset = g.flowing && r.count == codeStreamError
		g.flowing = g.flowing || r.count > 0
		g.overdue = false
		// An overdue reading may have been asked for with more room than there is now.
		if r.count > len(chains[0]) {
			return reading{count: codeOverflow}
		}
		for c, chain := range chains {
			copy(chain, g.chains[c][:max(0, r.count)])
		}
		return r
	}
}

// close waits for a read that is under way, since the driver would free what that read uses.
func (g *guarded) close() error {
	close(g.requests)
	if g.overdue {
		<-g.readings
	}
	return g.stream.close()
}
