package host

import (
	"bytes"
	"os"
	"runtime"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The slot path's system calls are raw, so the Go scheduler takes no part in them. Leaving an
// ordinary one can mean spinning until the runtime's monitor thread lets go, and a FIFO thread
// that has preempted the monitor then spins for most of a second.

func readClock(id int32) time.Duration {
	var now unix.Timespec
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, uintptr(id), uintptr(unsafe.Pointer(&now)), 0)
	return time.Duration(now.Nano())
}

// SleepUntil waits for the monotonic clock. A signal may end the wait early.
// Go's own timers are no use here: they round up to about a millisecond.
func SleepUntil(uptime time.Duration) {
	until := unix.NsecToTimespec(int64(uptime))
	_, _, _ = unix.RawSyscall6(unix.SYS_CLOCK_NANOSLEEP, unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME,
		uintptr(unsafe.Pointer(&until)), 0, 0, 0)
}

// Poll waits until a descriptor is ready, a signal comes or the timeout passes.
func Poll(fds []unix.PollFd, timeout time.Duration) {
	limit := unix.NsecToTimespec(int64(max(timeout, 0)))
	_, _, _ = unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(unsafe.SliceData(fds))), uintptr(len(fds)),
		uintptr(unsafe.Pointer(&limit)), 0, 0, 0)
}

func yield() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }

// setPriority changes the FIFO priority of the calling thread.
func setPriority(priority int) {
	param := int32(priority)
	_, _, _ = unix.RawSyscall(unix.SYS_SCHED_SETPARAM, 0, uintptr(unsafe.Pointer(&param)), 0)
}

func applyRequest(request SchedulingRequest) Grant {
	var grant Grant
	grant.ExactTimers = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) == nil
	if request.Priority > 0 {
		raiseRuntime(request)
		grant.FIFO = schedule(0, unix.SCHED_FIFO, request.Priority)
	}
	if !grant.FIFO {
		grant.ShortSlice = scheduleNormally()
	}
	// Only what is mapped now: with MCL_FUTURE, reaching the limit would crash the process.
	grant.LockedMemory = unix.Mlockall(unix.MCL_CURRENT|unix.MCL_ONFAULT) == nil
	if len(request.CPUs) == 0 {
		request.CPUs = homeCore(request)
	}
	if len(request.CPUs) > 0 {
		var set unix.CPUSet
		for _, cpu := range request.CPUs {
			set.Set(cpu)
		}
		if unix.SchedSetaffinity(0, &set) == nil {
			grant.CPUs = request.CPUs
		}
	}
	return grant
}

// forEachThread visits this process's threads. Later ones inherit their settings.
func forEachThread(visit func(id int)) {
	tasks, _ := os.ReadDir("/proc/self/task")
	for _, task := range tasks {
		if id, err := strconv.Atoi(task.Name()); err == nil {
			visit(id)
		}
	}
}

// raiseRuntime keeps the Go runtime's threads from waiting behind other programs, since they hand
// the slot thread back after a yield.
//
// They get round-robin, not FIFO: the collector's sweepers spin until another thread is done, and
// under FIFO could hold every core for good. On a single core they stay at normal priority.
func raiseRuntime(request SchedulingRequest) {
	if runtime.NumCPU() > 1 {
		forEachThread(func(id int) { schedule(id, unix.SCHED_RR, request.below(3)) })
	}
}

func schedule(thread int, policy uint32, priority int) bool {
	return unix.SchedSetAttr(thread, &unix.SchedAttr{Policy: policy, Priority: uint32(priority)}, 0) == nil
}

// scheduleNormally asks for a short time slice, which needs no privilege. From Linux 6.12 such
// a thread preempts others when it wakes. It reports whether the kernel took the slice.
func scheduleNormally() bool {
	forEachThread(func(id int) { shortenSlice(id) })
	return shortenSlice(0)
}

func shortenSlice(thread int) bool {
	const slice = uint64(400 * time.Microsecond)
	attr, err := unix.SchedGetAttr(thread, 0)
	if err != nil {
		return false
	}
	attr.Policy = unix.SCHED_NORMAL
	attr.Priority = 0
	attr.Runtime = slice
	if unix.SchedSetAttr(thread, attr, 0) != nil {
		return false
	}
	attr, err = unix.SchedGetAttr(thread, 0)
	return err == nil && attr.Runtime == slice
}

// PeakMemory returns the most bytes that this process has had resident, or 0 if unknown.
// getrusage would count the parent's memory from before the exec.
func PeakMemory() int64 {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := bytes.Cut(status, []byte("VmHWM:"))
	number, _, _ := bytes.Cut(rest, []byte("kB"))
	kilobytes, _ := strconv.ParseInt(string(bytes.TrimSpace(number)), 10, 64)
	return kilobytes << 10
}

// MayUse reports whether a thread can be pinned to a core. Isolated cores count, though they
// are not in the mask that a process starts with.
func MayUse(cpu int) bool {
	allowed := make(chan bool)
	go func() {
		runtime.LockOSThread() // and never unlocked, so the changed thread ends here
		var set unix.CPUSet
		if cpu >= 0 {
			set.Set(cpu)
		}
		allowed <- unix.SchedSetaffinity(0, &set) == nil
	}()
	return <-allowed
}

// homeCore picks a core for each of several threads in turn, if they outnumber the cores.
func homeCore(request SchedulingRequest) []int {
	var all unix.CPUSet
	if unix.SchedGetaffinity(0, &all) != nil || all.Count() > request.Peers {
		return nil
	}
	var cores []int
	for cpu := 0; len(cores) < all.Count(); cpu++ {
		if all.IsSet(cpu) {
			cores = append(cores, cpu)
		}
	}
	return []int{cores[request.Turn%len(cores)]}
}
