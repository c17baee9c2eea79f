package mgmt_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"cranemu/internal/node/mgmt"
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
func serve(t *testing.T, s *scenario.Scenario) *mgmt.Server {
	t.Helper()
	server, err := mgmt.Listen(s.Management(), "127.0.0.1:0", "", false, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	go func() {
		if zero := time.Now(); server.AwaitAll(t.Context()) == nil {
			server.Begin(mgmt.Start{Zero: zero}, timing.NewReal(zero, 1))
		}
	}()
	return server
}

func join(t *testing.T, server *mgmt.Server, s *scenario.Scenario) *mgmt.Client {
	t.Helper()
	client, err := mgmt.Join(t.Context(), s.Management(), 0, server.Address(), "")
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func TestPeerThatDiffersIsRefusedByName(t *testing.T) {
	server := serve(t, load(t))
	for setting, name := range map[string]string{
		"fronthaul.format=oran":    "fronthaul.format",
		"seed=2":                   "seed",
		"fronthaul.transport=udp6": "IPv6",
	} {
		_, err := mgmt.Join(t.Context(), load(t, setting).Management(), 0, server.Address(), "")
		if !errors.Is(err, mgmt.ErrRefused) || !strings.Contains(err.Error(), name) {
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
		client.Report(&mgmt.Status{Counters: mgmt.Counters{Clipped: 3}})
		client.Close()
		if server.AwaitNone(t.Context()) != nil {
			t.Fatal("the RRH never left")
		}
		// It may not have been seen to come yet, so wait for its word.
		for {
			status, joins := server.Status(0)
			if status.Clipped == 3*int64(joins) && server.Peers[0].Gone() {
				break
			}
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
		sync := mgmt.NewSynchroniser(client, s.RRHSetup(0).Clock)
		sync.Measure(16)
		now := time.Now()
		e, ahead := sync.Estimate, sync.Clock.At(now).Sub(timing.NewReal(client.Start.Zero, 1).At(now))
		if bound := e.Uncertainty + time.Millisecond; (e.Offset-offset).Abs() > bound || (ahead-left).Abs() > bound {
			t.Errorf("%s: estimate %+v, and the clock is %v ahead", mode, e, ahead)
		}
		client.Close()
	}
}

func TestARunBeginsWithARadiosLoop(t *testing.T) {
	s := load(t)
	server := serve(t, s)
	config := s.Management()
	config.Loop = func() *mgmt.Loop { return &mgmt.Loop{Begins: -11 * time.Second, Period: 8 * time.Second} }
	before := time.Now()
	client, err := mgmt.Join(t.Context(), config, 0, server.Address(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	joining := time.Since(before)
	if wait := server.FirstZero(before).Sub(before); wait < 5*time.Second || wait > 5*time.Second+joining {
		t.Errorf("slot 0 comes after %v", wait)
	}
}

func TestEveryRRHFollowsTheSlowestRadio(t *testing.T) {
	s := load(t, "cell.rrhs=3")
	server := serve(t, s)
	joined := make(chan *mgmt.Client)
	enter := func(rrh int) {
		client, err := mgmt.Join(t.Context(), s.Management(), rrh, server.Address(), "")
		if err != nil {
			t.Error(err)
		}
		joined <- client
	}
	var clients []*mgmt.Client
	for rrh := range 3 {
		go enter(rrh)
	}
	for range 3 {
		clients = append(clients, <-joined)
	}
	// Once a ping has come back, the BBU has read what was sent before it, and the RRH what that led to.
	later := time.Now().Add(time.Hour)
	lead := func(client *mgmt.Client) time.Duration {
		sync := mgmt.NewSynchroniser(client, s.RRHSetup(0).Clock)
		sync.Measure(1)
		return sync.Clock.At(later).Sub(timing.NewReal(client.Start.Zero, 1).At(later)).Round(100 * time.Millisecond)
	}
	const hour = timing.Instant(time.Hour)
	for _, step := range []struct {
		client int
		spare  mgmt.Spare
		want   time.Duration
	}{
		{0, mgmt.Spare{Time: -time.Second, At: 1}, -time.Second},
		{1, mgmt.Spare{Time: 3 * time.Second, At: hour}, -time.Second}, // the first has not seen the course end
		{0, mgmt.Spare{Time: 0, At: hour}, -time.Second},
		{0, mgmt.Spare{Time: 5 * time.Second, At: hour}, 2 * time.Second},
	} {
		clients[step.client].ReportSpare(step.spare)
		if own, simulated := lead(clients[step.client]), lead(clients[2]); own != step.want || simulated != step.want {
			t.Errorf("%+v: the clocks lead by %v and %v", step, own, simulated)
		}
	}
	for _, client := range clients {
		client.Close()
	}
	if err := server.AwaitNone(t.Context()); err != nil {
		t.Fatal(err)
	}
	late := join(t, server, s)
	defer late.Close()
	if got := lead(late); got != 2*time.Second {
		t.Errorf("an RRH that joins later leads by %v", got)
	}
}

// FuzzServer gives the BBU's side any bytes from a caller.
func FuzzServer(f *testing.F) {
	config := load(f).Management()
	f.Add(mgmt.Conversation(config))
	f.Fuzz(func(t *testing.T, input []byte) {
		if !mgmt.HearOut(config, input) {
			t.Fatal("a caller that has hung up keeps its place")
		}
	})
}
