package mgmt

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"cranemu/internal/scenario"
	"cranemu/timing"
)

func load(t testing.TB, settings ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load("", append([]string{"cell.rrhs=1"}, settings...))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// serve starts a BBU's side that begins a run once its RRH has joined.
func serve(t *testing.T, s *scenario.Scenario) *Server {
	t.Helper()
	server, err := Listen("127.0.0.1:0", "", s, false, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	go func() {
		if zero := time.Now(); server.AwaitAll(t.Context()) == nil {
			server.Begin(Start{Zero: zero}, timing.NewReal(zero, 1))
		}
	}()
	return server
}

func join(t *testing.T, server *Server, s *scenario.Scenario) *Client {
	t.Helper()
	client, err := Join(t.Context(), server.Address(), "", s, 0)
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func TestPeerThatDiffersIsRefusedByName(t *testing.T) {
	server := serve(t, load(t))
	for setting, name := range map[string]string{"fronthaul.format=oran": "fronthaul.format", "seed=2": "seed", "fronthaul.transport=udp6": "IPv6"} {
		if _, err := Join(t.Context(), server.Address(), "", load(t, setting), 0); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", setting, err)
		}
	}
	join(t, server, load(t, "name=only here")).Close()
}

func TestCountersAddUpOverARestart(t *testing.T) {
	s := load(t)
	server := serve(t, s)
	for range 2 {
		client := join(t, server, s)
		client.Report(&Status{Counters: Counters{Clipped: 3}})
		if client.Close(); server.await(t.Context(), 0) != nil {
			t.Fatal("the RRH never left")
		}
		// It may not have been seen to come yet, so wait for its word.
		for status, joins := server.Status(0); status.Clipped != 3*int64(joins) || !server.Peers[0].Gone(); status, joins = server.Status(0) {
			time.Sleep(time.Millisecond)
		}
	}
	if status, joins := server.Status(0); status.Clipped != 6 || joins != 2 {
		t.Errorf("%d clipped over %d joins", status.Clipped, joins)
	}
}

func TestClockOffsetIsEstimatedWithinItsUncertainty(t *testing.T) {
	const offset = 90 * time.Second
	for mode, left := range map[string]time.Duration{"estimate": 0, "auto": 0, "shared": offset} {
		s := load(t, "rrh.clock_offset=90s", "timing.sync="+mode)
		server := serve(t, s)
		client := join(t, server, s)
		sync := NewSynchroniser(client, s, 0)
		sync.Measure(16)
		now := time.Now()
		e, ahead := sync.Estimate, sync.Clock.At(now).Sub(timing.NewReal(client.Start.Zero, 1).At(now))
		if bound := e.Uncertainty + time.Millisecond; (e.Offset-offset).Abs() > bound || (ahead-left).Abs() > bound {
			t.Errorf("%s: estimate %+v, and the clock is %v ahead", mode, e, ahead)
		}
		client.Close()
	}
}

// FuzzServer gives the BBU's side any bytes from a caller.
func FuzzServer(f *testing.F) {
	s := load(f)
	var conversation []byte
	for _, m := range []message{{Hello: &hello{Protocol: protocol, Settings: s.Settings(), Port: 9}}, {Ready: true}, {Ping: true}, {Status: &Status{}}} {
		line, _ := json.Marshal(m)
		conversation = append(append(conversation, line...), '\n')
	}
	f.Add(conversation)
	f.Fuzz(func(t *testing.T, input []byte) {
		server := &Server{scenario: s, settings: s.Settings(), Peers: []*Peer{{}}, notify: func(string) {}}
		l := newConnection(script{Reader: strings.NewReader(string(input))})
		if rrh, admitted := server.greet(l); admitted {
			server.serve(rrh, l)
		}
		if conn := server.Peers[0].Conn; conn != nil {
			conn.Close()
		}
		if server.await(context.Background(), 0) != nil || server.Peers[0].connection != nil {
			t.Fatal("a caller that has hung up keeps its peer")
		}
	})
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
