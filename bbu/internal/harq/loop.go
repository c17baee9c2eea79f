package harq

import (
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// looped returns what a generator's users send in a slot, until the next call. Nothing is sent twice.
func (s *Scheduler) looped(slot timing.Slot) []Transmission {
	grant := s.config.Loop(slot)
	transmissions := s.ring[0].transmissions
	for i := range transmissions {
		buffer := s.users[i].processes[0].buffer
		buffer.Reset()
		transmissions[i] = Transmission{
			Grant: wire.Grant(grant), Scheme: s.config.Table.MCS(int(grant.MCS)), First: true, Last: true, Buffer: buffer,
		}
	}
	return transmissions
}
