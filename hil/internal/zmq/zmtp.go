package zmq

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"
)

// ZMTP 3.0, with the NULL mechanism.
//
//	greeting: | FF | 8 x 00 | 7F | major | minor | mechanism: 20 | as-server | 31 x 00 |
//	frame:    | flags | size: 1 byte, or 8 big-endian if long | body |
//	command:  | name size: 1 | name | data |
//	property: | name size: 1 | name | value size: 4 big-endian | value |
const (
	flagMore    = 1
	flagLong    = 2
	flagCommand = 4

	greetingSize = 64
	// maxFrameSize lies above srsRAN's largest reply, of 25 MB.
	maxFrameSize = 32 << 20
	growthStep   = 1 << 16

	handshakeTimeout = 3 * time.Second
	writeTimeout     = 100 * time.Millisecond
)

var (
	// subscribeAll is a SUB socket's subscription to the empty prefix.
	subscribeAll = []byte{0, 1, 1}
	// request is an empty delimiter and one byte, which srsRAN and GNU Radio both answer with all they have.
	request = []byte{flagMore, 0, 0, 1, 0xFF}
)

// protocolError means that the peer is there but sends what cannot be used.
type protocolError struct{ error }

// socket is a connection whose handshake is done.
type socket struct {
	conn     net.Conn
	frames   frameReader
	requests bool
}

func newSocket(conn net.Conn) *socket {
	return &socket{conn: conn, frames: frameReader{in: bufio.NewReaderSize(conn, 1<<16)}}
}

// shakeHands closes the connection if steps fails or outlasts its time.
func (s *socket) shakeHands(ctx context.Context, steps func() error) error {
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { s.conn.Close() })
	err := s.greet()
	greeted := err == nil
	if greeted {
		err = steps()
	}
	if late := !stop(); late && greeted {
		err = errors.New("the peer sent ZeroMQ's greeting, but no READY")
	} else if late {
		err = errors.New("no ZeroMQ greeting came")
	}
	if err != nil {
		s.conn.Close()
	}
	return err
}

func (s *socket) greet() error {
	greeting := [greetingSize]byte{0: 0xFF, 9: 0x7F, 10: 3, 12: 'N', 13: 'U', 14: 'L', 15: 'L'}
	if err := s.send(greeting[:]); err != nil {
		return err
	}
	var theirs [greetingSize]byte
	if _, err := io.ReadFull(s.frames.in, theirs[:]); err != nil {
		return fmt.Errorf("no ZeroMQ greeting came: %w", err)
	}
	if theirs[0] != 0xFF || theirs[9]&1 == 0 || theirs[10] < 3 {
		return errors.New("the peer does not speak ZMTP 3")
	}
	if mechanism := bytes.TrimRight(theirs[12:32], "\x00"); string(mechanism) != "NULL" {
		return fmt.Errorf("the peer wants %q security, which is not supported", mechanism)
	}
	return nil
}

func ready(socketType string) []byte {
	property := binary.BigEndian.AppendUint32([]byte("\x0bSocket-Type"), uint32(len(socketType)))
	return command("READY", append(property, socketType...))
}

func command(name string, data []byte) []byte {
	return slices.Concat([]byte{flagCommand, byte(1 + len(name) + len(data)), byte(len(name))}, []byte(name), data)
}

// socketType returns that property of a READY command, or "".
func socketType(body []byte) string {
	properties, isReady := bytes.CutPrefix(body, []byte("\x05READY"))
	for c := (cursor{rest: properties}); isReady && !c.short; {
		name := c.take(c.bigEndian(1))
		if value := c.take(c.bigEndian(4)); bytes.EqualFold(name, []byte("Socket-Type")) {
			return string(value)
		}
	}
	return ""
}

func (s *socket) send(data []byte) error {
	err := s.conn.SetWriteDeadline(time.Now().Add(writeTimeout))
	_, writeErr := s.conn.Write(data)
	if err := cmp.Or(err, writeErr); err != nil {
		// Not wrapped: a write that timed out must not pass for a quiet peer.
		return errors.New("cannot write to the peer: " + err.Error())
	}
	return nil
}

// receive returns the last frame of a message. Those before it are a PUB key or a REP envelope.
func (s *socket) receive(deadline time.Time) ([]byte, error) {
	if err := s.conn.SetReadDeadline(deadline); err != nil {
		return nil, err
	}
	for {
		flags, body, err := s.frames.next()
		if err != nil || flags&(flagMore|flagCommand) == 0 {
			return body, err
		}
		// PING: | time to live: 2 | context: up to 16 |
		ping, isPing := bytes.CutPrefix(body, []byte("\x04PING"))
		if isPing && flags&flagCommand != 0 && len(ping) >= 2 {
			if err := s.send(command("PONG", ping[2:min(len(ping), 18)])); err != nil {
				return nil, err
			}
		}
	}
}
