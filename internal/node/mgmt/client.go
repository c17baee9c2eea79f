package mgmt

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/internal/transport"
	"cranemu/timing"
)

// ErrRefused means that the BBU will not work with this RRH as it is set up.
var ErrRefused = errors.New("refused")

// ErrNoBBU means that no BBU is there, for now.
var ErrNoBBU = errors.New("no BBU")

// Client is an RRH's side of one run.
type Client struct {
	Conn  *transport.Conn
	Start Start

	line      *line
	pongs     chan pong
	over      chan struct{}
	completed atomic.Bool
}

type pong struct {
	theirs   timing.Instant
	received time.Time
}

// Join introduces an RRH to the BBU at address, and returns when the run starts.
func Join(ctx context.Context, address, device string, s *scenario.Scenario, rrh int) (*Client, error) {
	dialer := net.Dialer{Timeout: replyTimeout}
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w at %s: %w", ErrNoBBU, address, err)
	}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	c := &Client{line: newLine(conn), pongs: make(chan pong, 1), over: make(chan struct{})}
	if c.Conn, err = c.line.openFronthaul(s.Fronthaul, device, 0, transport.RRHAddress(rrh), transport.BBUAddress); err != nil {
		conn.Close()
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if err := c.greet(s, rrh); err != nil {
		c.Close()
		return nil, err
	}
	go c.listen()
	return c, nil
}

func (c *Client) greet(s *scenario.Scenario, rrh int) error {
	gone := fmt.Errorf("%w at %v: the connection ended before the run began", ErrNoBBU, c.line.conn.RemoteAddr())
	if c.line.send(message{Hello: &hello{Protocol: protocol, RRH: rrh, Settings: s.Settings(), Port: c.Conn.Port()}}) != nil {
		return gone
	}
	m, err := c.line.receiveSoon()
	if err != nil || m.Welcome == nil || m.Welcome.Refusal == refusalOver {
		return gone
	}
	if m.Welcome.Refusal != "" {
		return fmt.Errorf("%w by the BBU: %s", ErrRefused, m.Welcome.Refusal)
	}
	if err := c.line.connect(s.Fronthaul, c.Conn, m.Welcome.Port); err != nil {
		return err
	}
	if !m.Welcome.Virtual {
		host.TouchMemory()
	}
	_ = c.line.send(message{Ready: true}) // a failure shows in the next read
	if m, err = c.line.receive(); err != nil || m.Start == nil {
		return gone
	}
	c.Start = *m.Start
	return nil
}

func (c *Client) listen() {
	defer close(c.over)
	for {
		m, err := c.line.receive()
		switch {
		case err != nil:
			return
		case m.End != nil:
			c.completed.Store(m.End.Completed)
			return
		case m.Pong != nil:
			select {
			case c.pongs <- pong{theirs: *m.Pong, received: time.Now()}:
			default:
			}
		}
	}
}

// Over is closed when the BBU has ended the run, or has gone.
func (c *Client) Over() <-chan struct{} { return c.over }

// Completed reports whether the run ended because all its slots had run.
func (c *Client) Completed() bool { return c.completed.Load() }

// Report hands in the RRH's account. If the BBU has gone, Over tells.
func (c *Client) Report(status *Status) { _ = c.line.send(message{Status: status}) }

// Close leaves the run.
func (c *Client) Close() {
	c.line.conn.Close()
	c.Conn.Close()
}
