//go:build nosoapy || !(linux || darwin) || !(amd64 || arm64)

package soapy

import (
	"errors"

	"cranemu/hil"
)

func openRadio(Settings, hil.Config) (stream, error) {
	return nil, errors.New("this binary cannot load SoapySDR; " +
		"that takes a 64-bit Linux or macOS build without the tag nosoapy")
}
