package mgmt

import (
	"runtime"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/sys/host"
)

// Meter measures a process from the start of a run.
type Meter struct {
	thread *host.Thread
	began  time.Time
	cpu    time.Duration
}

// StartLoop runs a slot loop on a thread of its own, and meters the process from then on.
// The loop's result comes on stopped.
func StartLoop(wish host.Wish, loop func(*host.Thread) error) (meter Meter, stopped <-chan error) {
	meters, result := make(chan Meter), make(chan error, 1)
	go func() {
		thread := host.Dedicate(wish)
		meters <- Meter{thread: thread, began: time.Now(), cpu: host.ProcessTime()}
		err := loop(thread)
		thread.Release()
		result <- err
	}()
	return <-meters, result
}

// Read may be called from any goroutine.
func (m Meter) Read() Usage {
	return Usage{
		CPU: host.ProcessTime() - m.cpu, Wall: time.Since(m.began), PeakMemory: host.PeakMemory(),
		Cores: runtime.NumCPU(), Grant: m.thread.Grant(), Kernels: kernel.Path(),
	}
}
