package host

import "time"

const (
	// slightWait is too short a time off the processor to ask the kernel about.
	slightWait = 10 * time.Microsecond
	// notableWait is long enough to be worth a system call for each of the process's threads.
	notableWait = 100 * time.Microsecond
	// shortestStop is how long a whole process must stand still to count as stopped.
	shortestStop = 2 * time.Millisecond
)

// Account says where some of a thread's time went. It leaves out what there is no evidence for.
type Account struct {
	// Compute is the thread's processor time, and its waits while the process's other threads worked.
	Compute time.Duration
	// Contention is its wait for a core that another node held.
	Contention time.Duration
	// Host is its wait behind other programs, a late timer, steal time, or a stop of the process.
	Host time.Duration
}

// schedulerCounts are the kernel's totals for one thread.
type schedulerCounts struct {
	// worked is its processor time, as of when it last left a core or read that clock.
	worked time.Duration
	// queued is the time for which it was ready to run and had no core.
	queued time.Duration
	// turns counts the times that it was given a core.
	turns int64
}

// Witness gathers evidence on the delays of one thread, which alone may call its methods.
type Witness struct {
	seat        Seat
	ownsProcess bool
	files       threadFiles

	// The readings at the end of the last stretch.
	uptime, worked time.Duration
	core           int
	// These two are read only after a wait. siblings is the processor time of the other threads.
	counts   schedulerCounts
	siblings time.Duration
}

// NewWitness begins to watch the calling goroutine's thread, which must be locked to it.
func NewWitness(seat Seat, ownsProcess bool) *Witness {
	w := &Witness{seat: seat, ownsProcess: ownsProcess, files: openThreadFiles()}
	w.counts, _ = w.files.schedulerCounts()
	w.uptime = Uptime()
	w.worked = ThreadTime()
	w.siblings = ProcessTime() - w.worked
	w.core = currentCore()
	return w
}

// Close ends the watch.
func (w *Witness) Close() {
	w.seat.rest()
	w.files.close()
}

// Awake accounts for the time since the last call, of which the thread chose to wait for excused.
func (w *Witness) Awake(excused time.Duration) Account {
	busy := busyInterval{from: w.uptime, to: Uptime(), cores: [2]int{w.core, currentCore()}}
	worked := ThreadTime()
	busy.worked = min(worked-w.worked, busy.to-busy.from)
	w.uptime = busy.to
	w.worked = worked
	w.core = busy.cores[1]
	w.seat.publish(busy)
	w.seat.work(w.uptime, w.core)

	var account Account
	if off := busy.to - busy.from - busy.worked; off > slightWait {
		e := w.gather(off - excused)
		e.length = max(off-excused, min(e.queued, off))
		e.hostHeld = e.turns == 0
		e.othersWorked = w.seat.othersWorked(busy.from, busy.to, busy.cores)
		account = e.account()
	}
	account.Compute += busy.worked
	return account
}

// Sleep says that the thread is about to sleep. It follows Awake.
func (w *Witness) Sleep() { w.seat.rest() }

// Woke ends a sleep that is overdue by so much, and accounts for how late the thread is.
// A thread that a packet woke early is late by its wait for a core.
func (w *Witness) Woke(overdue time.Duration) (late time.Duration, account Account) {
	fellAsleep := w.uptime
	w.uptime = Uptime()
	w.core = currentCore()
	w.seat.work(w.uptime, w.core)

	e := w.gather(0)
	e.length = min(max(overdue, e.queued), w.uptime-fellAsleep)
	e.hostHeld = e.turns <= 1
	if e.queued > slightWait {
		e.othersWorked = w.seat.othersWorked(w.uptime-e.length, w.uptime, [2]int{w.core, w.core})
	}
	return e.length, e.account()
}

// gather reads what has changed since the last wait, after one of about the given length.
func (w *Witness) gather(length time.Duration) evidence {
	counts, known := w.files.schedulerCounts()
	e := evidence{
		known:       known,
		seesNodes:   w.seat.board != nil,
		ownsProcess: w.ownsProcess,
		queued:      counts.queued - w.counts.queued,
		turns:       counts.turns - w.counts.turns,
	}
	w.worked = max(w.worked, counts.worked) // which spares Woke a system call
	if e.turns > 0 && length-e.queued > notableWait {
		w.files.updateThreadTimes()
	}
	siblings := ProcessTime() - w.worked
	e.siblingsWorked = max(siblings-w.siblings, 0)
	w.counts = counts
	w.siblings = siblings
	return e
}

// evidence is about a time that a thread spent off the processor, against its will.
type evidence struct {
	length time.Duration
	// known means that the kernel reports queued and turns.
	known  bool
	queued time.Duration
	turns  int64
	// hostHeld means that the thread did not block on anything but its timer. What it did not
	// spend in the run queue is then a late timer, or time that a hypervisor or interrupts took.
	hostHeld bool

	// othersWorked is the other nodes' work on this thread's core, if seesNodes.
	seesNodes    bool
	othersWorked time.Duration
	// siblingsWorked is that of the process's other threads. They are this node's if ownsProcess.
	ownsProcess    bool
	siblingsWorked time.Duration
}

func (e *evidence) account() (a Account) {
	queued := min(e.queued, e.length)
	blocked := e.length - queued
	a.Contention = min(queued, e.othersWorked)
	queued -= a.Contention
	if e.known && e.hostHeld {
		a.Host = blocked
		blocked = 0
	}

	waitedFor := min(blocked, e.siblingsWorked)
	queuedBehind := min(queued, e.siblingsWorked-waitedFor)
	if e.ownsProcess {
		a.Compute = waitedFor + queuedBehind
	}
	if e.seesNodes {
		a.Host += queued - queuedBehind
	}
	if stood := blocked - waitedFor; e.known && stood >= shortestStop {
		a.Host += stood
	}
	return a
}
