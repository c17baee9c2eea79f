package radio

import (
	"sync"

	"cranemu/internal/result/report"
)

// Log collects a radio's counts and problems for the report. Its goroutines and the slot loop
// hold the lock only to change a few fields.
type Log struct {
	sync.Mutex
	report.Device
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
