package radio

import (
	"sync"
	"time"

	"cranemu/internal/node"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/report"
	"cranemu/internal/sys/host"
)

// Log collects a radio's counts and problems for the report. Its goroutines and the slot loop
// hold the lock only to change a few fields.
type Log struct {
	sync.Mutex
	report.Device

	// What a live radio tells the run of its time. Slot 0 would best begin at the uptime loopBegins, or whole periods later.
	loopBegins, loopPeriod time.Duration
	spare                  mgmt.Spare
	// held has room for the slots between two reports, and drops the rest.
	held, taken []node.Held
}

// Loop returns when a run had best begin. It is nil unless a live radio hears the users.
func (l *Log) Loop() *mgmt.Loop {
	l.Lock()
	defer l.Unlock()
	if l.loopPeriod == 0 {
		return nil
	}
	return &mgmt.Loop{Begins: l.loopBegins - host.Uptime(), Period: l.loopPeriod}
}

// Spare returns by how much the run's clock should move, once a live radio knows.
func (l *Log) Spare() (spare mgmt.Spare, known bool) {
	l.Lock()
	defer l.Unlock()
	return l.spare, l.spare.At > 0
}

// TakeHeld returns how long each slot since the last call had waited. That is valid until the next call.
func (l *Log) TakeHeld() []node.Held {
	l.Lock()
	defer l.Unlock()
	taken := l.held
	l.held, l.taken = l.taken[:0], taken
	return taken
}

func (l *Log) count(counter *int64, by int) {
	l.Lock()
	defer l.Unlock()
	*counter += int64(by)
}

func (l *Log) problem(text string) {
	l.Lock()
	defer l.Unlock()
	l.Problem = text
}

// drifts reports whether the flat receiver has found enough phase noise to spoil a sweep.
func (l *Log) drifts() bool {
	const steadyLinewidth = 1 // Hz, which moves the phase by 20 degrees in 20 ms
	l.Lock()
	defer l.Unlock()
	return l.Flaws.Linewidth > steadyLinewidth
}

// CountSweep counts a finished sweep of slow shifters.
func (l *Log) CountSweep() { l.count(&l.Sweeps, 1) }

// Read returns nil if there is nothing to say.
func (l *Log) Read() *report.Device {
	l.Lock()
	defer l.Unlock()
	if l.Device == (report.Device{}) {
		return nil
	}
	return new(l.Device)
}
