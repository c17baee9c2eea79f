package bbu

import (
	"errors"
	"path/filepath"
	"time"

	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/oran"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/result/journal"
	"cranemu/internal/result/report"
)

// files are the results that grow during a run.
type files struct {
	trace   *journal.Trace
	capture *capture.Writer
}

func createFiles(setup *bbusetup.Config, config *Config) (f *files, err error) {
	f = new(files)
	if config.Trace {
		f.trace, err = journal.CreateTrace(config.Folder, setup.Timing.Slots, setup.Cell.NR)
	}
	return f, err
}

func (f *files) sinks() []journal.Sink {
	if f.trace == nil {
		return nil
	}
	return []journal.Sink{f.trace}
}

func (f *files) startCapture(setup *bbusetup.Config, config *Config, zero time.Time) (tap endpoint.Tap, err error) {
	if !config.Capture {
		return nil, nil
	}
	if setup.Cell.Requested && config.Virtual {
		// The virtual clock can start at any time, so the labels may as well be true in GPS time.
		const labelPeriod = 2560 * time.Millisecond
		zero = zero.Add(-(zero.Sub(oran.GPSEpoch(0, 0)) % labelPeriod))
	}
	link := setup.Management.Framing
	f.capture, err = capture.Create(filepath.Join(config.Folder, report.CaptureName), capture.Options{
		Origin: zero, VLAN: uint16(link.VLAN), MaxMessage: link.MTU, Wait: config.Virtual,
	})
	if err != nil {
		return nil, err
	}
	return f.capture.Record, nil
}

func (f *files) commit(result *report.Report) (err error) {
	if f.capture != nil {
		var stats capture.Stats
		stats, err = f.capture.Close()
		result.Capture = &report.Capture{Frames: stats.Written, Missed: stats.Dropped + stats.TooLong}
	}
	if f.trace != nil {
		err = errors.Join(err, f.trace.Close())
	}
	return err
}

func (f *files) discard() {
	if f.trace != nil {
		f.trace.Discard()
	}
}
