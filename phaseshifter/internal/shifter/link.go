package shifter

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

// maxLine bounds a line from the peer, with its ending.
const maxLine = 1024

// Wire is a socket or a serial port. Closing it ends a read or a write that waits.
type Wire interface {
	io.ReadWriteCloser
	SetReadDeadline(time.Time) error
}

// Refusal is an answer of the peer. Unlike a broken connection, it is not worth a second try.
type Refusal struct{ Reason string }

func (r Refusal) Error() string { return r.Reason }

// Link is a line-based connection that is made again whenever it has failed.
type Link struct {
	// Name begins each error.
	Name string
	// Timeout bounds each exchange, and connecting with its handshake.
	Timeout time.Duration
	Dial    func(context.Context) (Wire, error)
	// Handshake runs first on each new connection.
	Handshake func() error

	Wire
	lines  *bufio.Reader
	closed bool
}

// DialTCP returns a Link's Dial.
func DialTCP(address string) func(context.Context) (Wire, error) {
	return func(ctx context.Context) (Wire, error) { return new(net.Dialer).DialContext(ctx, "tcp", address) }
}

// Connect connects now, so that a wrong address shows at start-up.
func (l *Link) Connect(ctx context.Context) error { return l.Do(ctx, func() error { return nil }) }

// Do runs an exchange, which must be safe to repeat: if a connection from earlier turns out to be
// dead, as after a restart of the peer, the exchange runs once more on a new one.
func (l *Link) Do(ctx context.Context, exchange func() error) error {
	if l.closed {
		return fmt.Errorf("%s: the driver is closed", l.Name)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, l.Timeout, fmt.Errorf("no answer in %v", l.Timeout))
	defer cancel()
	old := l.Wire != nil
	err := l.try(ctx, exchange)
	if _, refused := errors.AsType[Refusal](err); err != nil && old && !refused {
		err = l.try(ctx, exchange)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", l.Name, err)
	}
	return nil
}

func (l *Link) try(ctx context.Context, exchange func() error) (err error) {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	fresh := l.Wire == nil
	if fresh {
		wire, err := l.Dial(ctx)
		if err != nil {
			return err
		}
		l.Wire = wire
		l.lines = bufio.NewReaderSize(wire, maxLine)
	}
	wire := l.Wire
	stop := context.AfterFunc(ctx, func() { wire.Close() })
	if fresh {
		err = l.Handshake()
	}
	if err == nil {
		err = exchange()
	}
	interrupted := !stop()
	if interrupted || err != nil {
		// What the peer still has to say would be taken for its next answer.
		wire.Close()
		l.Wire = nil
	}
	if interrupted && err != nil {
		return context.Cause(ctx)
	}
	return err
}

// ReadLine returns the next line without its ending and outer blanks.
func (l *Link) ReadLine() (string, error) {
	line, err := l.lines.ReadSlice('\n')
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return "", Refusal{fmt.Sprintf("the peer sent a line of more than %d bytes", maxLine)}
	case errors.Is(err, io.EOF):
		return "", errors.New("the peer closed the connection")
	}
	return string(bytes.TrimSpace(line)), err
}

// Close leaves the phases as they are.
func (l *Link) Close() error {
	wire := l.Wire
	l.Wire = nil
	l.closed = true
	if wire == nil {
		return nil
	}
	return wire.Close()
}
