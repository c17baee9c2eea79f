package iiod

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cranemu/phaseshifter"
)

var phaser = phaseshifter.Array{Antennas: 8, Chains: 2, Resolution: 3, Wiring: phaseshifter.Partial}

// ramp gives antenna k the phase 45 k degrees.
var ramp = []phaseshifter.Phase{0, 1 << 13, 2 << 13, 3 << 13, 4 << 13, 5 << 13, 6 << 13, 7 << 13}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openPhaser(t *testing.T, text string) (phaseshifter.Driver, error) {
	settings, err := ParsePhaser(text, phaser)
	must(t, err)
	driver, err := settings.Open(t.Context())
	if err == nil {
		t.Cleanup(func() { driver.Close() })
	}
	return driver, err
}

// daemon takes every write, but gives reply to those whose command holds trigger.
func daemon(t *testing.T, trigger, reply string) (address string, writes chan string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	writes = make(chan string, 100)
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		in := bufio.NewReader(conn)
		for line, err := in.ReadString('\n'); err == nil; line, err = in.ReadString('\n') {
			words := strings.Fields(line)
			size, _ := strconv.Atoi(words[len(words)-1])
			value := make([]byte, size)
			_, _ = io.ReadFull(in, value)
			writes <- strings.Join(words[1:len(words)-1], " ") + "=" + string(value)
			if strings.Contains(line, trigger) {
				fmt.Fprintln(conn, reply)
			} else {
				fmt.Fprintln(conn, size)
			}
		}
	}()
	return listener.Addr().String(), writes
}

func TestPhasesFollowThePhasersOrderAndLatchLast(t *testing.T) {
	address, writes := daemon(t, "never", "")
	driver, err := openPhaser(t, address+",setup=off")
	must(t, err)
	must(t, driver.Apply(t.Context(), ramp))
	got := drain(writes)
	if want := []string{
		"BEAM0 INPUT voltage0 phase=90.0000", "BEAM0 INPUT voltage1 phase=135.0000", "BEAM0 INPUT voltage2 phase=0.0000", "BEAM0 INPUT voltage3 phase=45.0000",
		"BEAM1 INPUT voltage0 phase=270.0000", "BEAM1 INPUT voltage1 phase=315.0000", "BEAM1 INPUT voltage2 phase=180.0000", "BEAM1 INPUT voltage3 phase=225.0000",
		"BEAM0 rx_load_spi=1", "BEAM1 rx_load_spi=1",
	}; !slices.Equal(got, want) {
		t.Errorf("%q", got)
	}
}

func TestOptionsOverrideThePhasersDefaults(t *testing.T) {
	for options, want := range map[string]string{
		"":                       "BEAM1 bias_current_rx=22",
		",bias=85":               "BEAM1 bias_current_rx=85",
		",map=7+8+5+6+3+4+1+2":   "BEAM1 INPUT voltage3 phase=45.0000",
		",order=5+6+7+8+1+2+3+4": "BEAM1 INPUT voltage3 phase=45.0000",
		",invert_elements=2":     "BEAM0 INPUT voltage3 phase=315.0000",
	} {
		address, writes := daemon(t, "never", "")
		driver, err := openPhaser(t, address+options)
		must(t, err)
		must(t, driver.Apply(t.Context(), ramp))
		if got := drain(writes); !slices.Contains(got, want) {
			t.Errorf("%q wrote no %s in %q", options, want, got)
		}
	}
}

func drain(writes chan string) (got []string) {
	for len(writes) > 0 {
		got = append(got, <-writes)
	}
	return got
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ trigger, reply, want string }{
		{"sequencer_enable", "-2", "<nil>"},
		{"rx_load_spi", "-2", "cannot set rx_load_spi of BEAM0: there is no such attribute"},
		{"rx_load_spi", "-2", "kernel driver is too old"},
		{"hardwaregain", "-22", "takes dB, not a gain code; the board's adar1000 kernel driver is too old"},
		{"BEAM1", "-19", "BEAM1: there is no such device"},
		{"rx_en", "-13", "rx_en of BEAM0: permission denied"},
		{"rx_en", "-5", "Linux error 5"},
		{"WRITE", "SSH-2.0", "is not iiod's"},
	} {
		address, _ := daemon(t, c.trigger, c.reply)
		driver, err := openPhaser(t, address)
		if err == nil {
			err = driver.Apply(t.Context(), ramp)
		}
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
