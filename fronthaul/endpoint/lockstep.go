package endpoint

import (
	"encoding/binary"
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/timing"
)

// On the virtual clock, marker datagrams travel among the packets. They are no part of the
// emulated link: their first byte is no eCPRI revision, and a 64-bit number follows it.
const (
	// stampMarker gives the instant at which the packets after it were sent.
	stampMarker = 1
	// turnMarker, from the BBU, lets an RRH process a slot. From an RRH it says that it has.
	turnMarker = 2
	markerSize = 9
)

type lockstep struct {
	stamp  timing.Instant
	turn   timing.Slot
	buffer [markerSize]byte

	// Packets wait for the turn that follows them, so that the peer wakes once. Of those held,
	// beside are not the link's. After its last turn an end holds nothing.
	held    [][]byte
	storage []byte
	beside  int
	over    bool
}

func newLockstep(room, packets int) lockstep {
	return lockstep{turn: -1, held: make([][]byte, 0, packets+1), storage: make([]byte, 0, packets*room)}
}

// hold keeps copies of packets, and reports whether it did.
func (l *lockstep) hold(packets [][]byte, beside int) bool {
	if l.over || len(l.held) > 0 || len(packets) >= cap(l.held) {
		return false
	}
	for _, packet := range packets {
		l.storage = append(l.storage, packet...)
		l.held = append(l.held, l.storage[len(l.storage)-len(packet):])
	}
	l.beside = beside
	return true
}

// sendHeld sends what is held, and then a marker if there is one.
func (p *Port) sendHeld(marker []byte) {
	l := &p.step
	packets := l.held
	if marker != nil {
		packets = append(packets, marker)
	}
	p.countSent(min(p.config.Conn.Send(packets), len(l.held)), len(l.held), l.beside)
	l.held, l.storage, l.beside = l.held[:0], l.storage[:0], 0
}

func (l *lockstep) marker(kind byte, value int64) []byte {
	return binary.BigEndian.AppendUint64(append(l.buffer[:0], kind), uint64(value))
}

// read reports whether data is a marker.
func (l *lockstep) read(data []byte) bool {
	if len(data) < markerSize || data[0] != stampMarker && data[0] != turnMarker {
		return false
	}
	if value := int64(binary.BigEndian.Uint64(data[1:])); data[0] == stampMarker {
		l.stamp = timing.Instant(value)
	} else {
		l.turn = timing.Slot(value)
	}
	return true
}

// The ways in which a wait for a turn fails.
var (
	ErrStopped  = errors.New("the peer stopped")
	errOverflow = errors.New("the virtual clock lost packets in a full socket buffer; raise net.core.rmem_max and net.core.wmem_max")
	errNoRoom   = errors.New("more packets are in flight than the link can hold; set fronthaul.queue")
)

// passTurn tells the peer that all that this end sends before a slot's turn has been sent.
func (p *Port) passTurn(slot timing.Slot) {
	p.sendHeld(p.step.marker(turnMarker, int64(slot)))
}

// recheck is how often a wait for a turn makes sure that the turn can still come.
const recheck = 100 * time.Millisecond

// hasTurn polls, and reports whether the peer has passed the turn for a slot, or no more can be read.
func (p *Port) hasTurn(slot timing.Slot) bool {
	for range mostRounds {
		if !p.Poll() || len(p.spare) == 0 {
			break
		}
	}
	return p.step.turn >= slot || len(p.spare) == 0
}

// awaitTurn calls wait, which polls until hasTurn or for one recheck, until the peer has passed
// the turn for a slot or stopped says that it never will.
func (p *Port) awaitTurn(slot timing.Slot, wait func() error, stopped func() bool) error {
	for {
		err := wait()
		switch {
		case err != nil || p.step.turn >= slot:
			return err
		case len(p.spare) == 0:
			return errNoRoom
		case stopped():
			return ErrStopped
		case p.config.Conn.Overflows()+p.tally.SendFailed > 0:
			return errOverflow
		}
	}
}

func (p *Port) pollFD() unix.PollFd {
	return unix.PollFd{Fd: int32(p.config.Conn.FD()), Events: unix.POLLIN}
}
