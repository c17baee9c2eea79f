package zmq

import (
	"errors"
	"fmt"
	"os"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
)

// Whether messages begin with GNU Radio's tag header.
const (
	tagsAuto = "auto"
	tagsOn   = "on"
	tagsOff  = "off"
)

// lane turns one socket's messages into runs of samples.
type lane struct {
	socket       *socket
	itemSize     int
	replyTimeout time.Duration
	tags         string // tagsAuto until the first message
	asked        bool
	waited       time.Duration // for the reply that is due
	count        int64
}

func (l *lane) Next(deadline time.Time) (frontend.Run, error) {
	for {
		message, err := l.receive(deadline)
		if err != nil {
			return frontend.Run{}, err
		}
		if len(message) == 0 {
			continue
		}
		if run, err := l.decode(message); err != nil || len(run.Data) > 0 {
			return run, err
		}
	}
}

func (l *lane) receive(deadline time.Time) ([]byte, error) {
	if err := l.ask(); err != nil {
		return nil, err
	}
	began := time.Now()
	message, err := l.socket.receive(deadline)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		l.waited += time.Since(began)
		if l.asked && l.waited > l.replyTimeout {
			return nil, fmt.Errorf("a request got no reply in %v", l.replyTimeout)
		}
		return nil, hil.ErrTimeout
	} else if err != nil {
		return nil, err
	}
	// Asking again at once lets the peer work while these samples are used. A failure shows next time.
	l.asked = false
	_ = l.ask()
	return message, nil
}

func (l *lane) ask() error {
	if !l.socket.requests || l.asked {
		return nil
	}
	err := l.socket.send(request)
	l.asked = err == nil
	l.waited = 0
	return err
}

func (l *lane) decode(message []byte) (frontend.Run, error) {
	offset, samples, tagged := cutTags(message)
	if l.tags == tagsAuto {
		l.tags = tagsOff
		if tagged {
			l.tags = tagsOn
		}
	}
	if l.tags == tagsOff {
		offset = l.count
		samples = message
	}
	switch whole := len(samples)%l.itemSize == 0; {
	case l.tags == tagsOn && !tagged:
		return frontend.Run{}, protocolError{errors.New(
			"a message has no readable tag header; turn the sink's pass_tags on, or say tags=off")}
	case l.tags == tagsOff && tagged && !whole:
		return frontend.Run{}, protocolError{errors.New(
			"a message has a tag header; turn the sink's pass_tags off, or say tags=on")}
	case !whole:
		return frontend.Run{}, protocolError{fmt.Errorf(
			"a message of %d bytes is not a whole number of %d-byte items; check the sample format, "+
				"and that the sink's vector length is the number of chains on the socket",
			len(samples), l.itemSize)}
	}
	l.count += int64(len(samples) / l.itemSize)
	return frontend.Run{Index: offset, Data: samples}, nil
}
