package shifters

import (
	"errors"
	"os"
	"strings"
	"testing"

	"cranemu/internal/format/spec"
	"cranemu/internal/test/interop"
	"cranemu/phaseshifter"
)

var phaser = phaseshifter.Array{Antennas: 8, Chains: 2, Resolution: 3, Wiring: phaseshifter.Partial}

func TestGoodStringsPassWithoutADevice(t *testing.T) {
	for _, device := range []string{
		"none", "phaser:phaser.invalid", "iiod:h:1,devices=a+iio:device3,setup=off", "adar1000:/dev/spidev0.0,speed=10 MHz,map=0+0+0+0+8+7+6+5+4+3+2+1",
		"pe44820:/dev/spidev0.0,invert=on", "line:tcp://h:1", "line:/dev/ttyACM0,baud=9600",
	} {
		if err := Check(device, phaser); err != nil {
			t.Error(err)
		}
	}
}

func expectBad(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, spec.ErrBad) || !strings.Contains(err.Error(), want) {
		t.Errorf("want a bad string with %q, got %v", want, err)
	}
}

func TestBadShiftersNameTheCause(t *testing.T) {
	for device, want := range map[string]string{
		"none:x":                            "no options",
		"phaser:":                           "name one host",
		"phaser:h,cal=ghost.csv":            "ghost.csv",
		"phaser:h,map=1+1+2+3+4+5+6+7":      "element 1 2 times",
		"iiod:h":                            "name the chips",
		"iiod:h,devices=a":                  "8 elements, but the hardware has 4",
		"iiod:h,devices=a+a":                "twice",
		"iiod:h,devices=a+b rx_en 1":        "not the label",
		"adar1000:":                         "name the bus",
		"pe44820:/dev/spidev0.0,speed=1GHz": "speed",
		"line:ttyACM0":                      "name one board",
		"line:tcp://h:1,baud=9600":          `unknown option "baud"`,
	} {
		expectBad(t, Check(device, phaser), want)
	}
	expectBad(t, Check("phaser:h", phaseshifter.Array{Antennas: 64, Chains: 16, Wiring: phaseshifter.Full}), "8 antennas on 2 chains")
	expectBad(t, Check("adar1000:/x", phaseshifter.Array{Antennas: 4, Chains: 1, Resolution: 8}), "7 phase bits")
	expectBad(t, Check("none", phaseshifter.Array{Antennas: 7, Chains: 2, Wiring: phaseshifter.Partial}), "evenly")
	expectBad(t, Check("none", phaseshifter.Array{}), "0 antennas")
}

func TestAFailingDeviceIsNotABadString(t *testing.T) {
	plain := t.TempDir() + "/plain"
	if err := os.WriteFile(plain, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	for _, device := range []string{"phaser:" + interop.FreeAddress(t, "tcp"), "adar1000:" + plain, "line:" + plain} {
		if _, err := Open(t.Context(), device, phaser); err == nil || errors.Is(err, spec.ErrBad) {
			t.Errorf("%s: %v", device, err)
		}
	}
	if text, err := os.ReadFile(plain); err != nil || len(text) > 0 {
		t.Errorf("a plain file was taken for a device: %q, %v", text, err)
	}
}

func TestRegisteredDriversAreHeldToTheirNames(t *testing.T) {
	for _, kind := range []string{"", "sim", "SigMF", "none", "a:b", "my radio"} {
		if Register(kind, nil) == nil {
			t.Errorf("%q was taken", kind)
		}
	}
}

func FuzzSpec(f *testing.F) {
	for _, device := range []string{"iiod:h,devices=a+b,map=8+7+6+5+4+3+2+1", "pe44820:/x", "line:/x,baud=50"} {
		f.Add(device)
	}
	f.Fuzz(func(t *testing.T, device string) {
		if strings.Contains(strings.ReplaceAll(device, `"`, ""), "cal") {
			t.Skip("it would read a file")
		}
		if err := Check(device, phaser); err != nil && !errors.Is(err, spec.ErrBad) {
			t.Error(err)
		}
	})
}
