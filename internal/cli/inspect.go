package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/inspect"
)

type inspectFlags struct {
	capacity, slot, counts, spacing string
	ports                           []uint
	json, perAddress                bool
}

func newInspect() *cobra.Command {
	var flags inspectFlags
	command := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Audit an eCPRI capture: rates, gaps, IQ widths, unanswered requests and timing",
		Long: "Audit an eCPRI capture from any vendor: rates, overhead, sequence gaps and IQ widths,\n" +
			"and for O-RAN, which requests were answered and when.\n" +
			"FILE is pcap or pcapng, plain or packed with gzip, zstd, xz, lz4 or bzip2; - is standard input.\n" +
			"The exit status is 1 if a link is over --capacity, and 2 if the capture cannot tell.",
		Example: "  cranemu inspect fronthaul.pcapng --capacity 64Mbps\n" +
			"  cranemu inspect radio.pcap.gz --capacity 10Gbps --slot 500us --json",
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return flags.run(command, args[0]) },
	}
	set := command.Flags()
	set.StringVar(&flags.capacity, "capacity", "", "check each link against this `RATE`, such as 64Mbps")
	set.BoolVar(&flags.perAddress, "per-address", false, "also check all that enters each address, and all that leaves it")
	set.StringVar(&flags.spacing, "spacing", "", "the subcarrier spacing of O-RAN's time labels, as a `FREQUENCY`; found from them by default")
	set.StringVar(&flags.slot, "slot", "1ms", "measure rates over slots of this `DURATION`")
	set.StringVar(&flags.counts, "counts", string(fronthaul.CountLine),
		"which `BITS` the rates count: line, ecpri or samples")
	set.UintSliceVar(&flags.ports, "port", nil, "take UDP on this `PORT` for eCPRI, and no other (repeatable)")
	set.BoolVar(&flags.json, "json", false, "write the report as JSON")
	return command
}

func (f *inspectFlags) options(checkCapacity bool) (options inspect.Options, err error) {
	if checkCapacity {
		if options.Capacity, err = units.ParseRate(f.capacity); err != nil {
			return options, fmt.Errorf("--capacity: %w", err)
		} else if options.Capacity <= 0 {
			return options, fmt.Errorf("--capacity: %q is not above 0", f.capacity)
		}
	}
	if options.PerAddress = f.perAddress; f.perAddress && !checkCapacity {
		return options, errors.New("--per-address needs --capacity")
	}
	if f.spacing != "" {
		if options.Numerology, err = parseSpacing(f.spacing); err != nil {
			return options, fmt.Errorf("--spacing: %w", err)
		}
	}
	if options.Slot, err = units.ParseDuration(f.slot); err != nil {
		return options, fmt.Errorf("--slot: %w", err)
	} else if options.Slot < time.Microsecond || options.Slot > time.Minute {
		return options, fmt.Errorf("--slot: %q is not from 1 us to 60 s", f.slot)
	}
	options.Counts = fronthaul.Counts(f.counts)
	switch options.Counts {
	case fronthaul.CountLine, fronthaul.CountECPRI, fronthaul.CountSamples:
	default:
		return options, fmt.Errorf("--counts: %q is not line, ecpri or samples", f.counts)
	}
	options.Ports, err = udpPorts(f.ports)
	return options, err
}

func udpPorts(given []uint) (ports []uint16, err error) {
	for _, port := range given {
		if port == 0 || port > math.MaxUint16 {
			return nil, fmt.Errorf("--port: %d is not from 1 to %d", port, math.MaxUint16)
		}
		ports = append(ports, uint16(port))
	}
	return ports, nil
}

func parseSpacing(text string) (*oran.Numerology, error) {
	spacing, err := units.ParseHertz(text)
	if err != nil {
		return nil, err
	}
	mu := slices.Index([]float64{15e3, 30e3, 60e3, 120e3, 240e3}, float64(spacing))
	if mu < 0 {
		return nil, fmt.Errorf("%q is not 15, 30, 60, 120 or 240 kHz", text)
	}
	return new(oran.Numerology(mu)), nil
}

func (f *inspectFlags) run(command *cobra.Command, path string) error {
	options, err := f.options(command.Flags().Changed("capacity"))
	if err != nil {
		return badInput(err)
	}
	in := command.InOrStdin()
	name := "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return badInput(err)
		}
		defer file.Close()
		in = file
		name = path
	}

	report, err := inspect.Audit(command.Context(), in, options)
	if report != nil {
		if err := f.write(command.OutOrStdout(), report); err != nil {
			return err
		}
	}
	if err == nil {
		err = report.Check()
	}
	_, named := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, inspect.ErrOverCapacity):
		return withStatus(err, exitCheckFailed)
	case command.Context().Err() != nil:
		return fmt.Errorf("interrupted while reading %s", name)
	case named:
		return badInput(err)
	}
	return badInput(fmt.Errorf("%s: %w", name, err))
}

func (f *inspectFlags) write(out io.Writer, report *inspect.Report) error {
	if !f.json {
		return report.WriteText(out)
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}
