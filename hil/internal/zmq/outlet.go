package zmq

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"time"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
)

// listeners are the socket types that may take from each of ours.
var listeners = map[string][]string{"PUSH": {"PULL"}, "REP": {"REQ", "DEALER"}, "PUB": {"SUB", "XSUB"}}

// outlet is a bound socket that sends to its newest peer.
type outlet struct {
	socketType string
	listener   net.Listener
	callers    chan attempt
	peer       *socket
	// unsent is the end of message that the peer has not taken yet.
	message, unsent []byte
	// requested is the most items that a REP socket's next reply may have, or 0 before the request.
	requested int
	// absent says why there is no peer.
	absent error
}

func newOutlet(ctx context.Context, listener net.Listener, socketType string) *outlet {
	o := &outlet{socketType: socketType, listener: listener, callers: make(chan attempt), absent: errNoPeer}
	go o.accept(ctx)
	return o
}

func (o *outlet) accept(ctx context.Context) {
	defer close(o.callers)
	for {
		conn, err := o.listener.Accept()
		if err != nil {
			return
		}
		s := newSocket(conn)
		if err := s.shakeHands(ctx, func() error { return s.offer(o.socketType) }); err != nil {
			o.callers <- attempt{err: err}
		} else {
			o.callers <- attempt{sockets: []*socket{s}}
		}
	}
}

// offer names our type at once, as libzmq does.
func (s *socket) offer(ourType string) error {
	if err := s.send(ready(ourType)); err != nil {
		return err
	}
	theirType, err := s.awaitReady(time.Time{})
	if err == nil && !slices.Contains(listeners[ourType], theirType) {
		err = fmt.Errorf("its socket type is %.20q, and ours is %s; change the option socket", theirType, ourType)
	}
	return err
}

func (o *outlet) meet(caller attempt) {
	if caller.err != nil {
		o.absent = fmt.Errorf("%w: a peer was refused: %s", hil.ErrTimeout, caller.err.Error())
	} else if len(caller.sockets) > 0 {
		o.hangUp()
		o.peer = caller.sockets[0]
	}
}

func (o *outlet) hangUp() {
	if o.peer != nil {
		o.peer.conn.Close()
	}
	o.peer, o.unsent, o.requested, o.absent = nil, nil, 0, errNoPeer
}

// awaitRoom returns how many items the next message may have. A publisher waits for nobody.
func (o *outlet) awaitRoom(deadline time.Time) (int, error) {
	select {
	case caller := <-o.callers:
		o.meet(caller)
	default:
	}
	if o.socketType == "PUB" {
		_ = o.flush(time.Now().Add(writeTimeout))
		return maxMessage, nil
	}
	for o.peer == nil {
		select {
		case caller := <-o.callers:
			o.meet(caller)
		case <-time.After(time.Until(deadline)):
			return 0, o.absent
		}
	}
	if err := o.flush(deadline); err != nil || o.socketType == "PUSH" {
		return maxMessage, err
	}
	err := o.awaitRequest(deadline)
	return o.requested, err
}

// awaitRequest reads GNU Radio's, which is the most items as a uint32, or srsRAN's single byte.
func (o *outlet) awaitRequest(deadline time.Time) error {
	if o.requested > 0 {
		return nil
	}
	request, err := o.peer.receive(deadline)
	if err != nil {
		return o.explain(err)
	}
	o.requested = maxMessage
	if len(request) == 4 {
		o.requested = int(min(max(binary.LittleEndian.Uint32(request), 1), maxMessage))
	}
	return nil
}

// stalled reports that the last message is still on its way. After awaitRoom only a publisher's can be.
func (o *outlet) stalled() bool { return len(o.unsent) > 0 }

// post drops the samples if there is no peer, or a stalled one.
func (o *outlet) post(chains [][]complex64, block hil.Block, tags bool) {
	if o.peer == nil || o.stalled() {
		return
	}
	message := o.message[:0]
	if o.socketType == "REP" {
		message = append(message, flagMore, 0)
	}
	message = binary.BigEndian.AppendUint64(append(message, flagLong), 0)
	body := len(message)
	if tags {
		message = appendTagHeader(message, int64(block.First))
	}
	message = sigmf.AppendCF32(message, chains, block.Count)
	binary.BigEndian.PutUint64(message[body-8:], uint64(len(message)-body))
	o.message, o.unsent, o.requested = message, message, 0
	_ = o.flush(time.Now().Add(time.Millisecond)) // the rest goes before the next message
}

func (o *outlet) flush(deadline time.Time) error {
	if len(o.unsent) == 0 {
		return nil
	}
	_ = o.peer.conn.SetWriteDeadline(deadline) // the write fails too if this does
	n, err := o.peer.conn.Write(o.unsent)
	o.unsent = o.unsent[n:]
	return o.explain(err)
}

// explain makes a timeout of every error, since a peer that has left may come back.
func (o *outlet) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("%w: the peer takes no samples", hil.ErrTimeout)
	}
	o.hangUp()
	return o.absent
}

func (o *outlet) close() {
	o.listener.Close()
	for caller := range o.callers {
		o.meet(caller)
	}
	o.hangUp()
}
