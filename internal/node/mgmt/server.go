package mgmt

import (
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

const (
	// takeoverAfter is how long an RRH must have said nothing before another may take its place.
	takeoverAfter = 3 * time.Second
	// finalWait is how long the BBU waits for the RRHs' last counters.
	finalWait = 2 * time.Second
	// maxCallers bounds the connections that have not yet said who they are.
	maxCallers = 16
)

// Peer is an RRH's place at the BBU. It outlasts the RRH's process.
type Peer struct {
	// Socket is set once the RRH has first joined.
	Socket   *endpoint.Socket
	present  atomic.Bool
	skipping atomic.Uint32

	connection *connection
	heard      time.Time
	earlier    Counters // of the processes before the present one
	latest     Status
	joins      int

	// These are of a live radio.
	spare      *Spare
	loopBegins time.Time
	loopPeriod time.Duration
}

// Gone reports whether the RRH is away. It does not lock.
func (p *Peer) Gone() bool { return !p.present.Load() }

// Skipping returns the RRH's last word on why it sends nothing. It does not lock.
func (p *Peer) Skipping() wire.Cause { return wire.Cause(p.skipping.Load()) }

// Server is the BBU's side.
type Server struct {
	Peers []*Peer

	config   Config
	listener net.Listener
	udpBase  int
	device   string
	virtual  bool
	notify   func(string)
	changed  chan struct{}

	mu     sync.Mutex // guards the rest, and the peers
	start  *Start
	clock  *timing.Real
	closed bool
	// steered is when the clock's last course ends.
	steered timing.Instant
	onHeld  func(timing.Slot, time.Duration)
}

// Listen opens the BBU's TCP port. With a fixed port p, RRH n's UDP packets go to port p+1+n.
// notify hears of each RRH that comes, goes or is refused.
func Listen(config Config, address, device string, virtual bool, notify func(string)) (*Server, error) {
	wanted, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: %w", address, err)
	}
	listener, err := net.ListenTCP("tcp", wanted)
	if err != nil {
		return nil, err
	}
	server := &Server{
		config:   config,
		listener: listener,
		udpBase:  wanted.Port,
		device:   device,
		virtual:  virtual,
		notify:   notify,
		onHeld:   func(timing.Slot, time.Duration) {},
		changed:  make(chan struct{}, 1),
	}
	for range config.RRHs {
		server.Peers = append(server.Peers, new(Peer))
	}
	go server.accept()
	return server, nil
}

// Address returns where RRHs find the server.
func (s *Server) Address() string { return s.listener.Addr().String() }

// serve reads an RRH's messages until it leaves, or another process takes its place.
func (s *Server) serve(rrh int, caller *connection) {
	peer := s.Peers[rrh]
	for {
		m, err := caller.receive()
		s.mu.Lock()
		if peer.connection != caller {
			s.mu.Unlock()
			return
		}
		s.update(peer, m, err)
		clock := s.clock
		closed := s.closed
		s.mu.Unlock()

		if err != nil {
			if !closed {
				s.notify(fmt.Sprintf("RRH %d left", rrh))
			}
			s.noteChange()
			return
		}
		if m.Ping && clock != nil {
			_ = caller.send(message{Pong: new(clock.Now())})
		}
	}
}

// update takes the result of one read. The caller holds the lock.
func (s *Server) update(peer *Peer, m message, err error) {
	peer.heard = time.Now()
	switch {
	case err != nil:
		peer.connection = nil
		peer.present.Store(false)
	case m.Ready:
		if m.Loop != nil {
			peer.loopBegins, peer.loopPeriod = peer.heard.Add(m.Loop.Begins), m.Loop.Period
		}
		peer.present.Store(true)
		s.noteChange()
	case m.Status != nil:
		peer.latest = *m.Status
		peer.skipping.Store(uint32(min(m.Status.Skipping, wire.CauseUnexplained)))
		for _, held := range m.Status.Held {
			s.onHeld(held.Slot, held.Time)
		}
	case m.Spare != nil:
		peer.spare = m.Spare
		s.steer()
	}
}

// OnHeld names what takes the times for which live radios' slots have waited.
func (s *Server) OnHeld(take func(timing.Slot, time.Duration)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.onHeld = take
}

// noteChange wakes await.
func (s *Server) noteChange() {
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

// await waits until count RRHs are present.
func (s *Server) await(ctx context.Context, count int) error {
	for {
		present := 0
		for _, peer := range s.Peers {
			if !peer.Gone() {
				present++
			}
		}
		if present == count {
			return nil
		}
		select {
		case <-s.changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// AwaitAll waits until every RRH has joined.
func (s *Server) AwaitAll(ctx context.Context) error { return s.await(ctx, len(s.Peers)) }

// Begin starts the run. clock is nil for a virtual one.
func (s *Server) Begin(start Start, clock *timing.Real) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.broadcast(message{Start: &start})
	start.Underway = true
	s.start = &start
	s.clock = clock
}

func (s *Server) broadcast(m message) {
	for _, peer := range s.Peers {
		if peer.connection != nil {
			_ = peer.connection.send(m)
		}
	}
}

// Status returns an RRH's latest account, over all its processes, and how often it has joined.
func (s *Server) Status(rrh int) (status Status, joins int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	peer := s.Peers[rrh]
	status = peer.latest
	status.add(&peer.earlier)
	return status, peer.joins
}

// End tells the RRHs that the run is over, and waits a little for their last counters.
func (s *Server) End(completed bool) {
	s.listener.Close()
	s.mu.Lock()
	if !s.closed {
		s.closed = true
		s.broadcast(message{End: &end{Completed: completed}})
	}
	s.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), finalWait)
	defer cancel()
	if s.await(ctx, 0) != nil {
		s.hangUp()
	}
}

func (s *Server) hangUp() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, peer := range s.Peers {
		if peer.connection != nil {
			peer.connection.conn.Close()
		}
	}
}

// Close ends the run if End has not, and closes the fronthaul's sockets.
func (s *Server) Close() {
	s.End(false)
	for _, peer := range s.Peers {
		if peer.Socket != nil {
			peer.Socket.Close()
		}
	}
}
