package rrh

import (
	"sync"

	"cranemu/internal/result/report"
)

// deviceLog is what a radio's goroutines and the slot loop have to say of it. Each holds the
// lock only to change a few fields.
type deviceLog struct {
	sync.Mutex
	report.Device
}

func (l *deviceLog) count(counter *int64, by int) {
	l.Lock()
	defer l.Unlock()
	*counter += int64(by)
}

func (l *deviceLog) problem(text string) {
	l.Lock()
	defer l.Unlock()
	l.Problem = text
}

// read returns nil if there is nothing to say.
func (l *deviceLog) read() *report.Device {
	l.Lock()
	defer l.Unlock()
	if l.Device == (report.Device{}) {
		return nil
	}
	return new(l.Device)
}
