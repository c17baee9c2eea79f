package zmq

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
	"cranemu/internal/format/spec"
)

const (
	// maxMessage is the most samples of each chain in a message.
	maxMessage = 4096
	// maxLateness is how far a publisher may fall behind its rate. More is an underflow.
	maxLateness = 250 * time.Millisecond
)

var errNoPeer = fmt.Errorf("%w: no peer has connected", hil.ErrTimeout)

// TransmitterSettings is the parsed device string of a sender.
type TransmitterSettings struct {
	endpoints  []endpoint
	socketType string
	tags       bool
}

// ParseTransmitter reads ENDPOINT[,ENDPOINT...][,OPTION...].
func ParseTransmitter(text string) (TransmitterSettings, error) {
	args := spec.Parse(text)
	s := TransmitterSettings{
		socketType: strings.ToUpper(spec.Get(args, "socket", "push", spec.OneOf("push", "rep", "pub"))),
		tags:       spec.Get(args, "tags", false, spec.Switch),
		endpoints:  takeEndpoints(args),
	}
	return s, args.Err()
}

// Check tells whether the sockets can carry what is asked for.
func (s TransmitterSettings) Check(config hil.Config) error {
	if s.socketType == "PUB" && config.SampleRate <= 0 {
		return errors.New("a publisher keeps its own pace, so it needs a sample rate")
	}
	return frontend.CheckLanes(len(s.endpoints), config.Chains)
}

// transmitter binds, as GNU Radio's sinks do. The peer of a PUSH or REP socket sets the pace.
type transmitter struct {
	TransmitterSettings
	outlets []*outlet
	cancel  context.CancelFunc
	sent    int64

	// A publisher's next sample is due at began + paced / rate.
	rate       hil.Hertz
	began      time.Time
	paced      int64
	underflows int
	// dropping is set while a subscriber is too slow, and so runs out of samples.
	dropping bool
}

// OpenTransmitter listens. The peers may connect later.
func (s TransmitterSettings) OpenTransmitter(ctx context.Context, config hil.Config) (hil.Transmitter, error) {
	t := &transmitter{TransmitterSettings: s, rate: config.SampleRate}
	running, cancel := context.WithCancel(context.Background())
	t.cancel = cancel
	for _, at := range s.endpoints {
		listener, err := new(net.ListenConfig).Listen(ctx, at.network, at.address)
		if err != nil {
			return nil, errors.Join(err, t.Close())
		}
		t.outlets = append(t.outlets, newOutlet(running, listener, s.socketType))
	}
	return t, nil
}

func (t *transmitter) publishes() bool { return t.socketType == "PUB" }

func (t *transmitter) Write(chains [][]complex64, timeout time.Duration) (int, error) {
	deadline := time.Now().Add(timeout)
	count := min(len(chains[0]), maxMessage)
	if t.publishes() && !t.keepPace(deadline) {
		return 0, hil.ErrTimeout
	}
	for _, o := range t.outlets {
		room, err := o.awaitRoom(deadline)
		if err != nil {
			return 0, err
		}
		count = min(count, room)
	}
	dropping := slices.ContainsFunc(t.outlets, (*outlet).stalled)
	if dropping && !t.dropping {
		t.underflows++
	}
	t.dropping = dropping
	width := len(chains) / len(t.outlets)
	for i, o := range t.outlets {
		o.post(chains[i*width:][:width], hil.Block{First: hil.SampleIndex(t.sent), Count: count}, t.tags)
	}
	t.sent += int64(count)
	t.paced += int64(count)
	return count, nil
}

// keepPace waits until the next sample is due, and reports whether that was before the deadline.
func (t *transmitter) keepPace(deadline time.Time) bool {
	due := t.began.Add(time.Duration(float64(t.paced) / float64(t.rate) * float64(time.Second)))
	if time.Since(due) > maxLateness {
		if !t.began.IsZero() {
			t.underflows++
		}
		t.began, t.paced = time.Now(), 0
		return true
	}
	time.Sleep(min(time.Until(due), time.Until(deadline)))
	return !due.After(deadline)
}

func (t *transmitter) Underflows() (count int, known bool) { return t.underflows, t.publishes() }

func (t *transmitter) Close() error {
	t.cancel()
	for _, o := range t.outlets {
		o.close()
	}
	t.outlets = nil
	return nil
}
