//go:build interop && !nosoapy

package soapy

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontendtest"
	"cranemu/internal/test/interop"
)

const testDevice = "driver=" + interop.SoapyDriver

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func tryOpen(t testing.TB, text string, chains int) (hil.FrontEnd, error) {
	settings, err := Parse(text)
	must(t, err)
	return settings.Open(t.Context(), hil.Config{Chains: chains, SampleRate: 1e6 + 30, Carrier: 2.2e9})
}

func open(t testing.TB, text string, chains int) hil.FrontEnd {
	t.Helper()
	frontEnd, err := tryOpen(t, text, chains)
	must(t, err)
	t.Cleanup(func() { frontEnd.Close() })
	return frontEnd
}

func TestInteropSettingsReachTheDriver(t *testing.T) {
	interop.SoapyModule(t)
	log := filepath.Join(t.TempDir(), "log")
	frontEnd := open(t, testDevice+",log="+log+",channels=5+2,gain=30+12.5 dB,antenna=RX2,bandwidth=2 MHz,clock_source=external,time_source=gpsdo,stream:spp=200", 2)
	if format := frontEnd.Format(); format != (hil.Format{Chains: 2, SampleRate: 1e6, FullScale: 1}) {
		t.Errorf("%+v", format)
	}
	frontendtest.Expect(t, frontEnd, func(c int, n hil.SampleIndex) complex64 { return interop.Pattern(5-3*c, n) }, hil.Block{Count: 5000})
	must(t, frontEnd.Close())
	got, err := os.ReadFile(log)
	must(t, err)
	const want = "clock source external;time source gpsdo;" +
		"antenna 5 RX2;frequency 5 2200000000;bandwidth 5 2000000;agc 5 0;gain 5 30;" +
		"antenna 2 RX2;frequency 2 2200000000;bandwidth 2 2000000;agc 2 0;gain 2 12.5;time latch UNKNOWN_PPS;stream spp 200;start timed 1;"
	if strings.ReplaceAll(string(got), "\n", ";") != want {
		t.Errorf("the driver was told:\n%s", got)
	}
}

func TestInteropFaultsAreCountedAndTheStreamGoesOn(t *testing.T) {
	interop.SoapyModule(t)
	for args, want := range map[string][]hil.Block{
		"failures=5,mtu=89":          {{Count: 100_000}},
		"clock=untimed":              {{Count: 3000}},
		"clock=stuck":                {{Count: 30_000}},
		"overflow_at=2000":           {{Count: 2000}, {First: 2500, Count: 3000}},
		"stall_at=2000,stall_ms=100": {{Count: 2000}, {First: 102_000, Count: 3000}},
	} {
		frontendtest.Expect(t, open(t, testDevice+","+args, 16), interop.Pattern, want...)
	}
	clockless := open(t, testDevice+",clock=none,overflow_at=2000", 2)
	frontendtest.Expect(t, clockless, interop.Pattern, hil.Block{Count: 2000})
	frontendtest.Expect(t, clockless, frontendtest.Signal(interop.Pattern).From(500), hil.Block{First: 2000, Count: 1000, Broken: true})
}

