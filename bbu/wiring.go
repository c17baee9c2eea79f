package bbu

import (
	"math"
	"time"

	"cranemu/bbu/internal/attribution"
	"cranemu/bbu/internal/control"
	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/reassembly"
	"cranemu/bbu/internal/requests"
	"cranemu/bbu/internal/sent"
	"cranemu/bbu/internal/tally"
	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/journal"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// newLoop makes the parts of a slot loop, and gives each its share of the setup.
func newLoop(setup *bbusetup.Config, config *Config, sinks []journal.Sink) (*loop, error) {
	l := &loop{setup: setup, counts: tally.New(&setup.Cell)}
	l.snapshot.Use(func(counts *tally.Tally) { *counts = tally.New(&setup.Cell) })

	var settings []*sent.Settings
	for rrh := range setup.RRHs {
		settings = append(settings, sent.New(&setup.Cell, rrh, roundTrip(setup, rrh)))
	}
	err := l.addRequests(settings, config.Slots)
	if err != nil {
		return nil, err
	}
	l.slots = newWindow(setup, config.Slots, l.requests)
	if l.decoder, err = newDecoder(setup, settings, l.slots.Size()); err != nil {
		return nil, err
	}
	if l.controller, err = newController(setup, settings, l.decoder.scheduler); err != nil {
		return nil, err
	}
	l.agenda = newAgenda(setup, l.slots)
	l.planLife = planLife(setup, l.agenda.csiDue)
	l.journal = journal.Open(journal.Options{
		Users:      setup.Cell.Users,
		Slot:       setup.Timing.Slot(),
		Coded:      setup.NR != nil,
		SymbolBits: symbolBits(setup),
		Warmup:     config.Warmup,
		Sinks:      sinks,
		Radios:     liveRadios(setup),
	})
	l.attributor = newAttributor(setup, config.Virtual, l.slots, l.journal)
	return l, nil
}

func liveRadios(setup *bbusetup.Config) (count int) {
	for _, rrh := range setup.RRHs {
		if rrh.Live {
			count++
		}
	}
	return count
}

// roundTrip returns for how many slots after it was sent an RRH's slots may still name a setting.
func roundTrip(setup *bbusetup.Config, rrh int) int {
	link := &setup.RRHs[rrh].Link
	longest := link.Downlink.LongestFlight() + link.Uplink.LongestFlight() + setup.Timing.Deadline
	return min(int((longest+longestLead(setup))/link.Slot)+6, 4096)
}

// longestLead returns how long before a slot its first request leaves, or 0 without requests.
func longestLead(setup *bbusetup.Config) (lead time.Duration) {
	for _, rrh := range setup.RRHs {
		if rrh.Exchange != nil {
			lead = max(lead, rrh.Exchange.Lead)
		}
	}
	return lead
}

func (l *loop) addRequests(settings []*sent.Settings, slots timing.Slot) error {
	setup := l.setup
	for rrh := 0; setup.Cell.Requested && rrh < len(setup.RRHs); rrh++ {
		link, err := requests.New(requests.Config{
			Cell:     setup.Cell,
			Signal:   setup.NR.Signal,
			Exchange: setup.RRHs[rrh].Exchange,
			Limiter: node.Limiter{
				Budget:      setup.Budget,
				Stated:      setup.RRHs[rrh].Link.Uplink.Link.Capacity,
				CatchUp:     setup.CatchUp,
				FixedWidths: setup.Cell.FixedWidth != 0,
			},
			Sent:      settings[rrh],
			Sweeps:    setup.Learning && !setup.RRHs[rrh].SlowShifter,
			Slots:     slots,
			OpenSlots: openSlots(setup),
			Blame:     func(due, now timing.Instant) wire.Cause { return l.attributor.Blame(due, now) },
		})
		if err != nil {
			return err
		}
		l.requests = append(l.requests, link)
	}
	return nil
}

// openSlots is room for the slots up to their deadline, a late one, and some that come early.
func openSlots(setup *bbusetup.Config) int {
	early := max(-setup.RRHs[0].Link.WindowStart, 0)
	return int((setup.Timing.Deadline+early)/setup.Timing.Slot()) + 5
}

func newWindow(setup *bbusetup.Config, slots timing.Slot, links []*requests.Link) *reassembly.Window {
	config := reassembly.Config{
		Cell:     setup.Cell,
		Budget:   setup.Budget,
		Slots:    slots,
		Size:     openSlots(setup),
		Requests: links,
	}
	for _, rrh := range setup.RRHs {
		config.SlotPackets = append(config.SlotPackets, rrh.Link.Uplink.SlotPackets)
	}
	return reassembly.NewWindow(config)
}

func newController(setup *bbusetup.Config, settings []*sent.Settings, scheduler *harq.Scheduler) (*control.Controller, error) {
	noise, err := csiNoise(setup)
	if err != nil {
		return nil, err
	}
	config := control.Config{
		Cell:      setup.Cell,
		Slots:     setup.Timing.Slots,
		Optimiser: setup.Optimiser,
		Learning:  setup.Learning,
		Budget:    setup.Budget,
		SolveWork: setup.SolveWork,
		CSINoise:  noise,
		Scheduler: scheduler,
	}
	if setup.Cell.Requested {
		config.FullScale = math.MaxInt16 * float64(setup.RRHs[0].Exchange.Step)
	}
	if setup.Foresight {
		config.Foresight = newForesight(setup)
	}
	for i := range setup.RRHs {
		rrh := &setup.RRHs[i]
		config.RRHs = append(config.RRHs, control.RRH{
			Sent:          settings[i],
			SlowShifter:   rrh.SlowShifter,
			StatedUplink:  rrh.Link.Uplink.Link.Capacity,
			DownlinkDelay: rrh.Link.Downlink.Link.Delay,
		})
	}
	return control.New(config), nil
}

func newForesight(setup *bbusetup.Config) *control.Foresight {
	foresight := &control.Foresight{Active: setup.Active}
	for _, rrh := range setup.RRHs {
		foresight.Uplinks = append(foresight.Uplinks, func(at timing.Instant) fronthaul.Rate {
			return node.ScriptedRate(&rrh.Link.Uplink.Link, at)
		})
	}
	return foresight
}

func downlinkMonitor(setup *bbusetup.Config, rrh int, end *endpoint.Endpoint) node.LinkMonitor {
	if setup.Foresight {
		return node.NewForesight(end, setup.RRHs[rrh].Link.Downlink.Link)
	}
	return node.NewLinkMonitor(end, setup.Timing.Slot())
}

func longestDownlink(setup *bbusetup.Config) (delay time.Duration) {
	for _, rrh := range setup.RRHs {
		delay = max(delay, rrh.Link.Downlink.Link.Delay)
	}
	return delay
}

// planLife returns the age of CSI, in slots, beyond which a plan counts as stale: the loop's
// own delay, and a few slots to get over a lost command.
func planLife(setup *bbusetup.Config, csiDue time.Duration) timing.Slot {
	const grace = 4
	life := int((csiDue+max(longestDownlink(setup), longestLead(setup)))/setup.Timing.Slot()) + 1 + grace
	switch cell := &setup.Cell; {
	case cell.Unfiltered:
		return math.MaxInt64 // the initial plan is as good as any
	case cell.NR:
		// A plan takes a period to solve and is used for one, and a sweep holds the next one back.
		life += 3*cell.PlanPeriod() + cell.Sweep.Blocks
	}
	return timing.Slot(life)
}

// usualWakeUps is the wall time that a good host takes to wake an RRH, send its packets and wake the BBU.
const usualWakeUps = 200 * time.Microsecond

func newAttributor(
	setup *bbusetup.Config, virtual bool, slots *reassembly.Window, records *journal.Journal,
) *attribution.Attributor {
	config := attribution.Config{
		Slots:    setup.Timing.Slots,
		Cutoff:   setup.Cutoff,
		Deadline: setup.Timing.Deadline,
		Pacing:   setup.RRHs[0].Link.Pacing,
	}
	if !virtual {
		config.UsualWakeUps = time.Duration(float64(usualWakeUps) / setup.Timing.Scale)
	}
	for _, rrh := range setup.RRHs {
		uplink := rrh.Link.Uplink.Link
		config.RRHs = append(config.RRHs, attribution.RRH{
			RealFrontEnd: rrh.RealFrontEnd,
			Requested:    setup.Cell.Requested,
			Crossing: func(at timing.Instant) time.Duration {
				return uplink.Delay + setup.Budget.UplinkTime(uplink.CapacityAt(at))
			},
		})
	}
	return attribution.New(config, slots, records)
}

// startMeter comes first on the slot loop's thread.
func (l *loop) startMeter(thread *host.Thread) {
	l.meter = node.NewWorkMeter(l.pace, node.NewWitness(l.pace, thread))
	l.attributor.UseMeter(l.meter)
}

// runMetered is run, with the meter that it needs.
func (l *loop) runMetered(thread *host.Thread) error {
	l.startMeter(thread)
	defer l.meter.Close()
	return l.run(thread)
}

// connect gives the loop its links and its clock, which it returns if that is the real one.
func (l *loop) connect(peers []*mgmt.Peer, start mgmt.Start, tap endpoint.Tap) (wall *timing.Real) {
	var clock timing.Clock
	var leader *node.Leader
	if start.Virtual {
		leader = node.NewLeader(l.setup.Timing.Slots, l.setup.Cell.Grid, start.Slots, longestLead(l.setup))
		clock, l.pace = leader, leader
	} else {
		wall = timing.NewReal(start.Zero, l.setup.Timing.Scale)
		clock, l.pace = wall, node.NewRealPace(wall, len(peers))
	}
	for rrh, peer := range peers {
		end := endpoint.New(l.setup.RRHs[rrh].Link, endpoint.Options{
			Side: endpoint.AtBBU, Socket: peer.Socket, Clock: clock, Tap: tap,
			Lost: func(slot timing.Slot) { l.attributor.NoteLoss(rrh, slot) },
		})
		take := func(a *endpoint.Arrival) { l.take(rrh, a) }
		if l.setup.Cell.Requested {
			take = func(a *endpoint.Arrival) { l.takeAnswer(rrh, a) }
			l.requests[rrh].Connect(end)
		}
		l.links = append(l.links, link{Endpoint: end, take: take})
		l.agenda.connect(end)
		l.controller.Connect(rrh, end, downlinkMonitor(l.setup, rrh, end))
		l.attributor.Connect(rrh, end, peer)
		if leader != nil {
			leader.Lead(end, peer.Gone)
		}
	}
	return wall
}
