package mgmt

import (
	"net"
	"strconv"
	"strings"

	"cranemu/fronthaul"
	"cranemu/internal/result/report"
)

// Config is what nodes need to meet.
type Config struct {
	RRHs    int
	Framing fronthaul.Framing
	// Settings are the scenario's. Difference names where a peer's disagree, or returns "".
	Settings   []report.Setting
	Difference func(theirs []report.Setting) string
	// Loop, if set, is asked just before an RRH is ready. It may return nil.
	Loop func() *Loop
}

func (c Config) loopback() string {
	if c.Framing.Transport == fronthaul.UDP6 {
		return "::1"
	}
	return "127.0.0.1"
}

// Address fills in what an address leaves out: loopback, and the usual port.
func (c Config) Address(address string) string {
	if address == "" {
		address = c.loopback()
	}
	if _, _, err := net.SplitHostPort(address); err != nil {
		return net.JoinHostPort(strings.Trim(address, "[]"), strconv.Itoa(DefaultPort))
	}
	return address
}

// FreeLoopback returns the address that stands for any free port on loopback.
func (c Config) FreeLoopback() string { return net.JoinHostPort(c.loopback(), "0") }