func TestInteropRefusalsAreExplained(t *testing.T) {
	interop.SoapyModule(t)
	for text, want := range map[string]string{
		"driver=no_such_driver":                                          "cannot open the device",
		testDevice + ",if=10.5 GHz":                                      "tuned to 6 GHz, not 10.5 GHz; the option if",
		testDevice + ",gain=90":                                          "gain of 76 dB, not 90 dB; its range here is 0 to 76 dB",
		testDevice + ",dsp=0,lo_offset=-1 MHz":                           "tuned to 2.199 GHz, not 2.2 GHz; it cannot make up",
		testDevice + ",clock_source=external,reference_ms=0,grace=50 ms": "ref_locked is false after 50ms",
		testDevice + ",lo_unlocked=0,grace=50 ms":                        "lo_locked of channel 0 is false",
		testDevice + ",time_source=external,pps=0":                       "check the PPS cable",
		testDevice + ",channels=16":                                      "has 16 receive channels",
		testDevice + ",clock_source=moon":                                "no such clock source",
	} {
		if _, err := tryOpen(t, text, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
	old := filepath.Join(t.TempDir(), "old.so")
	build := exec.Command("g++", "-shared", "-fPIC", "-o", old, "-x", "c", "-")
	build.Stdin = strings.NewReader(`const char *SoapySDR_getABIVersion(void) { return "0.7"; }`)
	must(t, build.Run())
	t.Setenv(libraryVariable, old)
	if _, err := tryOpen(t, testDevice, 1); err == nil || !strings.Contains(err.Error(), "SoapySDR 0.7, but 0.8") {
		t.Error(err)
	}
}

func TestInteropACarrierOutOfRangeNeedsAnIntermediateFrequency(t *testing.T) {
	interop.SoapyModule(t)
	log := filepath.Join(t.TempDir(), "log")
	for options, want := range map[string]string{
		"": "tuned to 6 GHz, not 10.5 GHz",
		",if=2.2 GHz,lo_offset=1.5 MHz,gain=30.5,clock_source=external,log=" + log: "{1e+06 2.2e+09 [30] [{ref_locked true",
		",readback=0,gain=30": "{1e+06 0 [] [{lo_locked of channel 0 true",
	} {
		settings, err := Parse(testDevice + options)
		must(t, err)
		var state hil.State
		frontEnd, err := settings.Open(t.Context(), hil.Config{Chains: 1, SampleRate: 1e6, Carrier: 10.5e9})
		if err == nil {
			state, err = frontEnd.(hil.StateReader).ReadState()
			must(t, frontEnd.Close())
		}
		if got := fmt.Sprint(state, err); !strings.Contains(got, want) {
			t.Errorf("%s: %s", options, got)
		}
	}
	if got, _ := os.ReadFile(log); !strings.Contains(string(got), "frequency 0 2200000000\noffset 0 1500000\n") {
		t.Errorf("the driver was told:\n%s", got)
	}
}

func TestInteropTwoBoardsAreAlignedByTheirSources(t *testing.T) {
	interop.SoapyModule(t)
	const twoBoards = testDevice + ",boards=2,channels=0+8"
	for options, lag := range map[string]hil.SampleIndex{"": 100, ",clock_source=external,time_source=external": 0} {
		frontendtest.Expect(t, open(t, twoBoards+options, 2), func(c int, n hil.SampleIndex) complex64 {
			return interop.Pattern(8*c, n+lag*hil.SampleIndex(c))
		}, hil.Block{Count: 1000})
	}
}

// The loader reads its search path once, so a process of its own must find the library.
func TestInteropALibraryBuiltFromSourceIsFound(t *testing.T) {
	const child = "CRANEMU_TEST_SONAME"
	if os.Getenv(child) != "" {
		if _, err := loadLibrary(); err == nil || !strings.Contains(err.Error(), "libSoapySDR.so.0.8-3 is incomplete") {
			t.Error(err)
		}
		return
	}
	folder := t.TempDir()
	build := exec.Command(interop.Tool(t, "g++", "g++"), "-shared", "-fPIC", "-o", folder+"/libSoapySDR.so.0.8-3", "-x", "c", "-")
	build.Stdin = strings.NewReader(`const char *SoapySDR_getABIVersion(void) { return "0.8-3"; }`)
	must(t, build.Run())
	// This hides the installed release.
	must(t, os.WriteFile(folder+"/libSoapySDR.so.0.8", nil, 0o644))
	again := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	again.Env = append(os.Environ(), child+"=1", "LD_LIBRARY_PATH="+folder)
	if output, err := again.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestInteropFeed(t *testing.T) {
	interop.SoapyModule(t)
	var wire []byte
	for _, block := range []hil.Block{{Count: 1000}, {First: 1000, Count: 1000}, {First: 2300, Count: 1000}} {
		wire = interop.AppendFeedBlock(wire, frontendtest.Signal(interop.Pattern).Samples(2, block.First, block.Count), block)
	}
	socket := filepath.Join(t.TempDir(), "socket")
	fifo := filepath.Join(t.TempDir(), "fifo")
	listener, err := net.Listen("unix", socket)
	must(t, err)
	defer listener.Close()
	must(t, syscall.Mkfifo(fifo, 0o600))
	for path, connect := range map[string]func() (io.WriteCloser, error){
		socket: func() (io.WriteCloser, error) { return listener.Accept() },
		fifo:   func() (io.WriteCloser, error) { return os.OpenFile(fifo, os.O_WRONLY, 0) },
	} {
		go func() {
			if feed, err := connect(); err == nil {
				_, _ = feed.Write(wire)
				feed.Close()
			}
		}()
		frontendtest.Expect(t, open(t, testDevice+",feed="+path+",overflow_at=900,overflow_lost=200", 2), interop.Pattern,
			hil.Block{Count: 900}, hil.Block{First: 1100, Count: 900}, hil.Block{First: 2300, Count: 1000})
	}
}

const serverAddress = "127.0.0.1:55132"

// streamFromServer checks 16 chains across an overflow, and returns the server with its stream running.
func streamFromServer(t *testing.T, options string) (*interop.Peer, hil.FrontEnd) {
	interop.SoapyModule(t)
	server := interop.SoapyServer(t, serverAddress)
	frontEnd := open(t, "driver=remote,remote=tcp://"+serverAddress+",remote:"+testDevice+",remote:overflow_at=50000"+options, 16)
	// The server also drops the packet that it was filling, of up to 468 samples, and the gap must cover that.
	got := frontendtest.Collect(t, frontEnd, 150_000, interop.Pattern)
	if len(got) != 2 || got[0].First != 0 || got[0].Count < 50_000-468 || got[1].First != 50_500 || got[1].Broken {
		t.Fatalf("%+v", got)
	}
	return server, frontEnd
}

func TestInteropSoapySDRServerOverTCPCannotHangARead(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	server, frontEnd := streamFromServer(t, ",remote:prot=tcp,remote:mtu=60000")
	server.Kill()
	if err := frontendtest.AwaitError(t, frontEnd); !errors.Is(err, hil.ErrTimeout) {
		t.Error(err)
	}
}

func TestInteropSoapySDRServerAcrossARestart(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	server, frontEnd := streamFromServer(t, "")
	server.Kill()
	t.Log(frontendtest.AwaitError(t, frontEnd))
	interop.SoapyServer(t, serverAddress)
	block, err := frontEnd.Read(frontendtest.Buffers(16, 1), time.Minute)
	if err != nil || !block.Broken {
		t.Fatalf("after the restart: %+v, %v", block, err)
	}
	frontendtest.Expect(t, frontEnd, frontendtest.Signal(interop.Pattern).From(-block.First), hil.Block{First: block.First + 1, Count: 20_000})
}

func BenchmarkReadSlotOf16Chains(b *testing.B) {
	interop.SoapyModule(b)
	frontEnd := open(b, testDevice+",paced=0,mtu=1000", 16)
	chains := frontendtest.Buffers(16, 1000)
	b.ReportAllocs()
	for b.Loop() {
		_, err := frontEnd.Read(chains, time.Second)
		must(b, err)
	}
}
