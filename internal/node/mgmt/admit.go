package mgmt

import (
	"errors"
	"fmt"
	"net"
	"time"

	"cranemu/fronthaul/endpoint"
)

func (s *Server) accept() {
	callers := make(chan struct{}, maxCallers)
	for {
		callers <- struct{}{}
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			<-callers
			time.Sleep(100 * time.Millisecond)
			continue
		}
		go func() {
			defer conn.Close()
			caller := newConnection(conn)
			rrh, admitted := s.greet(caller)
			<-callers
			if admitted {
				s.serve(rrh, caller)
			}
		}()
	}
}

func (s *Server) greet(caller *connection) (rrh int, admitted bool) {
	m, err := caller.receiveSoon()
	if err != nil || m.Hello == nil {
		return 0, false
	}
	if err := s.admit(caller, m.Hello); err != nil {
		s.notify(fmt.Sprintf("refused RRH %d from %v: %v", m.Hello.RRH, caller.peerAddress(), err))
		_ = caller.send(message{Welcome: &welcome{Refusal: err.Error()}})
		return 0, false
	}
	s.notify(fmt.Sprintf("RRH %d joined from %v", m.Hello.RRH, caller.peerAddress()))
	return m.Hello.RRH, true
}

func (s *Server) admit(caller *connection, greeting *hello) error {
	if greeting.Protocol != protocol {
		return fmt.Errorf("the BBU speaks protocol %d and the RRH %d; run one version of cranemu on both",
			protocol, greeting.Protocol)
	}
	if difference := s.config.Difference(greeting.Settings); difference != "" {
		return fmt.Errorf("the scenarios differ, as seen from the BBU: %s", difference)
	}
	if greeting.RRH < 0 || greeting.RRH >= len(s.Peers) {
		return fmt.Errorf("the scenario has RRHs 0 to %d", len(s.Peers)-1)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	peer := s.Peers[greeting.RRH]
	switch {
	case s.closed:
		return errors.New(refusalOver)
	case peer.connection != nil && (s.start == nil || time.Since(peer.heard) < takeoverAfter):
		return fmt.Errorf("RRH %d is already running on %v; give each RRH its own --index",
			greeting.RRH, peer.connection.peerAddress())
	case peer.connection != nil:
		peer.connection.conn.Close()
	}
	if err := s.openPeer(peer, caller, greeting); err != nil {
		return fmt.Errorf("at the BBU: %w", err)
	}
	peer.earlier.add(&peer.latest.Counters)
	peer.latest = Status{}
	peer.spare, peer.loopPeriod = nil, 0
	peer.connection = caller
	peer.heard = time.Now()
	peer.joins++
	// A failed send shows up when serve reads.
	_ = caller.send(message{Welcome: &welcome{Port: peer.Socket.Port(), Virtual: s.virtual}})
	if s.start != nil {
		_ = caller.send(message{Start: s.start})
	}
	return nil
}

// refusalOver is the one refusal after which an RRH tries again.
const refusalOver = "the run is over"

func (s *Server) openPeer(peer *Peer, caller *connection, greeting *hello) (err error) {
	if peer.Socket == nil {
		udpPort := 0
		if s.udpBase != 0 {
			udpPort = s.udpBase + 1 + greeting.RRH
		}
		socket := endpoint.SocketConfig{
			Framing: s.config.Framing, Side: endpoint.AtBBU, RRH: greeting.RRH, Interface: s.device,
		}
		peer.Socket, err = caller.openSocket(socket, uint16(udpPort))
		if err != nil {
			return err
		}
	}
	return caller.connect(peer.Socket, greeting.Port)
}
