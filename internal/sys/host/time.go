// Package host asks the operating system for time, priority and its account of this process.
package host

import (
	"time"

	"golang.org/x/sys/unix"
)

// Go hides its monotonic readings, so one pair of readings ties them to the kernel's.
var anchor, anchorUptime = tieClocks()

func tieClocks() (best time.Time, uptime time.Duration) {
	narrowest := time.Hour
	for range 5 {
		before := time.Now()
		reading := readClock(unix.CLOCK_MONOTONIC)
		if span := time.Since(before); span < narrowest {
			narrowest = span
			best = before.Add(span / 2)
			uptime = reading
		}
	}
	return best, uptime
}

// Uptime reads the monotonic clock.
func Uptime() time.Duration { return anchorUptime + time.Since(anchor) }

// UptimeAt returns the monotonic reading at t. For a t with no such reading of its own, it
// assumes that the wall clock has not been stepped since.
func UptimeAt(t time.Time) time.Duration {
	now := time.Now()
	return anchorUptime + now.Sub(anchor) + t.Sub(now)
}

// ThreadTime returns the processor time that the calling thread has used.
func ThreadTime() time.Duration { return readClock(unix.CLOCK_THREAD_CPUTIME_ID) }

// ProcessTime returns the processor time that all threads of this process have used.
func ProcessTime() time.Duration { return readClock(unix.CLOCK_PROCESS_CPUTIME_ID) }
