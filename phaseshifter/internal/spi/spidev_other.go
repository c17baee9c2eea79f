//go:build !linux

package spi

import "errors"

func openSpidev(string, uint32) (bus, error) { return nil, errors.New("SPI buses work only on Linux") }
