//go:build !linux

package host

import (
	"time"

	"golang.org/x/sys/unix"
)

// SleepUntil waits for the monotonic clock. A signal may end the wait early.
func SleepUntil(uptime time.Duration) {
	// Unlike poll, select takes microseconds.
	limit := unix.NsecToTimeval(int64(max(uptime-Uptime(), 0)))
	_, _ = unix.Select(0, nil, nil, nil, &limit)
}

// Poll waits until a descriptor is ready, a signal comes or the timeout passes.
func Poll(fds []unix.PollFd, timeout time.Duration) {
	if timeout >= time.Millisecond {
		_, _ = unix.Poll(fds, int(timeout/time.Millisecond))
	} else if ready, _ := unix.Poll(fds, 0); ready == 0 {
		SleepUntil(Uptime() + min(timeout, 100*time.Microsecond))
	}
}

// TouchMemory does nothing here.
func TouchMemory() {}

func yield() {}

func setPriority(int) {}

func applyRequest(SchedulingRequest) Grant { return Grant{} }

func scheduleNormally() bool { return false }

// PeakMemory returns the most bytes that this process has had resident, or 0 if unknown.
func PeakMemory() int64 {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage)
	return usage.Maxrss
}

// MayUse reports whether a thread can be pinned to a core.
func MayUse(int) bool { return false }

func readClock(id int32) time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(id, &now) // fails only for an unknown clock
	return time.Duration(now.Nano())
}
