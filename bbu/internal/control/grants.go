package control

import (
	"cranemu/bbu/internal/harq"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// GrantLead is how many slots before its own a grant is sent, as NR's K2. A BBU that is late by
// less than that still fills every slot.
const GrantLead = 4

// granter schedules the slots ahead, and tells every RRH's users.
type granter struct {
	scheduler *harq.Scheduler
	next      timing.Slot
	record    []byte
}

func newGranter(scheduler *harq.Scheduler, users int) *granter {
	return &granter{scheduler: scheduler, record: make([]byte, 0, wire.GrantsSize(users))}
}

// grant is for the slots that start after onAir, and have no grant yet.
func (g *granter) grant(onAir timing.Slot, present []bool, remotes []*remote) {
	for g.next = max(g.next, onAir+1); g.next <= onAir+GrantLead; g.next++ {
		grants := g.scheduler.Grant(g.next, present)
		if grants == nil {
			return
		}
		record := wire.AppendGrants(g.record, grants)
		for _, r := range remotes {
			r.commander.downlink.AirBurst().AddRecord(wire.KindGrant, g.next, record)
		}
	}
}
