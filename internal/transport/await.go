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
func (c *Conn) Watch(done func() bool) (*Watch, error) {
	c.file = os.NewFile(uintptr(c.fd), "fronthaul")
	raw, err := c.file.SyscallConn()
	if err != nil {
		return nil, fmt.Errorf("cannot wait on the fronthaul's socket: %w", err)
	}
	return &Watch{raw: raw, file: c.file, check: func(uintptr) bool { return done() }}, nil
}

// Await asks done now and whenever packets come, until it says yes or the timeout passes.
func (w *Watch) Await(timeout time.Duration) error {
	err := w.file.SetReadDeadline(time.Now().Add(timeout))
	if err == nil {
		err = w.raw.Read(w.check)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil
	}
	return err
}
