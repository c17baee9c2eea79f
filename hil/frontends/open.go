// Package frontends opens the front end that a device string names, as in rrh.frontend,
// or its sending side.
package frontends

import (
	"context"
	"errors"
	"fmt"

	"cranemu/hil"
	"cranemu/hil/internal/replay"
	"cranemu/hil/internal/rtp"
	"cranemu/hil/internal/soapy"
	"cranemu/hil/internal/zmq"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/format/spec"
)

const (
	role = "front end"
	// maxChains is as many as a recording holds.
	maxChains = sigmf.MaxChannels
)

type frontEndSettings interface {
	Check(hil.Config) error
	Open(context.Context, hil.Config) (hil.FrontEnd, error)
}

var parsers = map[string]func(string) (frontEndSettings, error){
	"soapy": func(text string) (frontEndSettings, error) { return soapy.Parse(text) },
	"zmq":   func(text string) (frontEndSettings, error) { return zmq.Parse(text) },
	"rtp":   func(text string) (frontEndSettings, error) { return rtp.Parse(text) },
	"sigmf": parseRecording,
}

// recordingName is the name of a SigMF recording. It has no options of its own, so a path may hold commas.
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
		return nil, spec.Bad(err)
	}
	return frontEnd, nil
}

func parseFrontEnd(device string) (frontEndSettings, error) {
	device, fullScale, err := spec.CutFullScale(device)
	if err != nil {
		return nil, err
	}
	parse, rest, err := spec.Choose(parsers, device)
	if err != nil {
		return nil, err
	}
	settings, err := parse(rest)
	if err == nil && fullScale > 0 {
		settings = scaledSettings{settings, fullScale}
	}
	return settings, err
}

// Check checks that a string can deliver config, without touching a device or a file. With the
// zero config it checks the string alone.
func Check(device string, config hil.Config) error {
	if config != (hil.Config{}) {
		_, err := settingsFor(device, config)
		return err
	}
	if _, err := parseFrontEnd(device); err != nil {
		return spec.Named(role, device, spec.Bad(err))
	}
	return nil
}

// Open opens a front end. ctx bounds the opening only.
//
// A peer that is absent or restarts is waited for: Read then fails with an error that matches
// hil.ErrTimeout and may add the reason. Read may be called again after any error but io.EOF.
// A recording is not paced.
func Open(ctx context.Context, device string, config hil.Config) (hil.FrontEnd, error) {
	settings, err := settingsFor(device, config)
	if err != nil {
		return nil, err
	}
	frontEnd, err := settings.Open(ctx, config)
	if err != nil {
		return nil, spec.Named(role, device, err)
	}
	return frontEnd, nil
}

func checkFit(check func(hil.Config) error, config hil.Config) error {
	if config.Chains < 1 || config.Chains > maxChains {
		return fmt.Errorf("the number of chains must be from 1 to %d, not %d", maxChains, config.Chains)
	}
	return check(config)
}

// settingsFor parses a string, and checks that it can deliver what is asked for.
func settingsFor(device string, config hil.Config) (frontEndSettings, error) {
	settings, err := parseFrontEnd(device)
	if err == nil {
		err = checkFit(settings.Check, config)
	}
	if err != nil {
		return nil, spec.Named(role, device, spec.Bad(err))
	}
	return settings, nil
}
