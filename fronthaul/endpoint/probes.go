package endpoint

import (
	"time"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// compensationShift converts nanoseconds to eCPRI's compensation unit.
const compensationShift = 16

// probes runs eCPRI's one-way delay measurement (type 5) and event indication (type 7).
type probes struct {
	rrh      int
	side     Side
	counters *Counters

	requests    uint8
	response    ecpri.Delay
	responseDue bool
	justAsked   bool

	events   uint8
	elements [2]ecpri.EventElement
	reported wire.WindowMisses
}

func delayMessage(id uint8, action ecpri.DelayAction, at timing.Instant) ecpri.Delay {
	since := max(at.Sub(0), 0)
	return ecpri.Delay{
		ID: id, Action: action,
		Seconds: uint64(since / time.Second), Nanoseconds: uint32(since % time.Second),
	}
}

func (p *probes) receive(a *Arrival) {
	if a.Kind == wire.KindEvent {
		p.counters.ReportedEarly += a.Missed.Early
		p.counters.ReportedLate += a.Missed.Late
		return
	}
	request := a.Delay
	if request.Action != ecpri.DelayRequest {
		return
	}
	stamp := time.Duration(request.Seconds)*time.Second + time.Duration(request.Nanoseconds)
	departure := stamp + time.Duration(request.Compensation>>compensationShift)
	p.counters.Delay.observe(a.Arrived.Sub(0) - departure)
	p.response = delayMessage(request.ID, ecpri.DelayResponse, a.Arrived)
	p.responseDue = true
}

// add adds one delay message, since the budget holds one: requests and responses take turns.
func (p *probes) add(s *sender, now timing.Instant) {
	if p.justAsked && p.responseDue {
		s.burst.AddDelay(&p.response)
		p.responseDue = false
		p.justAsked = false
	} else {
		request := delayMessage(p.requests, ecpri.DelayRequest, now)
		request.Compensation = int64(s.departure(now, wire.DelaySize)) << compensationShift
		s.burst.AddDelay(&request)
		p.requests++
		p.justAsked = true
	}
	if p.side == AtBBU {
		p.addEvent(s.burst)
	}
}

// addEvent tells the RRH how many packets have missed the window since the last event.
func (p *probes) addEvent(burst *wire.Burst) {
	missed := wire.WindowMisses{Early: p.counters.Early, Late: p.counters.Late}
	event := ecpri.Events{ID: p.events, Kind: ecpri.EventNotification, Sequence: p.events, Elements: p.elements[:0]}
	for _, element := range [...]ecpri.EventElement{
		{ID: uint16(p.rrh), Code: ecpri.TooEarly, Info: uint32(max(missed.Early-p.reported.Early, 0))},
		{ID: uint16(p.rrh), Code: ecpri.TooLate, Info: uint32(max(missed.Late-p.reported.Late, 0))},
	} {
		if element.Info > 0 {
			event.Elements = append(event.Elements, element)
		}
	}
	if len(event.Elements) > 0 {
		burst.AddEvents(&event)
		p.events++
		p.reported = missed
	}
}
