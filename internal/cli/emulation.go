package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"cranemu/internal/result/checks"
	"cranemu/internal/result/journal"
	"cranemu/internal/result/page"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
)

// emulationFlags are what `run` and `bbu` share.
type emulationFlags struct {
	scenario scenarioFlags
	length   lengthFlags
	output   outputFlags
	realTime realTimeFlags
	checks   checkFlags
	live     liveFlags
	clock    report.ClockKind
	pcap     bool
	trace    bool
	record   bool // of `run` alone
	// warnings go into every report.
	warnings []string
}

func (f *emulationFlags) register(command *cobra.Command) {
	f.scenario.register(command)
	f.length.register(command)
	f.output.register(command)
	f.realTime.register(command)
	f.checks.register(command)
	f.live.register(command)
	flags := command.Flags()
	flags.StringVar((*string)(&f.clock), "clock", string(report.RealClock),
		"`real`, or virtual: as fast as it can, and the same result for the same seed")
	flags.BoolVar(&f.pcap, "pcap", false, "write the fronthaul's packets to DIR/"+report.CaptureName)
	flags.BoolVar(&f.trace, "trace", false,
		"write each slot's stages to DIR/"+journal.TableName+" and, for Perfetto, DIR/"+journal.TimelineName)
}

func (f *emulationFlags) virtual() bool { return f.clock == report.VirtualClock }

// check refuses what cannot run, before anything starts.
func (f *emulationFlags) check(command *cobra.Command, s *scenario.Scenario) error {
	if f.clock != report.RealClock && !f.virtual() {
		return badInput(fmt.Errorf("--clock: %q is not real or virtual", f.clock))
	}
	if (f.pcap || f.trace) && f.output.folder == "" {
		return badInput(errors.New("--pcap and --trace need --out DIR, the folder for their files"))
	}
	if err := errors.Join(f.length.check(command, s), f.realTime.check()); err != nil {
		return badInput(err)
	}
	if err := cmp.Or(badInput(s.CheckEmulable()), badInput(s.CheckClock(f.virtual()))); err != nil {
		return err
	}
	return f.checks.prepare(s, f.output.folder, f.output.force)
}

// resultFiles are all that a run may write. Those that it does not write go too under --force,
// so that a folder never mixes two runs. Recordings stay, since a run may be replaying them.
var resultFiles = []string{
	report.FileName, report.CaptureName, journal.TableName, journal.TimelineName, checks.JUnitName, page.FileName,
}

// open claims the output folder until release, and starts the live view.
func (f *emulationFlags) open(command *cobra.Command, s *scenario.Scenario) (release func(), err error) {
	if release, err = f.output.claim(); err != nil {
		return nil, err
	}
	if err := f.live.start(command, s); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// childFlags repeats the flags for the BBU that `run` starts.
func (f *emulationFlags) childFlags() []string {
	return []string{
		"--slots=" + strconv.FormatInt(f.length.slots, 10), "--warmup=" + strconv.FormatInt(f.length.warmup, 10),
		"--clock=" + string(f.clock), "--out=" + f.output.folder, "--live=" + f.live.address,
		"--pcap=" + strconv.FormatBool(f.pcap), "--trace=" + strconv.FormatBool(f.trace),
	}
}

// complete adds to a BBU's report what only this process knows.
func (f *emulationFlags) complete(r *report.Report) {
	r.Warnings = f.warnings
	f.checks.judge(r)
}

// deliver prints and stores a run's report. runErr is how the run ended.
func (f *emulationFlags) deliver(command *cobra.Command, result *report.Report, runErr error) error {
	defer f.live.finish(result)
	if result == nil {
		return runErr
	}
	f.complete(result)
	var stored error
	if f.output.folder != "" {
		path := filepath.Join(f.output.folder, report.FileName)
		stored = errors.Join(outfile.Write(path, result.Write), f.removeStale())
	}
	show := result.Summary
	if f.output.json {
		show = result.Write
	}
	if err := show(command.OutOrStdout()); err != nil {
		stored = errors.Join(stored, fmt.Errorf("cannot print the report: %w", err))
	}
	return f.checks.conclude(command, result, f.output, errors.Join(runErr, stored))
}

func (f *emulationFlags) removeStale() error {
	var stale []string
	if !f.pcap {
		stale = append(stale, report.CaptureName)
	}
	if !f.trace {
		stale = append(stale, journal.TableName, journal.TimelineName)
	}
	return f.output.remove(stale...)
}
