package mgmt

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// ErrRefused means that the BBU will not work with this RRH as it is set up.
var ErrRefused = errors.New("refused")

// ErrNoBBU means that no BBU is there, for now.
var ErrNoBBU = errors.New("no BBU")

// Client is an RRH's side of one run.
type Client struct {
	Socket *endpoint.Socket
	Start  Start

	connection *connection
	pongs      chan pong
	over       chan struct{}
	completed  atomic.Bool

	steering sync.Mutex // guards the rest
	course   course
	clock    *timing.Real
}

type pong struct {
	bbuTime  timing.Instant
	received time.Time
}

// Join introduces an RRH to the BBU at address, and returns when the run starts.
func Join(ctx context.Context, config Config, rrh int, address, device string) (*Client, error) {
	dialer := net.Dialer{Timeout: replyTimeout}
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w at %s: %w", ErrNoBBU, address, err)
	}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	c := &Client{connection: newConnection(conn), pongs: make(chan pong, 1), over: make(chan struct{})}
	socket := endpoint.SocketConfig{Framing: config.Framing, Side: endpoint.AtRRH, RRH: rrh, Interface: device}
	c.Socket, err = c.connection.openSocket(socket, 0)
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if err := c.greet(config, rrh); err != nil {
		c.Close()
		return nil, err
	}
	go c.listen()
	return c, nil
}

func (c *Client) greet(config Config, rrh int) error {
	gone := fmt.Errorf("%w at %v: the connection ended before the run began", ErrNoBBU, c.connection.conn.RemoteAddr())
	greeting := &hello{Protocol: protocol, RRH: rrh, Settings: config.Settings, Port: c.Socket.Port()}
	if c.connection.send(message{Hello: greeting}) != nil {
		return gone
	}
	m, err := c.connection.receiveSoon()
	if err != nil || m.Welcome == nil || m.Welcome.Refusal == refusalOver {
		return gone
	}
	if m.Welcome.Refusal != "" {
		return fmt.Errorf("%w by the BBU: %s", ErrRefused, m.Welcome.Refusal)
	}
	if err := c.connection.connect(c.Socket, m.Welcome.Port); err != nil {
		return err
	}
	if !m.Welcome.Virtual {
		host.TouchMemory()
	}
	ready := message{Ready: true}
	if config.Loop != nil {
		ready.Loop = config.Loop()
	}
	_ = c.connection.send(ready) // a failure shows in the next read
	m, err = c.connection.receive()
	if err != nil || m.Start == nil {
		return gone
	}
	c.Start = *m.Start
	c.course = c.Start.Course
	return nil
}

func (c *Client) listen() {
	defer close(c.over)
	for {
		m, err := c.connection.receive()
		switch {
		case err != nil:
			return
		case m.End != nil:
			c.completed.Store(m.End.Completed)
			return
		case m.Course != nil:
			c.setCourse(*m.Course)
		case m.Pong != nil:
			select {
			case c.pongs <- pong{bbuTime: *m.Pong, received: time.Now()}:
			default:
			}
		}
	}
}

// Over is closed when the BBU has ended the run, or has gone.
func (c *Client) Over() <-chan struct{} { return c.over }

// Completed reports whether the run ended because all its slots had run.
func (c *Client) Completed() bool { return c.completed.Load() }

// Report sends the RRH's status. A failure shows in Over.
func (c *Client) Report(status *Status) { _ = c.connection.send(message{Status: status}) }

// Close leaves the run.
func (c *Client) Close() {
	c.connection.conn.Close()
	c.Socket.Close()
}
