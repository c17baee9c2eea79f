package control

import (
	"time"

	"cranemu/bbu/internal/harq"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// usersLead is how many slots before its own the users get a grant, as NR's K2. A BBU that is late by
// less than that still fills every slot.
const usersLead = 4

// GrantLead returns how many slots before its own a grant is decided. It has to cross the longest
// downlink before the users can get it.
func GrantLead(downlinkDelay time.Duration, slots timing.Grid) timing.Slot {
	return usersLead + timing.Slot(downlinkDelay/time.Duration(slots))
}

// granter schedules the slots ahead, and tells every RRH's users.
type granter struct {
	scheduler *harq.Scheduler
	// crossing is the whole slots that a grant spends on the fronthaul.
	crossing timing.Slot
	// undecided and unsent are the first such slots.
	undecided, unsent timing.Slot
	grants            []wire.Grant
	record            []byte
}

func newGranter(c *Config) *granter {
	var delay time.Duration
	for _, rrh := range c.RRHs {
		delay = max(delay, rrh.DownlinkDelay)
	}
	return &granter{
		scheduler: c.Scheduler,
		crossing:  GrantLead(delay, c.Slots) - usersLead,
		grants:    make([]wire.Grant, c.Cell.Users),
		record:    make([]byte, 0, wire.GrantsSize(c.Cell.Users)),
	}
}

// decide schedules the slots that a grant can still reach, and that have none yet.
func (g *granter) decide(onAir timing.Slot, present []bool) {
	onArrival := onAir + g.crossing
	g.undecided = max(g.undecided, onArrival+1)
	for g.undecided <= onArrival+usersLead && g.scheduler.Grant(g.undecided, present) != nil {
		g.undecided++
	}
}

// send hands over the grants that have crossed the fronthaul by now.
func (g *granter) send(onAir timing.Slot, remotes []*remote) {
	for g.unsent = max(g.unsent, onAir+1); g.unsent < g.undecided && g.unsent <= onAir+usersLead; g.unsent++ {
		transmissions := g.scheduler.Transmissions(g.unsent)
		if transmissions == nil {
			continue
		}
		for user, t := range transmissions {
			g.grants[user] = t.Grant
		}
		record := wire.AppendGrants(g.record, g.grants)
		for _, r := range remotes {
			r.commander.downlink.AirBurst().AddRecord(wire.KindGrant, g.unsent, record)
		}
	}
}
