package zmq

import (
	"cmp"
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
	// rate turns rx_time tags into samples. It is 0 while unknown.
	rate hil.Hertz
	// rest is what remains of the last message.
	rest     taggedMessage
	nextTime int // in rest.times
}

func (l *lane) Next(deadline time.Time) (frontend.Run, error) {
	for len(l.rest.samples) == 0 {
		message, err := l.receive(deadline)
		if err == nil && len(message) > 0 {
			err = l.decode(message)
		}
		if err != nil {
			l.rest.samples = nil
			return frontend.Run{}, err
		}
	}
	return l.cutRun(), nil
}

// cutRun takes the samples up to the next rx_time tag.
func (l *lane) cutRun() frontend.Run {
	m := &l.rest
	run := frontend.Run{Index: m.first}
	count := int64(len(m.samples) / l.itemSize)
	for ; l.nextTime < len(m.times) && m.times[l.nextTime].item <= m.first; l.nextTime++ {
		if tag := m.times[l.nextTime]; tag.item == m.first {
			run.Stamp = tag.stamp
			run.Stamp.Rate = l.rate
		}
	}
	if l.nextTime < len(m.times) {
		count = min(count, m.times[l.nextTime].item-m.first)
	}
	run.Data, m.samples = m.samples[:count*int64(l.itemSize)], m.samples[count*int64(l.itemSize):]
	m.first += count
	return run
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

func (l *lane) decode(message []byte) error {
	tagged := l.rest.parse(message)
	l.nextTime = 0
	if l.tags == tagsAuto {
		l.tags = tagsOff
		if tagged {
			l.tags = tagsOn
		}
	}
	if l.tags == tagsOff {
		l.rest = taggedMessage{first: l.count, samples: message}
	}
	samples := l.rest.samples
	switch whole := len(samples)%l.itemSize == 0; {
	case l.tags == tagsOn && !tagged:
		return protocolError{errors.New(
			"a message has no readable tag header; turn the sink's pass_tags on, or say tags=off")}
	case l.tags == tagsOff && tagged && !whole:
		return protocolError{errors.New(
			"a message has a tag header; turn the sink's pass_tags off, or say tags=on")}
	case !whole:
		return protocolError{fmt.Errorf(
			"a message of %d bytes is not a whole number of %d-byte items; check the sample format, "+
				"and that the sink's vector length is the number of chains on the socket",
			len(samples), l.itemSize)}
	}
	l.count += int64(len(samples) / l.itemSize)
	l.rate = cmp.Or(l.rest.rate, l.rate)
	return nil
}
