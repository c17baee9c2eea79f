package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"cranemu/internal/channel/simradio"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/standin"
)

type hilBench struct {
	scenario              scenarioFlags
	index                 int
	delay, carrier, clock string
	flaws                 flawFlags
}

func newHILBench() *cobra.Command {
	var b hilBench
	command := &cobra.Command{
		Use:   "bench SCENARIO",
		Short: "Stand in for an RRH's antennas, shifters and radio",
		Long: `Simulate a lab bench for one RRH until Ctrl-C, so that a scenario with devices runs
without hardware. The bench listens where the RRH's frontend (zmq:tcp://HOST:PORT) and
shifter (line:tcp://HOST:PORT, or none) point. The RRH is not told the delay, the
offsets, the flaws or the chains' phases.
Give the bench and the run the same scenario.`,
		Example: "  cranemu hil bench examples/hardware.toml &\n  cranemu run examples/hardware.toml",
		RunE:    b.run,
	}
	b.scenario.register(command)
	flags := command.Flags()
	flags.IntVar(&b.index, "index", 0, "stand in for RRH `N` (default the first with a real front end)")
	flags.StringVar(&b.delay, "delay", "1234.37 us", "the `TIME` from the first sample to the start of the users' loop")
	flags.StringVar(&b.carrier, "carrier-offset", "500 Hz", "the radio's carrier `FREQUENCY` offset")
	flags.StringVar(&b.clock, "clock-offset", "10 ppm", "the `ERROR` of the radio's sample clock")
	b.flaws.register(flags)
	return command
}

func (b *hilBench) offsets(s *scenario.Scenario) (u standin.Offsets, err error) {
	var p flagParser
	u.Delay = parseFlag(&p, "delay", b.delay, units.ParseDuration)
	u.CarrierOffset = parseFlag(&p, "carrier-offset", b.carrier, units.ParseHertz)
	u.ClockOffset = parseFlag(&p, "clock-offset", b.clock, units.ParsePPM)
	switch {
	case p.err != nil:
		return u, p.err
	case u.Delay < 0 || u.Delay > time.Hour:
		return u, errors.New("--delay must be from 0 to an hour")
	case max(u.CarrierOffset, -u.CarrierOffset) > s.Air.Bandwidth/4:
		return u, errors.New("--carrier-offset must be within a quarter of air.bandwidth")
	case max(u.ClockOffset, -u.ClockOffset) > 10_000:
		return u, errors.New("--clock-offset must be within 10000 ppm")
	}
	return u, nil
}

func (b *hilBench) choose(command *cobra.Command, s *scenario.Scenario) (at standin.Addresses, err error) {
	if !command.Flags().Changed("index") {
		b.index = max(slices.IndexFunc(s.RRHs, scenario.RRH.Live), 0)
	}
	if err := checkRRHIndex(b.index, s); err != nil {
		return at, err
	}
	if at, err = standin.AddressesOf(s.RRHs[b.index].FrontEnd, s.RRHs[b.index].Shifter); err != nil {
		return at, fmt.Errorf("rrh.%d.%w", b.index, err)
	}
	return at, s.CheckHardware()
}

func (b *hilBench) run(command *cobra.Command, args []string) error {
	s, err := b.scenario.load(args)
	if err != nil {
		return err
	}
	at, err := b.choose(command, s)
	if err != nil {
		return badInput(err)
	}
	offsets, err := b.offsets(s)
	if err != nil {
		return badInput(err)
	}
	flaws, err := b.flaws.parse(s.Timing.Slot, s.SimulatedRadio(b.index).Channel.Bandwidth)
	if err != nil {
		return badInput(err)
	}
	warnOfIdleKeys(command, scenario.Bench(b.index), s)
	period, err := s.Shaped()
	if err != nil {
		return err
	}
	bench, err := standin.New(standin.Config{
		Radio: s.SimulatedRadio(b.index), Signal: standin.Shaped(period, s.Air.SampleRate()), Flaws: flaws,
		Scale: s.Timing.Scale, Settling: s.RRHs[b.index].Settling, Inverted: s.RRHs[b.index].Inverted,
	}, offsets)
	if errors.Is(err, simradio.ErrNoDelays) {
		return badInput(err)
	}
	if err != nil {
		return err
	}
	defer bench.Close()
	return bench.Serve(command.Context(), at, func() {
		fmt.Fprintf(command.ErrOrStderr(), "the bench of RRH %d is playing on %s; Ctrl-C ends it\n",
			b.index, at.Samples)
	})
}
