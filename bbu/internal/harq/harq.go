// Package harq schedules the users' transport blocks: it adapts each user's MCS to its SINR, and
// has blocks that failed sent again.
package harq

import (
	"cranemu/fronthaul/wire"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/phy/ulsch"
	"cranemu/timing"
)

// processes is how many blocks a user can have under way, as in NR.
const processes = 16

// Config describes a scheduler.
type Config struct {
	Users, PRBs int
	Table       ulsch.Table
	// MCS is a fixed index, or nil to adapt.
	MCS *int
	// Transmissions is the most that one block gets.
	Transmissions int
	// Slots is the most that can be granted and not yet resolved.
	Slots int
	// Loop, if not nil, gives what the users send unasked. Then nothing is granted.
	Loop func(timing.Slot) pusch.Grant
}

// Transmission is what one user was granted in a slot.
type Transmission struct {
	wire.Grant
	Scheme ulsch.MCS
	// First and Last say where it stands among its block's transmissions.
	First, Last bool
	// Buffer holds what the block's earlier transmissions brought.
	Buffer  *ulsch.SoftBuffer
	process *process
}

// Result is what the receiver made of a transmission.
type Result struct {
	// OK means that the CRC passed.
	OK bool
	// SINR is a ratio of powers.
	SINR float64
	// Unsettled means that the slot came through other beams than the working ones, so it says nothing of the link.
	Unsettled bool
}

type state uint8

const (
	idle state = iota
	awaitingResult
	awaitingRetransmission
)

type process struct {
	state  state
	block  uint32
	scheme ulsch.MCS
	// heard counts those of the transmissions that reached the decoder.
	sent, heard int
	buffer      *ulsch.SoftBuffer
}

type user struct {
	processes [processes]process
	nextBlock uint32
	link      linkAdapter
}

type grantedSlot struct {
	slot          timing.Slot
	transmissions []Transmission
}

// Scheduler does not allocate.
type Scheduler struct {
	config Config
	users  []user
	ring   []grantedSlot
	grants []wire.Grant
}

// New returns a scheduler that has granted nothing.
func New(c Config) *Scheduler {
	s := &Scheduler{config: c, users: make([]user, c.Users), grants: make([]wire.Grant, c.Users)}
	for i := range s.users {
		s.users[i].link = newLinkAdapter(c.Table, c.MCS)
		for p := range processes {
			s.users[i].processes[p].buffer = ulsch.NewSoftBuffer(c.PRBs)
		}
	}
	for range c.Slots {
		s.ring = append(s.ring, grantedSlot{slot: -1, transmissions: make([]Transmission, c.Users)})
	}
	return s
}

func (s *Scheduler) entry(slot timing.Slot) *grantedSlot {
	return &s.ring[slot%timing.Slot(len(s.ring))]
}

// Grant schedules a slot for the users who are present. The grants hold until the next call.
// They are nil while a slot from before a stall, which is not yet resolved, holds the place.
func (s *Scheduler) Grant(slot timing.Slot, present []bool) []wire.Grant {
	entry := s.entry(slot)
	if entry.slot >= 0 || s.config.Loop != nil {
		return nil
	}
	entry.slot = slot
	for i := range s.users {
		entry.transmissions[i] = Transmission{}
		if present[i] {
			entry.transmissions[i] = s.users[i].next(s.config.Transmissions)
		}
		s.grants[i] = entry.transmissions[i].Grant
	}
	return s.grants
}

// next sends the oldest block that failed, or else a new one. With no process free it sends nothing.
func (u *user) next(most int) Transmission {
	var chosen *process
	for i := range u.processes {
		p := &u.processes[i]
		switch {
		case p.state == awaitingResult:
		case chosen == nil:
			chosen = p
		case p.state == awaitingRetransmission && (chosen.state == idle || int32(p.block-chosen.block) < 0):
			chosen = p
		}
	}
	if chosen == nil {
		return Transmission{}
	}
	if chosen.state == idle {
		*chosen = process{block: u.nextBlock, scheme: u.link.scheme(), buffer: chosen.buffer}
		chosen.buffer.Reset()
		u.nextBlock++
	}
	// The later versions are mostly parity, and of little use without the first.
	rv := ulsch.RVOfTransmission(chosen.heard)
	chosen.state = awaitingResult
	chosen.sent++
	return Transmission{
		Grant:   wire.Grant{Sends: true, MCS: uint8(chosen.scheme.Index), RV: uint8(rv), Block: chosen.block},
		Scheme:  chosen.scheme,
		First:   chosen.sent == 1,
		Last:    chosen.sent == most,
		Buffer:  chosen.buffer,
		process: chosen,
	}
}

// Transmissions returns each user's in a slot, or nil if the slot was not granted.
func (s *Scheduler) Transmissions(slot timing.Slot) []Transmission {
	if s.config.Loop != nil {
		return s.looped(slot)
	}
	if entry := s.entry(slot); entry.slot == slot {
		return entry.transmissions
	}
	return nil
}

// Resolve ends a slot. results is nil if it was not decoded. A block that was not decoded in time
// is sent again, but only the radio's own failures move the MCS.
func (s *Scheduler) Resolve(slot timing.Slot, results []Result, inTime bool) {
	entry := s.entry(slot)
	if entry.slot != slot {
		return
	}
	entry.slot = -1
	for i, t := range entry.transmissions {
		if !t.Sends {
			continue
		}
		t.process.state = awaitingRetransmission
		if t.Last || results != nil && results[i].OK && inTime {
			t.process.state = idle
		}
		if results != nil {
			t.process.heard++
		}
		if results != nil && !results[i].Unsettled {
			s.users[i].link.observe(t, results[i])
		}
	}
}
