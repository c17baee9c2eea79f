package bbu

import (
	"errors"
	"path/filepath"
	"time"

	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/endpoint"
	"cranemu/internal/result/journal"
	"cranemu/internal/result/report"
)

// files are the results that grow during a run.
type files struct {
	trace   *journal.Trace
	capture *capture.Writer
}

func createFiles(options Options) (f *files, err error) {
	f = new(files)
	if options.Trace {
		f.trace, err = journal.CreateTrace(options.Folder, options.Scenario.Grid())
	}
	return f, err
}

func (f *files) sinks() []journal.Sink {
	if f.trace == nil {
		return nil
	}
	return []journal.Sink{f.trace}
}

func (f *files) startCapture(options Options, zero time.Time) (tap endpoint.Tap, err error) {
	if !options.Capture {
		return nil, nil
	}
	link := options.Scenario.Fronthaul
	f.capture, err = capture.Create(filepath.Join(options.Folder, report.CaptureName), capture.Options{
		Origin: zero, VLAN: uint16(link.VLAN), MaxMessage: link.MTU, Wait: options.Virtual,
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
