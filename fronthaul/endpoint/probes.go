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
	requests  uint8
	response  ecpri.Delay
	owed      bool // whether response is still to be sent
	justAsked bool
	notices   uint8
	elements  [2]ecpri.EventElement
	toldEarly int64
	toldLate  int64
}

func delayMessage(id uint8, action ecpri.DelayAction, at timing.Instant) ecpri.Delay {
	since := max(at.Sub(0), 0)
	return ecpri.Delay{ID: id, Action: action, Seconds: uint64(since / time.Second), Nanoseconds: uint32(since % time.Second)}
}

func (s *probes) take(a *Arrival, tally *Tally) {
	if a.Kind == wire.KindEvent {
		for _, element := range a.Events.Elements {
			switch element.Code {
			case ecpri.TooEarly:
				tally.ReportedEarly += int64(element.Info)
			case ecpri.TooLate:
				tally.ReportedLate += int64(element.Info)
			}
		}
	} else if request := a.Delay; request.Action == ecpri.DelayRequest {
		left := time.Duration(request.Seconds)*time.Second + time.Duration(request.Nanoseconds) +
			time.Duration(request.Compensation>>compensationShift)
		tally.Delay.observe(a.At.Sub(0) - left)
		s.response, s.owed = delayMessage(request.ID, ecpri.DelayResponse, a.At), true
	}
}

// addProbes adds one delay message, since the budget holds one: requests and responses take turns.
func (p *Port) addProbes(now timing.Instant) {
	s := &p.probes
	if s.justAsked && s.owed {
		p.Burst.AddDelay(&s.response)
		s.owed, s.justAsked = false, false
	} else {
		// The compensation is the time until the request's last bit has left.
		link := linkOf(p.config.Scenario, p.config.RRH, !p.config.AtBBU)
		wait := p.Backlog(now) + link.CapacityAt(now).Takes(p.Burst.Total()+p.framing.Counted(wire.DelaySize, 0))
		request := delayMessage(s.requests, ecpri.DelayRequest, now)
		request.Compensation = int64(wait) << compensationShift
		p.Burst.AddDelay(&request)
		s.requests, s.justAsked = s.requests+1, true
	}
	if p.config.AtBBU {
		p.addNotice()
	}
}

// addNotice tells the RRH how many packets have missed the window since the last notice.
func (p *Port) addNotice() {
	s := &p.probes
	notice := ecpri.Events{ID: s.notices, Kind: ecpri.EventNotification, Sequence: s.notices, Elements: s.elements[:0]}
	for _, element := range [...]ecpri.EventElement{
		{ID: uint16(p.config.RRH), Code: ecpri.TooEarly, Info: uint32(max(p.tally.Early-s.toldEarly, 0))},
		{ID: uint16(p.config.RRH), Code: ecpri.TooLate, Info: uint32(max(p.tally.Late-s.toldLate, 0))},
	} {
		if element.Info > 0 {
			notice.Elements = append(notice.Elements, element)
		}
	}
	if len(notice.Elements) > 0 {
		p.Burst.AddEvents(&notice)
		s.notices, s.toldEarly, s.toldLate = s.notices+1, p.tally.Early, p.tally.Late
	}
}
