// Package line drives a home-made board over TCP or a serial port. docs/reference/drivers.md defines the protocol.
//
//	HELLO tag 1 elements LF   ->  OK tag LF, or ERR tag reason LF
//	SET tag phase... LF       ->  the same, once the phases are latched
package line

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"cranemu/internal/format/spec"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/internal/shifter"
)

const (
	version = 1
	// helloInterval is how often HELLO is repeated, since many boards reset when their port is opened.
	helloInterval = 500 * time.Millisecond
)

// Settings is a parsed device string.
type Settings struct {
	target      string
	dial        func(context.Context) (shifter.Wire, error)
	calibration shifter.Calibration
	timeout     time.Duration
}

// Parse reads tcp://HOST:PORT or the path of a serial port, and then options.
func Parse(text string, array phaseshifter.Array) (Settings, error) {
	args := spec.Parse(text)
	s := Settings{
		calibration: shifter.TakeCalibration(args, array.Elements(), false),
		timeout:     spec.Get(args, "timeout", 3*time.Second, spec.Wait),
	}
	if len(args.Targets) == 1 {
		s.target = args.Targets[0]
	}
	if place, isTCP := strings.CutPrefix(s.target, "tcp://"); isTCP {
		address, err := spec.Address(place, 0)
		if err != nil {
			return s, err
		}
		s.dial = shifter.DialTCP(address)
		return s, args.Err()
	}
	if !strings.HasPrefix(s.target, "/") {
		return s, errors.New("name one board, as in line:tcp://127.0.0.1:5025 or line:/dev/ttyACM0")
	}
	baud := spec.Get(args, "baud", 115200, spec.Whole(50, 12_000_000))
	s.dial = func(context.Context) (shifter.Wire, error) { return openSerial(s.target, baud) }
	return s, args.Err()
}

type driver struct {
	calibration shifter.Calibration
	link        shifter.Link
	tag         uint16
	command     []byte
}

// Open connects and greets the board.
func (s Settings) Open(ctx context.Context) (phaseshifter.Driver, error) {
	d := &driver{calibration: s.calibration}
	d.link = shifter.Link{Name: "the board at " + s.target, Timeout: s.timeout, Dial: s.dial, Handshake: d.handshake}
	if err := d.link.Connect(ctx); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *driver) handshake() error {
	// Every repeat has the same tag, so a slow answer to the first still counts.
	d.begin("HELLO")
	d.command = fmt.Appendf(d.command, " %d %d\n", version, len(d.calibration.Trims))
	for {
		if err := d.link.SetReadDeadline(time.Now().Add(helloInterval)); err != nil {
			return err
		}
		if err := d.exchange(); !errors.Is(err, os.ErrDeadlineExceeded) {
			return errors.Join(err, d.link.SetReadDeadline(time.Time{}))
		}
	}
}

func (d *driver) Apply(ctx context.Context, phases []phaseshifter.Phase) error {
	if err := d.calibration.Check(phases); err != nil {
		return err
	}
	return d.link.Do(ctx, func() error {
		d.begin("SET")
		for i := range phases {
			d.command = strconv.AppendInt(append(d.command, ' '), int64(d.calibration.Code(i, phases, 16)), 10)
		}
		d.command = append(d.command, '\n')
		return d.exchange()
	})
}

func (d *driver) begin(verb string) {
	d.tag++
	d.command = fmt.Appendf(d.command[:0], "%s %d", verb, d.tag)
}

// exchange skips lines without the command's tag: banners, echoes and late answers.
func (d *driver) exchange() error {
	if _, err := d.link.Write(d.command); err != nil {
		return err
	}
	for {
		line, err := d.link.ReadLine()
		if err != nil {
			return err
		}
		words := strings.Fields(line)
		if len(words) < 2 || words[1] != strconv.Itoa(int(d.tag)) {
			continue
		}
		switch words[0] {
		case "OK":
			return nil
		case "ERR":
			return shifter.Refusal{Reason: fmt.Sprintf("it refuses: %.200q", strings.Join(words[2:], " "))}
		}
	}
}

func (d *driver) Close() error { return d.link.Close() }
