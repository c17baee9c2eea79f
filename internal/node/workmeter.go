package node

import (
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// keptStretches covers some hundred slots.
const keptStretches = 1024

// Witness says where a slot loop's time went, in emulated time. It is modelled on host.Witness.
type Witness interface {
	Awake(excused time.Duration) host.Account
	Sleep()
	Woke(overdue time.Duration) (late time.Duration, account host.Account)
	Close()
}

// stretch is the time between two readings of the witness.
type stretch struct {
	from, to timing.Instant
	delays   Delays
}

// WorkMeter keeps a slot loop's recent past: what it worked, and what it waited for.
// Only the loop's own thread may use it.
type WorkMeter struct {
	clock   timing.Clock
	witness Witness

	stretches [keptStretches]stretch
	count     int
	// marked is the end of the last stretch, and busySince when the loop was last due to wake.
	marked, busySince timing.Instant
	excused           Delays
}

// NewWorkMeter returns a meter that starts now.
func NewWorkMeter(clock timing.Clock, witness Witness) *WorkMeter {
	now := clock.Now()
	return &WorkMeter{clock: clock, witness: witness, marked: now, busySince: now}
}

// Close releases the witness.
func (m *WorkMeter) Close() { m.witness.Close() }

// Excuse says that the loop has just waited on purpose, for a device or the link.
func (m *WorkMeter) Excuse(cause wire.Cause, waited time.Duration) { m.excused[cause] += waited }

// Mark ends a stretch in which the loop was awake, and returns what that went on.
func (m *WorkMeter) Mark() Delays {
	now := m.clock.Now()
	d := delaysOf(m.witness.Awake(m.excused.Total()))
	d = d.Plus(m.excused.AtMost(now.Sub(m.marked) - d.Total()))
	m.excused = Delays{}
	return m.keep(m.marked, now, d)
}

// Sleep is Mark, for a loop that is about to sleep.
func (m *WorkMeter) Sleep() Delays {
	d := m.Mark()
	m.witness.Sleep()
	return d
}

// Woke ends a sleep that was to last until an instant at most. It returns what made the loop late.
func (m *WorkMeter) Woke(until timing.Instant) Delays {
	now := m.clock.Now()
	late, account := m.witness.Woke(max(now.Sub(until), 0))
	m.busySince = max(now.Add(-late), m.marked)
	return m.keep(m.busySince, now, delaysOf(account))
}

// BusySince returns when the loop last had time to spare.
func (m *WorkMeter) BusySince() timing.Instant { return m.busySince }

// Between returns what the time between two past instants went on. Sleep counts as unexplained.
func (m *WorkMeter) Between(from, to timing.Instant) (d Delays) {
	if to > m.marked {
		m.Mark()
	}
	for age := range min(m.count, keptStretches) {
		s := &m.stretches[(m.count-1-age)%keptStretches]
		if s.to <= from {
			break
		}
		d = d.Plus(s.delays.AtMost(min(s.to, to).Sub(max(s.from, from))))
	}
	return filled(d, to.Sub(from))
}

func (m *WorkMeter) keep(from, to timing.Instant, d Delays) Delays {
	d = filled(d, to.Sub(from))
	m.stretches[m.count%keptStretches] = stretch{from: from, to: to, delays: d}
	m.count++
	m.marked = to
	return d
}

// filled makes delays add up to a length. What they lack is unexplained.
func filled(d Delays, length time.Duration) Delays {
	d = d.AtMost(length)
	d[wire.CauseUnexplained] += max(length-d.Total(), 0)
	return d
}

func delaysOf(account host.Account) Delays {
	return Delays{
		wire.CauseCompute:    account.Compute,
		wire.CauseContention: account.Contention,
		wire.CauseHost:       account.Host,
	}
}
