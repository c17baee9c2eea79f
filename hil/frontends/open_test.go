package frontends

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"cranemu/hil"
	"cranemu/internal/test/interop"
	"cranemu/phaseshifter"
)

var phaser = phaseshifter.Array{Antennas: 8, Chains: 2, Resolution: 3, Wiring: phaseshifter.Partial}

func TestGoodStringsPassWithoutADevice(t *testing.T) {
	for _, spec := range []string{
		"soapy:driver=uhd,serial=31,gain=30 dB+28,clock_source=external,stream:spp=200", "zmq:tcp://127.0.0.1:5555",
		"zmq:ipc:///run/a,ipc:///run/b,tags=on,format=sc16", "rtp::5004,type=97,reorder=2 ms", "sigmf:no such, file=yet",
	} {
		if err := CheckFrontEndSpec(spec); err != nil {
			t.Error(err)
		}
	}
	for _, spec := range []string{
		"none", "phaser:phaser.invalid", "iiod:h:1,devices=a+iio:device3,setup=off", "adar1000:/dev/spidev0.0,speed=10 MHz,map=0+0+0+0+8+7+6+5+4+3+2+1",
		"pe44820:/dev/spidev0.0,invert=on", "line:tcp://h:1", "line:/dev/ttyACM0,baud=9600",
	} {
		if err := CheckShifterSpec(spec, phaser); err != nil {
			t.Error(err)
		}
	}
}

func expectBad(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, ErrBadSpec) || !strings.Contains(err.Error(), want) {
		t.Errorf("want a bad string with %q, got %v", want, err)
	}
}

func TestBadFrontEndsNameTheCause(t *testing.T) {
	for spec, want := range map[string]string{
		"":                                "rtp, sigmf, soapy, zmq",
		"uhd:x":                           "must be one of",
		"soapy:":                          "name the driver",
		"soapy:uhd":                       "not KEY=VALUE",
		"soapy:driver=x,gain=loud":        "option gain",
		"soapy:driver=x,gain=1+2+3":       "3 values for 2 chains",
		"soapy:driver=x,channels=0":       "1 channels for 2 chains",
		"soapy:driver=x,channels=1+1":     "twice",
		"zmq:":                            "name the sink",
		"zmq:127.0.0.1:5555":              "neither tcp",
		"zmq:tcp://*:5555":                "not an address",
		"zmq:tcp://:1,tag=on":             `unknown option "tag"; the options are tags`,
		"zmq:tcp://:1,tags=on,tags=off":   `"tags"`,
		"zmq:tcp://:1,tcp://:2,tcp://:3":  "3 addresses cannot carry 2 chains",
		"rtp:127.0.0.1:70000":             "port",
		"rtp:239.1.1.1:5004":              "multicast",
		`rtp::5004,type="9`:               "quote",
		"sigmf:":                          "name the recording",
		"sigmf:" + t.TempDir() + "/ghost": "ghost.sigmf-meta",
	} {
		_, err := OpenFrontEnd(t.Context(), spec, hil.Config{Chains: 2})
		expectBad(t, err, want)
	}
	_, err := OpenFrontEnd(t.Context(), "rtp::5004", hil.Config{Chains: 1 << 30})
	expectBad(t, err, "from 1 to 1024")
}

func TestBadShiftersNameTheCause(t *testing.T) {
	for spec, want := range map[string]string{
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
		expectBad(t, CheckShifterSpec(spec, phaser), want)
	}
	expectBad(t, CheckShifterSpec("phaser:h", phaseshifter.Array{Antennas: 64, Chains: 16, Wiring: phaseshifter.Full}), "8 antennas on 2 chains")
	expectBad(t, CheckShifterSpec("adar1000:/x", phaseshifter.Array{Antennas: 4, Chains: 1, Resolution: 8}), "7 phase bits")
	expectBad(t, CheckShifterSpec("none", phaseshifter.Array{Antennas: 7, Chains: 2, Wiring: phaseshifter.Partial}), "evenly")
	expectBad(t, CheckShifterSpec("none", phaseshifter.Array{}), "0 antennas")
}

func TestAFailingDeviceIsNotABadString(t *testing.T) {
	plain := t.TempDir() + "/plain"
	if err := os.WriteFile(plain, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	for _, spec := range []string{"phaser:" + interop.FreeAddress(t, "tcp"), "adar1000:" + plain, "line:" + plain} {
		if _, err := OpenShifter(t.Context(), spec, phaser); err == nil || errors.Is(err, ErrBadSpec) {
			t.Errorf("%s: %v", spec, err)
		}
	}
	if text, err := os.ReadFile(plain); err != nil || len(text) > 0 {
		t.Errorf("a plain file was taken for a device: %q, %v", text, err)
	}
	t.Setenv("CRANEMU_SOAPY_LIBRARY", plain+".so")
	_, err := OpenFrontEnd(t.Context(), "soapy:driver=x", hil.Config{Chains: 1})
	if err == nil || errors.Is(err, ErrBadSpec) || !strings.Contains(err.Error(), "SoapySDR") {
		t.Errorf("without the library: %v", err)
	}
}

// oneChain delivers one chain, whatever it is asked for.
type oneChain struct {
	hil.FrontEnd
	closed bool
}

func (*oneChain) Format() hil.Format { return hil.Format{Chains: 1} }

func (o *oneChain) Close() error {
	o.closed = true
	return nil
}

func TestAddedDriversAreHeldToTheirNamesAndChains(t *testing.T) {
	for _, kind := range []string{"", "sim", "SigMF", "none", "a:b", "my radio"} {
		if AddFrontEnd(kind, nil) == nil || AddShifter(kind, nil) == nil {
			t.Errorf("%q was taken", kind)
		}
	}
	radio := &oneChain{}
	if err := AddFrontEnd("Mine", func(context.Context, string, hil.Config) (hil.FrontEnd, error) { return radio, nil }); err != nil {
		t.Fatal(err)
	}
	defer delete(frontEnds, "mine")
	if _, err := OpenFrontEnd(t.Context(), "mine:x", hil.Config{Chains: 1}); err != nil || radio.closed {
		t.Errorf("one chain: %v", err)
	}
	if _, err := OpenFrontEnd(t.Context(), "mine:x", hil.Config{Chains: 2}); err == nil || !strings.Contains(err.Error(), "1 chains, but 2") || !radio.closed {
		t.Errorf("two chains: %v", err)
	}
}

func FuzzSpec(f *testing.F) {
	for _, spec := range []string{"soapy:driver=x,gain=1+2", "zmq:tcp://h:1,tags=on", "rtp::5,type=9", "iiod:h,devices=a+b,map=8+7+6+5+4+3+2+1", "pe44820:/x", "line:/x,baud=50"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		if strings.Contains(strings.ReplaceAll(spec, `"`, ""), "cal") {
			t.Skip("it would read a file")
		}
		for _, err := range []error{CheckFrontEndSpec(spec), CheckShifterSpec(spec, phaser)} {
			if err != nil && !errors.Is(err, ErrBadSpec) {
				t.Error(err)
			}
		}
	})
}
