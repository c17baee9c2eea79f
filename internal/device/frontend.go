package device

import (
	"context"
	"errors"
	"fmt"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/frontend/replay"
	"cranemu/internal/frontend/rtp"
	"cranemu/internal/frontend/soapy"
	"cranemu/internal/frontend/zmq"
)

const (
	frontEndKind = "front end"
	// maxChains is as many as a recording holds.
	maxChains = sigmf.MaxChannels
)

type frontEndSettings interface {
	Check(hil.Config) error
	Open(context.Context, hil.Config) (hil.FrontEnd, error)
}

var frontEnds = map[string]func(string) (frontEndSettings, error){
	"soapy": func(text string) (frontEndSettings, error) { return soapy.Parse(text) },
	"zmq":   func(text string) (frontEndSettings, error) { return zmq.Parse(text) },
	"rtp":   func(text string) (frontEndSettings, error) { return rtp.Parse(text) },
	"sigmf": parseRecording,
}

// recordingName is the name of a SigMF recording. It takes no options, so any path will do.
type recordingName string

func parseRecording(name string) (frontEndSettings, error) {
	if name == "" {
		return nil, errors.New("name the recording, as in sigmf:capture.sigmf-meta")
	}
	return recordingName(name), nil
}

func (recordingName) Check(hil.Config) error { return nil }

func (r recordingName) Open(_ context.Context, config hil.Config) (hil.FrontEnd, error) {
	frontEnd, err := replay.Open(string(r), config.Chains)
	if err != nil {
		return nil, specError{err}
	}
	return frontEnd, nil
}

func parseFrontEnd(spec string) (frontEndSettings, error) {
	parse, rest, err := choose(frontEnds, spec)
	if err != nil {
		return nil, err
	}
	return parse(rest)
}

// CheckFrontEndSpec checks a string without touching a device or a file. Its error matches ErrBadSpec.
func CheckFrontEndSpec(spec string) error {
	if _, err := parseFrontEnd(spec); err != nil {
		return named(frontEndKind, spec, specError{err})
	}
	return nil
}

// OpenFrontEnd opens a front end. ctx bounds the opening only.
//
// A peer that is absent or restarts is waited for: Read then fails with an error that matches
// hil.ErrTimeout and may add the reason. Read may be called again after any error but io.EOF.
// A recording opens as a *replay.FrontEnd, which is not paced.
func OpenFrontEnd(ctx context.Context, spec string, config hil.Config) (hil.FrontEnd, error) {
	settings, err := settingsFor(spec, config)
	if err != nil {
		return nil, err
	}
	frontEnd, err := settings.Open(ctx, config)
	if err != nil {
		return nil, named(frontEndKind, spec, err)
	}
	return frontEnd, nil
}

// settingsFor parses a string, and checks that it can deliver what is asked for.
func settingsFor(spec string, config hil.Config) (frontEndSettings, error) {
	settings, err := parseFrontEnd(spec)
	switch {
	case err != nil:
	case config.Chains < 1 || config.Chains > maxChains:
		err = fmt.Errorf("the number of chains must be from 1 to %d, not %d", maxChains, config.Chains)
	default:
		err = settings.Check(config)
	}
	if err != nil {
		return nil, named(frontEndKind, spec, specError{err})
	}
	return settings, nil
}
