package transport

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"
)

// Watch parks a goroutine in Go's poller until packets come. That is less punctual than a system
// call of its own, but the runtime's other threads can then sleep too.
type Watch struct {
	raw   syscall.RawConn
	file  *os.File
	check func(uintptr) bool
}

// Watch hands the socket to Go's poller for good. done says whether what Await waits for has come.
// No wait lasts longer than interval.
func (c *Conn) Watch(done func() bool, interval time.Duration) (*Watch, error) {
	c.file = os.NewFile(uintptr(c.fd), "fronthaul")
	raw, err := c.file.SyscallConn()
	if err != nil {
		return nil, fmt.Errorf("cannot wait on the fronthaul's socket: %w", err)
	}
	go interrupt(c.file, interval)
	return &Watch{raw: raw, file: c.file, check: func(uintptr) bool { return done() }}, nil
}

// Await asks done now and whenever packets come, until it says yes or the next interruption.
func (w *Watch) Await() error {
	err := w.raw.Read(w.check)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return w.file.SetReadDeadline(time.Time{})
	}
	return err
}

// interrupt ends when the socket is closed. It stands in for a deadline on each wait, whose timer
// can make the runtime allocate.
func interrupt(file *os.File, interval time.Duration) {
	for past := time.Unix(1, 0); ; {
		time.Sleep(interval)
		if file.SetReadDeadline(past) != nil {
			return
		}
	}
}
