package zmq

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"
)

// readyWait is how long a peer has to name its socket type before we must name ours.
const readyWait = 200 * time.Millisecond

var (
	counterparts = map[string]string{"PUB": "SUB", "XPUB": "SUB", "PUSH": "PULL", "REP": "REQ", "ROUTER": "REQ"}
	keepAlive    = net.KeepAliveConfig{Enable: true, Idle: 2 * time.Second, Interval: time.Second, Count: 3}

	errWrongGuess = errors.New("the peer takes none of SUB, PULL and REQ; samples come from PUB, PUSH or REP")
)

// dial connects, and takes on whichever socket type suits the peer's. libzmq names its own at once.
// A server that keeps to RFC 37 waits for ours, so each is tried on a connection of its own.
func dial(ctx context.Context, to endpoint) (*socket, error) {
	dialer := net.Dialer{Timeout: handshakeTimeout, KeepAliveConfig: keepAlive}
	var refusal error
	for _, guess := range []string{"SUB", "PULL", "REQ"} {
		conn, err := dialer.DialContext(ctx, to.network, to.address)
		if err != nil {
			return nil, err
		}
		s := newSocket(conn)
		if refusal = s.shakeHands(ctx, func() error { return s.agreeOnTypes(guess) }); refusal == nil {
			return s, nil
		}
		if !errors.Is(refusal, errWrongGuess) {
			break
		}
	}
	return nil, fmt.Errorf("%s: %w", to.address, refusal)
}

func (s *socket) agreeOnTypes(guess string) error {
	theirType, err := s.awaitReady(time.Now().Add(readyWait))
	guessed := errors.Is(err, os.ErrDeadlineExceeded)
	if guessed {
		if err := s.send(ready(guess)); err != nil {
			return err
		}
		// A server refuses a type with ERROR, or by hanging up.
		if theirType, err = s.awaitReady(time.Time{}); err != nil || theirType == "" {
			return errWrongGuess
		}
	}
	ourType, found := counterparts[theirType]
	var reply []byte
	switch {
	case err != nil:
		return err
	case !found:
		return fmt.Errorf("the peer's socket type is %.20q; samples come from PUB, PUSH or REP", theirType)
	case guessed && ourType != guess:
		return errWrongGuess
	case !guessed:
		reply = ready(ourType)
	}
	s.requests = ourType == "REQ"
	if ourType == "SUB" {
		reply = append(reply, subscribeAll...)
	}
	return s.send(reply)
}

// awaitReady returns the peer's socket type, or "" if its first command is not READY.
func (s *socket) awaitReady(deadline time.Time) (string, error) {
	if err := s.conn.SetReadDeadline(deadline); err != nil {
		return "", err
	}
	_, body, err := s.frames.next()
	return socketType(body), err
}
