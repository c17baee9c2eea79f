package host

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// SchedulingRequest says which real-time settings to ask for.
type SchedulingRequest struct {
	// OwnsProcess allows changes to the Go runtime that suit a slot loop and nothing else.
	OwnsProcess bool
	// RealTime asks for all that the host allows. Without it the thread is an ordinary one.
	RealTime bool
	// Parks means that the loop keeps no time and waits in Go's poller. It needs no thread of its own.
	Parks bool
	// Priority is the FIFO priority, or 0 for normal scheduling.
	Priority int
	// CPUs are the cores that the thread may use. Empty means all.
	CPUs []int
	// Turn is this thread's place among Peers that wake at one instant. Where they fill the cores
	// and CPUs is empty, they are pinned in turn: the kernel would leave them unevenly spread.
	Turn, Peers int
	// Seat is where the thread shows the other nodes on its host when it is busy.
	Seat Seat
}

// below returns a lower priority. The BBU's slot thread is one step below an RRH's.
func (r SchedulingRequest) below(steps int) int { return max(r.Priority-steps, 1) }

// Grant says which real-time settings a slot thread has.
type Grant struct {
	FIFO         bool  `json:"fifo"`
	LockedMemory bool  `json:"locked_memory"`
	ExactTimers  bool  `json:"exact_timers"`
	ShortSlice   bool  `json:"short_slice"`
	CPUs         []int `json:"cpus,omitempty"`
	// Demoted means that the thread gave FIFO priority back, because it could not keep up.
	Demoted bool `json:"demoted"`
}

// Thread is the operating-system thread that runs a slot loop.
type Thread struct {
	request   SchedulingRequest
	grant     Grant
	demoted   atomic.Bool
	lastYield time.Duration
	// The passes of the slot loop since the uptime countedFrom, and those that were behind.
	passes, behind int
	countedFrom    time.Duration
}

// Dedicate gives the calling goroutine a thread of its own for good, with as much of the request
// as the host allows.
func Dedicate(request SchedulingRequest) *Thread {
	if request.OwnsProcess {
		// Little is allocated from here on, so collecting early costs little and keeps memory low.
		debug.SetGCPercent(30)
	}
	if request.Parks {
		if request.OwnsProcess {
			runtime.GOMAXPROCS(1) // or each wake-up would rouse a second thread, to look for work
		}
		return &Thread{request: request}
	}
	runtime.LockOSThread()
	// The thread keeps one of the Go scheduler's processors even while it sleeps.
	if request.OwnsProcess {
		runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0), 2))
	} else {
		addGoProcessors(1)
	}
	t := &Thread{request: request}
	if request.RealTime {
		t.grant = applyRequest(request)
	}
	return t
}

var goProcessors sync.Mutex

func addGoProcessors(count int) {
	goProcessors.Lock()
	defer goProcessors.Unlock()
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + count)
}

// Grant may be called from any goroutine.
func (t *Thread) Grant() Grant {
	grant := t.grant
	grant.Demoted = t.demoted.Load()
	return grant
}

// Witness begins to gather evidence on the thread's delays. Only the thread itself may call it.
func (t *Thread) Witness() *Witness { return NewWitness(t.request.Seat, t.request.OwnsProcess) }

// GiveWay lets the other slot threads on this core go first, until Resume.
func (t *Thread) GiveWay() {
	if t.hasFIFO() {
		setPriority(t.request.below(2))
	} else if t.request.RealTime {
		yield()
	}
}

// Resume ends GiveWay.
func (t *Thread) Resume() {
	if t.hasFIFO() {
		setPriority(t.request.Priority)
	}
}

func (t *Thread) hasFIFO() bool { return t.grant.FIFO && !t.demoted.Load() }

// Idle says that the slot loop has time to spare. Go preempts a goroutine that has not yielded
// for 10 ms, at any point. Yielding here instead keeps that pause out of a slot's latency.
func (t *Thread) Idle() {
	if now := Uptime(); !t.request.Parks && now-t.lastYield > 8*time.Millisecond {
		t.lastYield = now
		runtime.Gosched()
	}
}

// Woke counts a pass of the slot loop. A FIFO thread that is behind most of the time never
// sleeps, and would starve the host, so it returns to normal priority.
func (t *Thread) Woke(behind bool) {
	// It judges after enoughPasses, or after a second if there have been fewestPasses.
	const enoughPasses, fewestPasses = 256, 8
	now := Uptime()
	t.passes++
	if t.passes == 1 {
		t.countedFrom = now
	}
	if behind {
		t.behind++
	}
	if t.passes < enoughPasses && (t.passes < fewestPasses || now-t.countedFrom < time.Second) {
		return
	}
	if t.behind > t.passes*3/4 && t.grant.FIFO && !t.demoted.Swap(true) {
		scheduleNormally()
	}
	t.passes = 0
	t.behind = 0
}

// Release returns the process to normal priority, once its slot loop has ended.
func (t *Thread) Release() {
	if t.hasFIFO() {
		scheduleNormally()
	}
	if !t.request.Parks && !t.request.OwnsProcess {
		addGoProcessors(-1)
	}
}
