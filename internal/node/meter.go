package node

import (
	"runtime"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/sys/host"
)

// Usage is what a node's process took and got from its host.
type Usage struct {
	// CPU is its processor time during Wall.
	CPU, Wall  time.Duration
	PeakMemory int64
	Cores      int
	Grant      host.Grant
	Kernels    string
}

// UsageMeter measures a process from the start of a run.
type UsageMeter struct {
	thread *host.Thread
	began  time.Time
	cpu    time.Duration
}

// StartLoop runs a slot loop on a thread of its own, and meters the process from then on.
// The loop's result comes on stopped.
func StartLoop(request host.SchedulingRequest, loop func(*host.Thread) error) (meter UsageMeter, stopped <-chan error) {
	meters := make(chan UsageMeter)
	result := make(chan error, 1)
	go func() {
		thread := host.Dedicate(request)
		meters <- UsageMeter{thread: thread, began: time.Now(), cpu: host.ProcessTime()}
		err := loop(thread)
		thread.Release()
		result <- err
	}()
	return <-meters, result
}

// Read may be called from any goroutine.
func (m UsageMeter) Read() Usage {
	return Usage{
		CPU:        host.ProcessTime() - m.cpu,
		Wall:       time.Since(m.began),
		PeakMemory: host.PeakMemory(),
		Cores:      runtime.NumCPU(),
		Grant:      m.thread.Grant(),
		Kernels:    kernel.Path(),
	}
}
