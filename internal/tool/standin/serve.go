package standin

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/format/spec"
	"cranemu/phaseshifter"
)

// sendTimeout is how long a subscriber may hold the bench up before it is dropped.
const sendTimeout = time.Second

// Addresses are where a bench meets its RRH. Phases is empty if the RRH has no shifter.
type Addresses struct{ Samples, Phases string }

// AddressesOf reads an RRH's device strings, which must be ones that the bench can answer.
func AddressesOf(frontEnd, shifter string) (a Addresses, err error) {
	a.Samples, err = addressIn(frontEnd, "zmq:tcp://")
	if err != nil {
		return a, fmt.Errorf("frontend: %w", err)
	}
	if format := spec.Get(spec.Parse(frontEnd), "format", "cf32", spec.Text); !strings.EqualFold(format, "cf32") {
		return a, fmt.Errorf("frontend: the bench sends cf32, not %.40q; leave the option format out", format)
	}
	if spec.Kind(shifter) == "none" {
		return a, nil
	}
	a.Phases, err = addressIn(shifter, "line:tcp://")
	if err != nil {
		return a, fmt.Errorf("shifter: %w", err)
	}
	return a, nil
}

func addressIn(device, prefix string) (string, error) {
	rest, found := strings.CutPrefix(device, prefix)
	if targets := spec.Parse(rest).Targets; found && len(targets) == 1 {
		return spec.Address(targets[0], 0)
	}
	return "", fmt.Errorf("the bench can stand in for one %sHOST:PORT, not for %.200q", prefix, device)
}

// Serve plays the bench as a ZeroMQ PUB sink with GNU Radio's tag header, and takes phases by the
// line protocol, until ctx ends. It serves the newest caller of each. ready is called once it listens.
func (b *Bench) Serve(ctx context.Context, at Addresses, ready func()) error {
	var sink publisher
	var servers sync.WaitGroup
	defer servers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for _, port := range []struct {
		address string
		serve   func(net.Conn)
	}{{at.Samples, sink.serveSubscriber}, {at.Phases, b.serveLines}} {
		if port.address == "" {
			continue
		}
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", port.address)
		if err != nil {
			return err
		}
		context.AfterFunc(ctx, func() { listener.Close() })
		servers.Go(func() { serveNewest(listener, port.serve) })
	}
	ready()
	return b.Play(ctx, sink.send)
}

func serveNewest(listener net.Listener, serve func(net.Conn)) {
	hangUp := func() {}
	for {
		conn, err := listener.Accept()
		hangUp()
		if err != nil {
			return
		}
		done := make(chan struct{})
		go func() {
			defer close(done)
			defer conn.Close()
			serve(conn)
		}()
		hangUp = func() {
			conn.Close()
			<-done
		}
	}
}

// publisher is the sending side of ZMTP 3.0, as hil/internal/zmq describes it.
type publisher struct {
	mu      sync.Mutex
	conn    net.Conn
	message []byte
}

func (p *publisher) serveSubscriber(conn net.Conn) {
	const ready = "\x04\x19\x05READY\x0bSocket-Type\x00\x00\x00\x03PUB"
	greeting := [64]byte{0: 0xFF, 9: 0x7F, 10: 3, 12: 'N', 13: 'U', 14: 'L', 15: 'L'}
	if _, err := conn.Write(append(greeting[:], ready...)); err != nil {
		return
	}
	if _, err := io.ReadFull(conn, greeting[:]); err != nil {
		return
	}
	p.mu.Lock()
	p.conn = conn
	p.mu.Unlock()
	_, _ = io.Copy(io.Discard, conn) // its subscription, and then its end
}

// send writes a long frame: | 02 | size: 8 big-endian | F0 5F 01 | first: 8 | no tags: 8 | cf32 |
func (p *publisher) send(chains [][]complex64, block hil.Block) {
	const header = 9
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.conn == nil {
		return
	}
	p.message = append(p.message[:0], 2, 0, 0, 0, 0, 0, 0, 0, 0, 0xF0, 0x5F, 1)
	p.message = binary.LittleEndian.AppendUint64(p.message, uint64(block.First))
	p.message = binary.LittleEndian.AppendUint64(p.message, 0)
	p.message = sigmf.AppendCF32(p.message, chains, block.Count)
	binary.BigEndian.PutUint64(p.message[1:], uint64(len(p.message)-header))
	_ = p.conn.SetWriteDeadline(time.Now().Add(sendTimeout))
	if _, err := p.conn.Write(p.message); err != nil {
		p.conn.Close()
		p.conn = nil
	}
}

// serveLines is a board that speaks the line protocol of docs/reference/drivers.md.
func (b *Bench) serveLines(conn net.Conn) {
	lines := bufio.NewScanner(conn)
	lines.Buffer(nil, 6*b.config.Radio.Array.Elements()+bufio.MaxScanTokenSize)
	for lines.Scan() {
		words := strings.Fields(lines.Text())
		if len(words) < 2 {
			continue
		}
		answer := "OK " + words[1]
		if err := b.execute(words[0], words[2:]); err != nil {
			answer = fmt.Sprint("ERR ", words[1], " ", err)
		}
		if _, err := fmt.Fprintln(conn, answer); err != nil {
			return
		}
	}
}

func (b *Bench) execute(verb string, arguments []string) error {
	phases := make([]phaseshifter.Phase, b.config.Radio.Array.Elements())
	if verb == "HELLO" && strings.Join(arguments, " ") == fmt.Sprint(1, len(phases)) {
		return nil
	}
	if verb != "SET" || len(arguments) != len(phases) {
		return fmt.Errorf("the bench speaks version 1 and has %d elements", len(phases))
	}
	for i, text := range arguments {
		phase, err := strconv.ParseUint(text, 10, 16)
		if err != nil {
			return errors.New("a phase is from 0 to 65535")
		}
		phases[i] = phaseshifter.Phase(phase)
	}
	return b.Apply(context.Background(), phases)
}
