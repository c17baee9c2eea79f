package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/internal/format/spec"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/lab"
)

// stopPatience is how long further signals are held off, so that none kills us with the radio on.
const stopPatience = 10 * time.Second

type hilTransmit struct {
	users           usersFlags
	radio, duration string
}

func newHILTransmit() *cobra.Command {
	var t hilTransmit
	command := &cobra.Command{
		Use:   "transmit [SCENARIO] --radio SPEC",
		Short: "Play the users' signal through a radio or ZeroMQ",
		Long: `Play the signal of "hil waveform" in a loop until Ctrl-C, a channel for each user.
Join the radios with cables and attenuators: most frequencies need a licence, and a
transmitter can burn out a receiver. A radio needs air.carrier stated, and has its
lowest gain unless SPEC gives one. It is turned off when the command ends.
Underflows are reported, and make the exit status 1.`,
		Example: `  cranemu hil transmit usrp.toml --radio soapy:driver=uhd,serial=31AB,gain=20
  cranemu hil transmit examples/hardware.toml --radio zmq:tcp://127.0.0.1:5556,socket=pub`,
		RunE: t.run,
	}
	t.users.register(command, "play")
	flags := command.Flags()
	flags.StringVar(&t.radio, "radio", "", "the transmitter's `SPEC`: soapy:ARGS or zmq:ENDPOINT")
	flags.StringVar(&t.duration, "duration", "", "stop after this `TIME` of signal (default at Ctrl-C)")
	return command
}

// plan returns what to play, and what the transmitter is asked for.
func (t *hilTransmit) plan(command *cobra.Command, args []string) (lab.Transmission, hil.Config, error) {
	var none lab.Transmission
	if t.radio == "" {
		return none, hil.Config{}, errors.New("give --radio, such as soapy:driver=uhd or zmq:tcp://127.0.0.1:5556")
	}
	s, err := t.users.load(args)
	if err != nil {
		return none, hil.Config{}, err
	}
	config := s.Tuning()
	var length time.Duration
	if t.duration != "" {
		if length, err = units.ParseDuration(t.duration); err != nil || length <= 0 {
			return none, config, fmt.Errorf("--duration: %q is not a time above zero, such as \"10 s\"", t.duration)
		}
	}
	samples := int64(math.Ceil(length.Seconds() * float64(config.SampleRate)))
	use := scenario.Generator
	switch spec.Kind(t.radio) {
	case "soapy":
		if !s.Stated("air.carrier") {
			return none, config, errors.New("air.carrier: a radio does not transmit on a default frequency; " +
				`state it in the scenario, or as --set "air.carrier=2.45 GHz"`)
		}
	case "zmq":
		// The other sockets go at their peer's pace.
		if strings.EqualFold(spec.Get(spec.Parse(t.radio), "socket", "", spec.Text), "pub") {
			config.SampleRate /= hil.Hertz(s.Timing.Scale)
			use = scenario.PacedGenerator
		}
	}
	warnOfIdleKeys(command, use, s)
	waveform, err := t.users.waveform(command, s)
	config.Chains = len(waveform.Users)
	return lab.Transmission{Period: waveform.Users, Samples: samples}, config, err
}

func (t *hilTransmit) run(command *cobra.Command, args []string) error {
	transmission, config, err := t.plan(command, args)
	if err != nil {
		return badInput(err)
	}
	say := func(line string) { fmt.Fprintln(command.ErrOrStderr(), line) }
	transmission.Note = func(note string) { say("note: " + note) }
	ctx, release := catchEndings(command.Context())
	defer release()
	transmitter, err := frontends.OpenTransmitter(ctx, t.radio, config)
	if err != nil {
		return blameSpec(err)
	}
	setting := units.FormatHertz(config.SampleRate)
	if radio, ok := transmitter.(hil.StateReader); ok {
		state, err := radio.ReadState()
		if err != nil {
			return errors.Join(err, transmitter.Close())
		}
		setting = lab.DescribeState(state)
	}
	say(fmt.Sprintf("playing %d of the users at %s; Ctrl-C ends it", config.Chains, setting))
	done, err := transmission.Run(ctx, transmitter)
	underflows := "the transmitter does not report underflows"
	if done.Counted {
		underflows = fmt.Sprint(done.Underflows, " underflows")
	}
	_, printErr := fmt.Fprintf(command.OutOrStdout(), "sent %d samples of each user in %.1f s; %s\n",
		done.Samples, done.Took.Seconds(), underflows)
	if err == nil && done.Underflows > 0 {
		return withStatus(errors.New("each underflow broke the signal; lower the sample rate, or unload this host"),
			exitCheckFailed)
	}
	return errors.Join(err, printErr)
}

// catchEndings turns each signal that would end the process into the end of a context.
// It leaves out those that are ignored, as under nohup.
func catchEndings(ctx context.Context) (context.Context, context.CancelFunc) {
	signals := []os.Signal{syscall.SIGTERM}
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGHUP, syscall.SIGQUIT} {
		if !signal.Ignored(s) {
			signals = append(signals, s)
		}
	}
	ctx, release := signal.NotifyContext(ctx, signals...)
	context.AfterFunc(ctx, func() { time.AfterFunc(stopPatience, release) })
	return ctx, release
}
