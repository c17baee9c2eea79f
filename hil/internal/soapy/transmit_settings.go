package soapy

import (
	"context"
	"errors"

	"cranemu/hil"
)

// TransmitterSettings is the parsed device string of a radio that sends.
type TransmitterSettings struct{ settings Settings }

// ParseTransmitter reads the same items as Parse, but for reconnect.
func ParseTransmitter(text string) (TransmitterSettings, error) {
	s, err := Parse(text)
	if err == nil && s.readTimeout != defaultReadTimeout {
		err = errors.New("option reconnect is for a receiver; a transmitter that fails stays off")
	}
	return TransmitterSettings{s}, err
}

// Check refuses to send wherever the radio happens to be tuned.
func (s TransmitterSettings) Check(config hil.Config) error {
	if config.SampleRate <= 0 || config.Carrier <= 0 {
		return errors.New("a radio transmits only at a stated carrier and sample rate")
	}
	return s.settings.Check(config)
}

// OpenTransmitter outlasts its context, because a radio that was left half open could not be turned off.
func (s TransmitterSettings) OpenTransmitter(_ context.Context, config hil.Config) (hil.Transmitter, error) {
	return openTransmitter(s.settings, config)
}
