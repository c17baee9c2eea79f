package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"cranemu/fronthaul/oran"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/result/decoded"
	"cranemu/internal/result/page"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/decode"
)

// The files of decode --out.
const (
	decodedJSON = "decode.json"
	decodedPage = "decode.html"
	decodedGrid = "grid.npy"
)

type decodeFlags struct {
	scenarioFlags
	output         outputFlags
	noGrid, strict bool
	slots          int64
	eaxcs          []string
	ports          []uint
	rate           string
}

func newDecode() *cobra.Command {
	var f decodeFlags
	command := &cobra.Command{
		Use:   "decode FILE [SCENARIO]",
		Short: "Decode the NR PUSCH in an O-RAN capture or a SigMF recording",
		Long: `Decode the PUSCH that cell.users and the air and nr keys describe, and give each block's
CRC, payload, SINR and EVM. FILE is anyone's O-RAN 7.2x capture, in which each uplink eAxC
is an antenna, or a SigMF recording, in which each channel is. - is a capture on standard input.
The compression, the timing and each block's MCS are found from the file.`,
		Example: "  cranemu decode radio.pcap --set cell.users=1 --set nr.cell_id=500 --set nr.rnti=17921 --set nr.sounding=false\n" +
			"  cranemu decode take.sigmf-meta cell.toml --out decoded",
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	f.register(command)
	set := command.Flags()
	set.StringVar(&f.output.folder, "out", "", "write "+decodedJSON+", "+decodedPage+" and "+decodedGrid+" to `DIR`")
	set.BoolVar(&f.output.json, "json", false, "print the blocks and the summary as JSON, and nothing else")
	set.BoolVar(&f.output.force, "force", false, "replace earlier results in DIR")
	set.BoolVar(&f.noGrid, "no-grid", false, "leave out "+decodedGrid+", which takes 8 bytes a sample")
	set.BoolVar(&f.strict, "strict", false, "exit with status 1 unless there are blocks, and each passes or is recovered")
	set.Int64Var(&f.slots, "slots", 0, "stop after `N` slots; 0 is all")
	set.StringSliceVar(&f.eaxcs, "eaxc", nil, "take only these `IDS` of a capture, such as 0,1 or 0x0100")
	set.UintSliceVar(&f.ports, "port", nil, "take UDP on this `PORT` for eCPRI, and no other (repeatable)")
	set.StringVar(&f.rate, "rate", "", "a recording's sample `RATE`, in place of what it states")
	return command
}

func (f *decodeFlags) config(s *scenario.Scenario, recording bool) (c decode.Config, err error) {
	switch {
	case f.slots < 0:
		return c, fmt.Errorf("--slots: %d is negative", f.slots)
	case recording && len(f.eaxcs)+len(f.ports) > 0:
		return c, errors.New("--eaxc and --port are for a capture, and this is a recording")
	case !recording && f.rate != "":
		return c, errors.New("--rate is for a recording, and this is a capture")
	}
	link := s.ORANConfig(0)
	c = decode.Config{
		Signal: s.BlindConfig(), Slots: f.slots,
		Capture: decode.CaptureConfig{
			Format:          oran.Format{CompHeader: link.CompHeader, Static: oran.Compression{Method: oran.BFP, Width: s.Fronthaul.Width}},
			FormatStated:    s.Stated("fronthaul.width") || s.Stated("oran.compression") || s.Stated("oran.comp_header"),
			BandwidthStated: s.Stated("air.bandwidth"),
			SubbandStated:   s.Stated("nr.subband"),
		},
		Recording: decode.RecordingConfig{Carrier: s.Air.Carrier, CarrierStated: s.Stated("air.carrier")},
	}
	c.FirstPRB, c.PRBs = s.StatedPRBs()
	if link.Uncompressed {
		c.Capture.Format.Static.Method = oran.Uncompressed
	}
	for _, text := range f.eaxcs {
		digits, base := strings.ToLower(strings.TrimSpace(text)), 10
		if hex, isHex := strings.CutPrefix(digits, "0x"); isHex {
			digits, base = hex, 16
		}
		id, err := strconv.ParseUint(digits, base, 16)
		if err != nil {
			return c, fmt.Errorf("--eaxc: %.40q is not from 0 to %d", text, math.MaxUint16)
		}
		c.Capture.EAxCs = append(c.Capture.EAxCs, oran.EAxC(id))
	}
	if f.rate != "" {
		if c.Recording.Rate, err = units.ParseHertz(f.rate); err != nil {
			return c, fmt.Errorf("--rate: %w", err)
		} else if c.Recording.Rate <= 0 {
			return c, fmt.Errorf("--rate: %q is not above 0", f.rate)
		}
	}
	c.Capture.Ports, err = udpPorts(f.ports)
	return c, err
}

func (f *decodeFlags) run(command *cobra.Command, args []string) error {
	path, err := scenarioPath(args[1:])
	if err != nil {
		return err
	}
	s, err := scenario.LoadForDecoding(path, f.sets)
	if err != nil {
		return badInput(err)
	}
	use, recording := scenario.CaptureDecoding, sigmf.Names(args[0])
	if recording {
		use = scenario.RecordingDecoding
	}
	config, err := f.config(s, recording)
	if err != nil {
		return badInput(err)
	}
	if err := f.output.prepare(decodedJSON, decodedPage, decodedGrid); err != nil {
		return err
	}
	warnOfIdleKeys(command, use, s)
	err = f.decode(command, args[0], s.Name, config)
	if err != nil && command.Context().Err() != nil {
		return fmt.Errorf("interrupted while reading %s", args[0])
	}
	return err
}

func (f *decodeFlags) decode(command *cobra.Command, path, title string, config decode.Config) error {
	file, err := decode.Open(command.Context(), path, command.InOrStdin(), config)
	if err != nil {
		return badInput(err)
	}
	defer file.Close()
	stdout := bufio.NewWriter(command.OutOrStdout())
	var printer decoded.Writer = &decoded.TextWriter{To: stdout}
	if f.output.json {
		printer = &decoded.JSONWriter{To: stdout}
	}
	var result *decode.Result
	if f.output.folder == "" {
		result, err = file.Decode(command.Context(), nil, printer)
	} else {
		result, err = f.decodeToFolder(command, file, title, printer)
	}
	if err = errors.Join(err, stdout.Flush()); err != nil {
		return err
	}
	if result.Damage != nil {
		return badInput(result.Damage)
	}
	if total := result.Summary.Total(); f.strict && (total.Blocks == 0 || total.Lost() > 0) {
		return withStatus(errors.New("--strict: "+result.Summary.Verdict()), exitCheckFailed)
	}
	return nil
}

func (f *decodeFlags) decodeToFolder(
	command *cobra.Command, file *decode.File, title string, printer decoded.Writer,
) (*decode.Result, error) {
	in := func(name string) string { return filepath.Join(f.output.folder, name) }
	blocks, err := outfile.Create(in(decodedJSON))
	if err != nil {
		return nil, err
	}
	defer blocks.Discard()
	var grid decode.GridFile
	// An earlier grid must not stay beside blocks that are not its own.
	finishGrid := func() error { return f.output.remove(decodedGrid) }
	if !f.noGrid {
		array, err := outfile.Create(in(decodedGrid))
		if err != nil {
			return nil, err
		}
		defer array.Discard()
		grid, finishGrid = array, array.Commit
	}
	result, err := file.Decode(command.Context(), grid, printer, &decoded.JSONWriter{To: blocks})
	if err != nil {
		return nil, err
	}
	return result, errors.Join(blocks.Commit(), finishGrid(), outfile.Write(in(decodedPage), func(w io.Writer) error {
		return page.WriteDecoded(w, title, &result.Summary, result.Sketch)
	}))
}
