package frontends

import (
	"context"

	"cranemu/hil"
	"cranemu/hil/internal/soapy"
	"cranemu/hil/internal/zmq"
	"cranemu/internal/format/spec"
)

const transmitterRole = "transmitter"

type transmitterSettings interface {
	Check(hil.Config) error
	OpenTransmitter(context.Context, hil.Config) (hil.Transmitter, error)
}

var transmitterParsers = map[string]func(string) (transmitterSettings, error){
	"soapy": func(text string) (transmitterSettings, error) { return soapy.ParseTransmitter(text) },
	"zmq":   func(text string) (transmitterSettings, error) { return zmq.ParseTransmitter(text) },
}

// OpenTransmitter opens the sending side of a soapy: or zmq: device. No sample leaves before the
// first Write, and a radio has its lowest gain unless the string states one. ctx bounds the opening only.
func OpenTransmitter(ctx context.Context, device string, config hil.Config) (hil.Transmitter, error) {
	var settings transmitterSettings
	parse, rest, err := spec.Choose(transmitterParsers, device)
	if err == nil {
		settings, err = parse(rest)
	}
	if err == nil {
		err = checkFit(settings.Check, config)
	}
	if err != nil {
		return nil, spec.Named(transmitterRole, device, spec.Bad(err))
	}
	transmitter, err := settings.OpenTransmitter(ctx, config)
	if err != nil {
		return nil, spec.Named(transmitterRole, device, err)
	}
	return transmitter, nil
}
