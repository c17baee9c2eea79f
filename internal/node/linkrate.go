package node

import (
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/timing"
)

// LinkState is what a node believes of the link that it sends over.
type LinkState struct {
	Backlog time.Duration
	// Line is the rate at which its packets leave, and Free what other traffic leaves of that.
	Line, Free fronthaul.Rate
}

// LinkMonitor follows the link that a node sends over.
type LinkMonitor interface {
	// State takes instants in order.
	State(now timing.Instant) LinkState
}

// SendQueue is the sending half of a link's end.
type SendQueue interface {
	Queue(now timing.Instant) endpoint.QueueState
}

const (
	// loadMemory is over how many slots competing traffic is averaged.
	loadMemory = 64
	// loadMargin leaves room for the bursts of competing traffic.
	loadMargin = 1.15
)

// queueMonitor learns the link from the node's own send queue.
type queueMonitor struct {
	queue  SendQueue
	memory time.Duration

	// load is the mean rate of other traffic over the time watched, up to the last reading.
	load      float64
	watched   time.Duration
	last      timing.Instant
	otherBits fronthaul.Bits
	started   bool
}

// NewLinkMonitor returns one that knows only what the send queue has shown.
func NewLinkMonitor(queue SendQueue, slot time.Duration) LinkMonitor {
	return &queueMonitor{queue: queue, memory: loadMemory * slot}
}

func (m *queueMonitor) State(now timing.Instant) LinkState {
	queue := m.queue.Queue(now)
	if elapsed := now.Sub(m.last); m.started && elapsed > 0 {
		m.watched = max(min(m.watched+elapsed, m.memory), elapsed)
		m.load += (float64(queue.OtherBits-m.otherBits) - m.load*elapsed.Seconds()) / m.watched.Seconds()
	}
	m.started = true
	m.last, m.otherBits = now, queue.OtherBits
	return LinkState{Backlog: queue.Backlog, Line: queue.LineRate, Free: freeRate(queue.LineRate, m.load)}
}

func freeRate(line fronthaul.Rate, load float64) fronthaul.Rate {
	return max(line-fronthaul.Rate(loadMargin*load), 0)
}

// scriptMonitor reads the scenario, which no real node could.
type scriptMonitor struct {
	queue SendQueue
	link  fronthaul.LinkConfig
}

// NewForesight returns a LinkMonitor that is told the link's script and its competing traffic.
func NewForesight(queue SendQueue, link fronthaul.LinkConfig) LinkMonitor {
	return &scriptMonitor{queue: queue, link: link}
}

func (m *scriptMonitor) State(now timing.Instant) LinkState {
	return LinkState{Backlog: m.queue.Queue(now).Backlog, Line: m.link.CapacityAt(now), Free: ScriptedRate(&m.link, now)}
}

// ScriptedRate returns the rate that a link leaves free at an instant, by its script.
func ScriptedRate(link *fronthaul.LinkConfig, at timing.Instant) fronthaul.Rate {
	return freeRate(link.CapacityAt(at), float64(link.Competing))
}
