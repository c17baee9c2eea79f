package frontends

import (
	"context"
	"errors"
	"strings"
	"testing"

	"cranemu/hil"
	"cranemu/internal/format/spec"
)

func TestGoodStringsPassWithoutADevice(t *testing.T) {
	for _, device := range []string{
		"soapy:driver=uhd,serial=31,gain=30 dB+28,clock_source=external,stream:spp=200", "zmq:tcp://127.0.0.1:5555",
		"zmq:ipc:///run/a,ipc:///run/b,tags=on,format=sc16", "rtp::5004,type=97,reorder=2 ms", "sigmf:no such, file=yet",
	} {
		if err := Check(device, hil.Config{}); err != nil {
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

func TestBadFrontEndsNameTheCause(t *testing.T) {
	for device, want := range map[string]string{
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
		_, err := Open(t.Context(), device, hil.Config{Chains: 2})
		expectBad(t, err, want)
	}
	_, err := Open(t.Context(), "rtp::5004", hil.Config{Chains: 1 << 30})
	expectBad(t, err, "from 1 to 1024")
}

func TestAFailingDeviceIsNotABadString(t *testing.T) {
	t.Setenv("CRANEMU_SOAPY_LIBRARY", t.TempDir()+"/absent.so")
	_, err := Open(t.Context(), "soapy:driver=x", hil.Config{Chains: 1})
	if err == nil || errors.Is(err, spec.ErrBad) || !strings.Contains(err.Error(), "SoapySDR") {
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

func TestRegisteredDriversAreHeldToTheirNamesAndChains(t *testing.T) {
	for _, kind := range []string{"", "sim", "SigMF", "none", "a:b", "my radio"} {
		if Register(kind, nil) == nil {
			t.Errorf("%q was taken", kind)
		}
	}
	radio := &oneChain{}
	if err := Register("Mine", func(context.Context, string, hil.Config) (hil.FrontEnd, error) { return radio, nil }); err != nil {
		t.Fatal(err)
	}
	defer delete(parsers, "mine")
	if _, err := Open(t.Context(), "mine:x", hil.Config{Chains: 1}); err != nil || radio.closed {
		t.Errorf("one chain: %v", err)
	}
	if _, err := Open(t.Context(), "mine:x", hil.Config{Chains: 2}); err == nil || !strings.Contains(err.Error(), "1 chains, but 2") || !radio.closed {
		t.Errorf("two chains: %v", err)
	}
}

func FuzzSpec(f *testing.F) {
	for _, device := range []string{"soapy:driver=x,gain=1+2", "zmq:tcp://h:1,tags=on", "rtp::5,type=9"} {
		f.Add(device)
	}
	f.Fuzz(func(t *testing.T, device string) {
		if err := Check(device, hil.Config{}); err != nil && !errors.Is(err, spec.ErrBad) {
			t.Error(err)
		}
	})
}
