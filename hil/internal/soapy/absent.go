//go:build nosoapy || !(linux || darwin) || !(amd64 || arm64)

package soapy

import (
	"errors"

	"cranemu/hil"
)

var errAbsent = errors.New("this binary cannot load SoapySDR; " +
	"that takes a 64-bit Linux or macOS build without the tag nosoapy")

func openRadio(Settings, hil.Config) (stream, error) { return nil, errAbsent }

func openTransmitter(Settings, hil.Config) (hil.Transmitter, error) { return nil, errAbsent }
