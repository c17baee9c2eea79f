package spi

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// The requests of linux/spi/spidev.h, as x86, Arm and RISC-V encode them.
const (
	writeMode32      = 0x40046B05
	writeBitsPerWord = 0x40016B03
	writeMaxSpeed    = 0x40046B04
)

// spidev sends each write as one transfer.
type spidev struct{ *os.File }

func openSpidev(path string, speed uint32) (bus, error) {
	file, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		return nil, err
	}
	for _, setting := range []struct {
		request uint
		value   int
	}{{writeMode32, 0}, {writeBitsPerWord, 8}, {writeMaxSpeed, int(speed)}} {
		if err := unix.IoctlSetPointerInt(int(file.Fd()), setting.request, setting.value); err != nil {
			file.Close()
			return nil, fmt.Errorf("%s is not an SPI bus that takes mode 0 at %d Hz: %w", path, speed, err)
		}
	}
	return spidev{file}, nil
}

func (s spidev) send(frame []byte) error {
	_, err := s.Write(frame)
	return err
}
