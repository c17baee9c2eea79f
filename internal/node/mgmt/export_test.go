package mgmt

import (
	"context"
	"encoding/json"
	"net"
	"strings"
	"time"

	"cranemu/internal/node"
	"cranemu/timing"
)

// AwaitNone returns once no RRH is there.
func (s *Server) AwaitNone(ctx context.Context) error { return s.await(ctx, 0) }

// Conversation returns what an RRH might say from joining to leaving.
func Conversation(config Config) (lines []byte) {
	greeting := &hello{Protocol: protocol, Settings: config.Settings, Port: 9}
	for _, m := range []message{{Hello: greeting}, {Ready: true, Loop: &Loop{}}, {Ping: true}, {Status: &Status{Held: []node.Held{{}}}}, {Spare: &Spare{}}} {
		line, _ := json.Marshal(m)
		lines = append(append(lines, line...), '\n')
	}
	return lines
}

// HearOut gives a server one caller's words. It reports whether the RRH's place is free afterwards.
func HearOut(config Config, words []byte) (free bool) {
	server := &Server{config: config, Peers: []*Peer{{}}, notify: func(string) {}, onHeld: func(timing.Slot, time.Duration) {}}
	caller := newConnection(script{Reader: strings.NewReader(string(words))})
	if rrh, admitted := server.greet(caller); admitted {
		server.serve(rrh, caller)
	}
	if socket := server.Peers[0].Socket; socket != nil {
		socket.Close()
	}
	return server.AwaitNone(context.Background()) == nil && server.Peers[0].connection == nil
}

// script is a loopback connection that says fixed words.
type script struct {
	net.Conn
	*strings.Reader
}

func (s script) Read(p []byte) (int, error)     { return s.Reader.Read(p) }
func (script) Write(p []byte) (int, error)      { return len(p), nil }
func (script) LocalAddr() net.Addr              { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }
func (s script) RemoteAddr() net.Addr           { return s.LocalAddr() }
func (script) SetReadDeadline(time.Time) error  { return nil }
func (script) SetWriteDeadline(time.Time) error { return nil }
