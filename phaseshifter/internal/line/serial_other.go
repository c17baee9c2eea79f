//go:build !linux

package line

import (
	"errors"

	"cranemu/phaseshifter/internal/shifter"
)

func openSerial(string, int) (shifter.Wire, error) {
	return nil, errors.New("serial ports work only on Linux; use line:tcp://HOST:PORT")
}
