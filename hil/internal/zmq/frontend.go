package zmq

import (
	"context"
	"errors"
	"fmt"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
)

const redialInterval = 50 * time.Millisecond

// attempt is the outcome of dialling every endpoint.
type attempt struct {
	sockets []*socket
	err     error
}

type frontEnd struct {
	settings Settings
	chains   int
	rate     hil.Hertz
	lanes    []lane
	merger   *frontend.Merger

	ctx    context.Context
	cancel context.CancelFunc
	// attempts is nil while connected.
	attempts   chan attempt
	timeoutErr error
}

// Open returns at once. As with any ZeroMQ socket, the peer may start later.
func (s Settings) Open(_ context.Context, config hil.Config) (hil.FrontEnd, error) {
	f := &frontEnd{
		settings:   s,
		chains:     config.Chains,
		rate:       config.SampleRate,
		lanes:      make([]lane, len(s.endpoints)),
		timeoutErr: hil.ErrTimeout,
	}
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
			sockets = append(sockets, next)
			pause = 0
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
			return hil.Block{}, f.timeoutErr
		}
		block, err := f.merger.Read(chains, deadline)
		if err == nil || errors.Is(err, hil.ErrTimeout) {
			return block, err
		}
		// All sockets start afresh together, because chains without tags are aligned by count alone.
		f.disconnect()
		f.merger.Reset()
		f.timeoutErr = fmt.Errorf("%w: the connection ended: %s", hil.ErrTimeout, err.Error())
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
				f.timeoutErr = fmt.Errorf("%w: %s", hil.ErrTimeout, a.err.Error())
				continue
			}
			itemSize := f.chains / len(f.lanes) * f.settings.datatype.Size()
			for i, socket := range a.sockets {
				f.lanes[i] = lane{
					socket:       socket,
					itemSize:     itemSize,
					replyTimeout: f.settings.replyTimeout,
					tags:         f.settings.tags,
					rate:         f.rate,
				}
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
