// Package zmq receives samples from GNU Radio's and srsRAN's ZeroMQ sinks.
//
// It speaks ZMTP itself. go-zeromq/zmq4 allocates whatever frame size a peer announces, puts no
// deadline on a receive, and must be told the socket type before it has met the peer.
package zmq

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/format/spec"
)

const redialInterval = 50 * time.Millisecond

type endpoint struct{ network, address string }

// Settings is a parsed device string.
type Settings struct {
	endpoints []endpoint
	datatype  sigmf.Datatype
	tags      string
	patience  time.Duration
}

// Parse reads ENDPOINT[,ENDPOINT...][,OPTION...].
func Parse(text string) (Settings, error) {
	args := spec.Parse(text)
	s := Settings{
		datatype: sigmf.CF32LE,
		tags:     spec.Get(args, "tags", tagsAuto, spec.OneOf(tagsAuto, tagsOn, tagsOff)),
		patience: spec.Get(args, "reconnect", 5*time.Second, spec.Wait),
	}
	if spec.Get(args, "format", "cf32", spec.OneOf("cf32", "sc16")) == "sc16" {
		s.datatype = sigmf.CI16LE
	}
	for _, target := range args.Targets {
		switch transport, place, _ := strings.Cut(target, "://"); {
		case transport == "tcp":
			address, err := spec.Address(place, 0)
			if err != nil {
				return s, err
			}
			s.endpoints = append(s.endpoints, endpoint{"tcp", address})
		case transport == "ipc" && place != "":
			s.endpoints = append(s.endpoints, endpoint{"unix", place})
		default:
			args.Failf("%q is neither tcp://HOST:PORT nor ipc://PATH", target)
		}
	}
	if len(s.endpoints) == 0 {
		args.Failf("name the sink, as in zmq:tcp://127.0.0.1:5555")
	}
	return s, args.Err()
}

// Check tells whether the sockets can carry what is asked for.
func (s Settings) Check(config hil.Config) error {
	return frontend.CheckLanes(len(s.endpoints), config.Chains)
}

// attempt is the outcome of dialling every endpoint.
type attempt struct {
	sockets []*socket
	err     error
}

type frontEnd struct {
	settings Settings
	chains   int
	lanes    []lane
	merger   *frontend.Merger

	ctx    context.Context
	cancel context.CancelFunc
	// attempts is nil while connected.
	attempts chan attempt
	silence  error
}

// Open returns at once. As with any ZeroMQ socket, the peer may start later.
func (s Settings) Open(_ context.Context, config hil.Config) (hil.FrontEnd, error) {
	f := &frontEnd{settings: s, chains: config.Chains, lanes: make([]lane, len(s.endpoints)), silence: hil.ErrTimeout}
	lanes := make([]frontend.Lane, len(f.lanes))
	for i := range lanes {
		lanes[i] = &f.lanes[i]
	}
	f.merger = frontend.NewMerger(lanes, config.Chains, s.datatype)
	f.ctx, f.cancel = context.WithCancel(context.Background())
	f.attempts = make(chan attempt)
	go s.connect(f.ctx, 0, f.attempts)
	return f, nil
}

// connect reports each failure, and ends with the sockets. It keeps those that it has while it
// waits for the rest, since a PUSH sink begins to send as soon as it is dialled.
func (s Settings) connect(ctx context.Context, pause time.Duration, attempts chan<- attempt) {
	defer close(attempts)
	var sockets []*socket
	for ctx.Err() == nil {
		if len(sockets) == len(s.endpoints) {
			attempts <- attempt{sockets: sockets}
			return
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
		next, err := dial(ctx, s.endpoints[len(sockets)])
		if err == nil {
			sockets, pause = append(sockets, next), 0
			continue
		}
		pause = redialInterval
		select {
		case attempts <- attempt{err: err}:
		default:
		}
	}
	closeAll(sockets)
}

func closeAll(sockets []*socket) {
	for _, s := range sockets {
		s.conn.Close()
	}
}

func (f *frontEnd) Format() hil.Format {
	return hil.Format{Chains: f.chains, FullScale: f.settings.datatype.FullScale()}
}

func (f *frontEnd) Read(chains [][]complex64, timeout time.Duration) (hil.Block, error) {
	deadline := time.Now().Add(timeout)
	for f.ctx.Err() == nil {
		if f.attempts != nil && !f.awaitSockets(deadline) {
			return hil.Block{}, f.silence
		}
		block, err := f.merger.Read(chains, deadline)
		if err == nil || errors.Is(err, hil.ErrTimeout) {
			return block, err
		}
		// All sockets start afresh together, because chains without tags are aligned by count alone.
		f.disconnect()
		f.merger.Reset()
		f.silence = fmt.Errorf("%w: the connection ended: %s", hil.ErrTimeout, err.Error())
		f.attempts = make(chan attempt)
		go f.settings.connect(f.ctx, redialInterval, f.attempts)
		if _, unusable := errors.AsType[protocolError](err); unusable {
			return hil.Block{}, err
		}
	}
	return hil.Block{}, errors.New("the front end is closed")
}

func (f *frontEnd) awaitSockets(deadline time.Time) bool {
	expired := time.After(time.Until(deadline))
	for {
		select {
		case <-expired:
			return false
		case a := <-f.attempts:
			if a.err != nil {
				f.silence = fmt.Errorf("%w: %s", hil.ErrTimeout, a.err.Error())
				continue
			}
			itemSize := f.chains / len(f.lanes) * f.settings.datatype.Size()
			for i, socket := range a.sockets {
				f.lanes[i] = lane{socket: socket, itemSize: itemSize, patience: f.settings.patience, tags: f.settings.tags}
				// A sink may wait for a request on every socket before it answers one.
				_ = f.lanes[i].ask()
			}
			f.attempts = nil
			return true
		}
	}
}

func (f *frontEnd) disconnect() {
	for i := range f.lanes {
		if socket := f.lanes[i].socket; socket != nil {
			socket.conn.Close()
		}
		f.lanes[i] = lane{}
	}
}

func (f *frontEnd) Close() error {
	f.cancel()
	f.disconnect()
	if f.attempts != nil {
		for a := range f.attempts {
			closeAll(a.sockets)
		}
	}
	return nil
}
