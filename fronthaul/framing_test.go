package fronthaul

import "testing"

func TestLineBytes(t *testing.T) {
	for _, c := range []struct {
		transport             Transport
		vlan, message, onLine int
	}{
		{Ethernet, 0, 1500, 1538}, {Ethernet, 7, 1500, 1542}, {Ethernet, 0, 24, 84}, {Ethernet, 7, 24, 84},
		{UDP, 0, 1472, 1538}, {UDP, 0, 24, 90}, {UDP6, 7, 1452, 1542},
	} {
		f := Framing{Transport: c.transport, VLAN: c.vlan, MTU: 1500, Counts: CountLine}
		if got := f.Counted(c.message, 0); got != Bytes(c.onLine) || c.message > 1000 && f.MaxMessage() != c.message {
			t.Errorf("%+v: %d bits, room for %d bytes", c, got, f.MaxMessage())
		}
	}
}
