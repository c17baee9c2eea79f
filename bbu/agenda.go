package bbu

import (
	"time"

	"cranemu/bbu/internal/reassembly"
	"cranemu/fronthaul/endpoint"
	"cranemu/internal/node/bbusetup"
	"cranemu/timing"
)

// silentSlots is how long after the cutoff an RRH must have sent nothing for the BBU to stop waiting for it.
const silentSlots = 4

// agenda says when the slot loop's next job is due. That depends only on what has arrived.
type agenda struct {
	grid  timing.Grid
	slots *reassembly.Window
	links []*endpoint.Endpoint
	// heard is when each RRH's last packet arrived.
	heard []timing.Instant
	// Counted from a slot's end, slot headers are expected by headersDue, and waiting stops at cutoff.
	headersDue, cutoff time.Duration
	// firstLook is how soon after its end a slot can be complete.
	firstLook time.Duration
	// csiDue is headersDue, unless the CSI comes from a sounding symbol that follows the streams.
	csiDue       time.Duration
	csiInHeaders bool

	// planSlot is the next slot to plan from.
	planSlot timing.Slot
	// awaited are the links that have yet to send what the next job needs.
	awaited []*endpoint.Endpoint
}

func newAgenda(setup *bbusetup.Config, slots *reassembly.Window) *agenda {
	a := &agenda{
		grid:         setup.Timing.Slots,
		slots:        slots,
		cutoff:       setup.Cutoff,
		csiInHeaders: !setup.Cell.Requested || !setup.Cell.HasCSI(),
		awaited:      make([]*endpoint.Endpoint, 0, (slots.Size()+1)*len(setup.RRHs)),
	}
	header := setup.Budget.Counted(setup.Budget.Uplink(0))
	for _, rrh := range setup.RRHs {
		uplink := rrh.Link.Uplink.Link
		idle := uplink.Delay + setup.Timing.Slot()/4
		a.headersDue = max(a.headersDue, idle+uplink.Capacity.Takes(header))
		a.csiDue = max(a.csiDue, a.headersDue)
		if !a.csiInHeaders {
			a.csiDue = max(a.csiDue, idle+setup.Budget.UplinkTime(uplink.Capacity))
		}
	}
	a.firstLook = min(a.headersDue, a.cutoff)
	if setup.Cell.Grid.Bursts() > 1 {
		// Most of the slot has crossed the link by its end.
		a.firstLook = min(a.firstLook, setup.RRHs[0].Link.Uplink.Link.Delay)
	}
	return a
}

func (a *agenda) connect(link *endpoint.Endpoint) {
	a.links = append(a.links, link)
	a.heard = append(a.heard, a.grid.End(0).Add(a.headersDue))
}

// nextDecode returns the slot to decode next, and when to look at it again.
func (a *agenda) nextDecode(now timing.Instant) (next timing.Slot, wake timing.Instant) {
	a.awaited = a.awaited[:0]
	wake = timing.Never
	for number := a.slots.Oldest(); number < a.slots.Limit() && wake > now; number++ {
		slot := a.slots.Open(number)
		if slot == nil {
			continue
		}
		end := a.grid.End(number)
		if end > now {
			return next, min(wake, end.Add(a.firstLook))
		}
		if at := min(a.readyAt(slot, false, now), end.Add(a.cutoff)); at < wake {
			next, wake = number, at
		}
	}
	return next, wake
}

// nextPlan returns when to plan. It passes over slots whose plan would already be outdated.
func (a *agenda) nextPlan(now timing.Instant) timing.Instant {
	a.planSlot = max(a.planSlot, a.grid.At(now.Add(-a.csiDue))-1)
	if a.planSlot >= a.slots.End()-1 {
		return timing.Never
	}
	end := a.grid.End(a.planSlot)
	if end > now {
		return end.Add(a.headersDue)
	}
	slot := a.slots.Open(a.planSlot)
	if slot == nil {
		return now
	}
	return min(a.readyAt(slot, true, now), end.Add(a.csiDue+time.Duration(a.grid)/4))
}

// takePlanSlot returns the slot that nextPlan was about, and moves on.
func (a *agenda) takePlanSlot() timing.Slot {
	a.planSlot++
	return a.planSlot - 1
}

// readyAt returns now if a slot, or just its CSI, can be worked on. Otherwise it returns
// when to look again.
func (a *agenda) readyAt(slot *reassembly.Slot, csiOnly bool, now timing.Instant) timing.Instant {
	expected := a.grid.End(slot.Number).Add(a.headersDue)
	wake := now
	awaited := a.awaited
	for rrh, link := range a.links {
		part := &slot.Parts[rrh]
		switch {
		case csiOnly && part.HasCSI() || part.Complete():
		case a.silent(rrh, now):
			wake = max(wake, expected)
		default:
			// Packets reach the socket long before their emulated arrival. Sleeping until the
			// last of them spares the wake-up for each that a real receiver would have.
			if last, found := link.InFlight(slot.Number, csiOnly && a.csiInHeaders); found {
				wake = max(wake, last.Arrived)
			} else {
				wake = max(wake, expected)
				awaited = append(awaited, link)
			}
		}
	}
	// Listening costs a wake-up for every burst, so it starts only when nothing else is due.
	if wake == now && len(awaited) > len(a.awaited) {
		a.awaited = awaited
		return timing.Never
	}
	return wake
}

func (a *agenda) silent(rrh int, now timing.Instant) bool {
	return now.Sub(a.heard[rrh]) > a.cutoff+silentSlots*time.Duration(a.grid)
}
