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
}

// Gone reports whether the RRH is away. It does not lock.
func (s *Peer) Gone() bool { return !s.present.Load() }

// Skipping returns the RRH's last word on why it sends nothing. It does not lock.
func (s *Peer) Skipping() wire.Cause { return wire.Cause(s.skipping.Load()) }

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
		config: config, listener: listener, udpBase: wanted.Port, device: device,
		virtual: virtual, notify: notify, changed: make(chan struct{}, 1),
	}
	for range config.RRHs {
		server.Peers = append(server.Peers, new(Peer))
	}
	go server.accept()
	return server, nil
}

// Address returns where RRHs find the server.
func (s *Server) Address() string { return s.listener.Addr().String() }

func (s *Server) accept() {
	callers := make(chan struct{}, maxCallers)
	for {
		callers <- struct{}{}
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			<-callers
			time.Sleep(100 * time.Millisecond)
			continue
		}
		go func() {
			defer conn.Close()
			l := newConnection(conn)
			n, admitted := s.greet(l)
			if <-callers; admitted {
				s.serve(n, l)
			}
		}()
	}
}

func (s *Server) greet(l *connection) (rrh int, admitted bool) {
	m, err := l.receiveSoon()
	if err != nil || m.Hello == nil {
		return 0, false
	}
	if err := s.admit(l, m.Hello); err != nil {
		s.notify(fmt.Sprintf("refused RRH %d from %v: %v", m.Hello.RRH, addressOf(l.conn.RemoteAddr()), err))
		_ = l.send(message{Welcome: &welcome{Refusal: err.Error()}})
		return 0, false
	}
	s.notify(fmt.Sprintf("RRH %d joined from %v", m.Hello.RRH, addressOf(l.conn.RemoteAddr())))
	return m.Hello.RRH, true
}

func (s *Server) admit(l *connection, h *hello) error {
	if h.Protocol != protocol {
		return fmt.Errorf("the BBU speaks protocol %d and the RRH %d; run one version of cranemu on both", protocol, h.Protocol)
	}
	if difference := s.config.Difference(h.Settings); difference != "" {
		return fmt.Errorf("the scenarios differ, as seen from the BBU: %s", difference)
	}
	if h.RRH < 0 || h.RRH >= len(s.Peers) {
		return fmt.Errorf("the scenario has RRHs 0 to %d", len(s.Peers)-1)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	peer := s.Peers[h.RRH]
	switch {
	case s.closed:
		return errors.New(refusalOver)
	case peer.connection != nil && (s.start == nil || time.Since(peer.heard) < takeoverAfter):
		return fmt.Errorf("RRH %d is already running on %v; give each RRH its own --index", h.RRH, addressOf(peer.connection.conn.RemoteAddr()))
	case peer.connection != nil:
		peer.connection.conn.Close()
	}
	if err := s.openPeer(peer, l, h); err != nil {
		return fmt.Errorf("at the BBU: %w", err)
	}
	peer.earlier.add(&peer.latest.Counters)
	peer.connection, peer.heard, peer.latest, peer.joins = l, time.Now(), Status{}, peer.joins+1
	// A failed send shows up when serve reads.
	_ = l.send(message{Welcome: &welcome{Port: peer.Socket.Port(), Virtual: s.virtual}})
	if s.start != nil {
		_ = l.send(message{Start: s.start})
	}
	return nil
}

// refusalOver is the one refusal after which an RRH tries again.
const refusalOver = "the run is over"

func (s *Server) openPeer(peer *Peer, l *connection, h *hello) (err error) {
	if peer.Socket == nil {
		udpPort := 0
		if s.udpBase != 0 {
			udpPort = s.udpBase + 1 + h.RRH
		}
		socket := endpoint.SocketConfig{Framing: s.config.Framing, Side: endpoint.AtBBU, RRH: h.RRH, Interface: s.device}
		peer.Socket, err = l.openSocket(socket, uint16(udpPort))
		if err != nil {
			return err
		}
	}
	return l.connect(peer.Socket, h.Port)
}

func (s *Server) serve(n int, l *connection) {
	peer := s.Peers[n]
	for {
		m, err := l.receive()
		s.mu.Lock()
		if peer.connection != l {
			s.mu.Unlock()
			return
		}
		clock, closed := s.clock, s.closed
		if peer.heard = time.Now(); err != nil {
			peer.connection = nil
			peer.present.Store(false)
		} else if m.Ready {
			peer.present.Store(true)
			s.signal()
		} else if m.Status != nil {
			peer.latest = *m.Status
			peer.skipping.Store(uint32(min(m.Status.Skipping, wire.CauseUnexplained)))
		}
		s.mu.Unlock()

		if err != nil {
			if !closed {
				s.notify(fmt.Sprintf("RRH %d left", n))
			}
			s.signal()
			return
		}
		if m.Ping && clock != nil {
			_ = l.send(message{Pong: new(clock.Now())})
		}
	}
}

func (s *Server) signal() {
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
	s.start, s.clock = &start, clock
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
