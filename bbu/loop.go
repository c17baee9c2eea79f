package bbu

import (
	"sync/atomic"
	"time"

	"cranemu/bbu/internal/attribution"
	"cranemu/bbu/internal/control"
	"cranemu/bbu/internal/reassembly"
	"cranemu/bbu/internal/requests"
	"cranemu/bbu/internal/tally"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/result/journal"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// loop is the BBU during a run. Only stop, journal and snapshot are for other goroutines.
//
// It has two jobs for each slot: to plan once the slot headers are in, and to decode once all is.
type loop struct {
	setup *bbusetup.Config
	pace  node.Pace
	links []link
	// requests has an entry for each RRH in O-RAN's exchange.
	requests []*requests.Link

	slots      *reassembly.Window
	agenda     *agenda
	decoder    *decoder
	controller *control.Controller
	meter      *node.WorkMeter
	attributor *attribution.Attributor
	journal    *journal.Journal
	// lastSolve is when the BBU last worked on a plan.
	lastSolve period
	planLife  timing.Slot
	// decodeTimes is how long the last two decodes took.
	decodeTimes [2]time.Duration

	counts   tally.Tally
	snapshot node.Snapshot[tally.Tally]
	stop     atomic.Bool
}

// link is the BBU's end of one RRH's fronthaul.
type link struct {
	*endpoint.Endpoint
	// take is bound once, since making a closure allocates.
	take func(*endpoint.Arrival)
}

// run is the slot loop.
func (l *loop) run(thread *host.Thread) error {
	for slept := true; !l.slots.Done() && !l.stop.Load(); {
		l.request()
		now := l.pace.Now()
		if err := l.abandonStaleSlots(now); err != nil {
			return err
		}
		slot, decodeAt := l.receive(now)
		if decodeAt <= now && !l.grantsWait(now) {
			// A slot that the link made late is no sign of overload, but no sleep since the last one is.
			thread.Woke(!slept)
			if err := l.decodeOrShed(l.slots.Open(slot), !slept); err != nil {
				return err
			}
			slept = false
		} else if planAt := l.agenda.nextPlan(now); planAt <= now {
			l.plan(now)
			thread.Idle()
		} else {
			l.sleep(now, min(decodeAt, planAt, l.nextRequest()))
			slept = true
		}
		if err := l.pace.Err(); err != nil {
			return err
		}
	}
	return nil
}

// receive takes what has arrived, and returns the slot to decode next and when.
func (l *loop) receive(now timing.Instant) (timing.Slot, timing.Instant) {
	for _, link := range l.links {
		for a := link.Next(now); a != nil; a = link.Next(now) {
			link.take(a)
		}
	}
	// A complete slot is decoded before the sockets are read: they hold only the next one.
	if slot, at := l.agenda.nextDecode(now); at <= now && l.slots.Open(slot).Complete() {
		return slot, at
	}
	for _, link := range l.links {
		link.Deliver(now, link.take)
	}
	return l.agenda.nextDecode(now)
}

// take files an uplink packet.
func (l *loop) take(rrh int, a *endpoint.Arrival) {
	if a.Kind != wire.KindSlotHeader && !a.Kind.HasSamples() {
		l.links[rrh].Reject(a)
		return
	}
	l.agenda.heard[rrh] = a.Arrived
	slot := l.slots.Open(a.Slot)
	if slot == nil || a.Verdict != endpoint.OnTime {
		if a.Verdict == endpoint.OnTime {
			l.counts.Links[rrh].Unused++
		}
		l.attributor.NoteUnusable(rrh, a)
		return
	}
	part := &slot.Parts[rrh]
	hadHeader := part.HasHeader
	if !part.Add(a) {
		l.links[rrh].Reject(a)
	} else if part.HasHeader && !hadHeader {
		l.controller.ObserveHeader(rrh, a.Slot, &part.Header)
		l.attributor.NoteHeader(rrh, a.Slot, &part.Header.Status)
	}
}

func (l *loop) plan(now timing.Instant) {
	l.controller.Plan(l.agenda.takePlanSlot(), l.pace)
	l.lastSolve = period{from: now, to: l.pace.Now()}
	l.attributor.NoteSolve(l.lastSolve.from, l.lastSolve.to)
}

func (l *loop) sleep(now, until timing.Instant) {
	l.snapshot.Refresh(l.copyCounts)
	until = min(until, now.Add(l.setup.Timing.LongestSleep()))
	l.meter.Sleep()
	if awaited := l.agenda.awaited; len(awaited) > 0 {
		l.pace.Listen(awaited, until)
	} else {
		l.pace.SleepUntil(until)
	}
	l.meter.Woke(until)
}

func (l *loop) copyCounts(to *tally.Tally) {
	for rrh, link := range l.links {
		counts := &to.Links[rrh]
		counts.CopyCounts(&l.counts.Links[rrh])
		counts.Counters = link.Counters()
		copy(counts.Phases, l.controller.Phases(rrh))
	}
	for rrh, link := range l.requests {
		to.Links[rrh].Requests = link.Counters()
	}
	for user, symbols := range to.Symbols {
		copy(symbols, l.decoder.receiver.Output().Symbols[user])
	}
}

// finish counts what is still on the uplinks, and closes the journal.
func (l *loop) finish() {
	for rrh, link := range l.links {
		link.Deliver(timing.Never, func(a *endpoint.Arrival) { l.attributor.NoteAfterRun(rrh, a) })
	}
	l.attributor.Publish(true)
	l.journal.Close()
	l.snapshot.Use(l.copyCounts)
}
