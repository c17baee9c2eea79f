package line

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"cranemu/phaseshifter/internal/shifter"
)

// openSerial opens a raw 8N1 port. It is an os.File, so that closing it ends a write that waits.
func openSerial(path string, baud int) (shifter.Wire, error) {
	port, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	raw, err := port.SyscallConn()
	if err == nil {
		var setErr error
		err = raw.Control(func(fd uintptr) { setErr = makeRaw(int(fd), uint32(baud)) })
		err = errors.Join(err, setErr)
	}
	if err != nil {
		port.Close()
		return nil, fmt.Errorf("%s is not a serial port that takes %d baud: %w", path, baud, err)
	}
	return port, nil
}

func makeRaw(fd int, baud uint32) error {
	// Without HUPCL, closing the port does not reset a board that hangs on DTR.
	mode := unix.Termios{Cflag: unix.BOTHER | unix.CS8 | unix.CREAD | unix.CLOCAL, Ispeed: baud, Ospeed: baud}
	mode.Cc[unix.VMIN] = 1
	if err := unix.IoctlSetTermios(fd, unix.TCSETS2, &mode); err != nil {
		return err
	}
	return unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCIFLUSH)
}
