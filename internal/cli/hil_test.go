package cli

import (
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/test/interop"
	"cranemu/internal/tool/lab"
)

// hilFolder moves to a folder with the recording "in": 6 samples of 2 chains, with a gap of 10 after the second.
func hilFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	const meta = `{"global": {"core:datatype": "ci8", "core:num_channels": 2, "core:sample_rate": 48000},
		"captures": [{"core:frequency": 1e9}, {"core:sample_start": 2, "core:global_index": 12}]}`
	for name, text := range map[string]string{
		"in.sigmf-meta": meta, "in.sigmf-data": "\x01\xff" + strings.Repeat("abcdefghijk", 2),
	} {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func expectHIL(t *testing.T, command string, status int, want string) {
	t.Helper()
	var output strings.Builder
	if got := Main(strings.Fields("hil "+command), &output, &output); got != status ||
		!strings.Contains(output.String(), want) {
		t.Errorf("%s: want status %d and %q, got %d and\n%s", command, status, want, got, &output)
	}
}

func expectHILRecording(t *testing.T, want string) {
	t.Helper()
	recording, err := sigmf.Open("out")
	if err != nil {
		t.Fatal(err)
	}
	defer recording.Close()
	got := fmt.Sprint(recording.SampleRate, recording.Carrier)
	for _, segment := range recording.Segments {
		got += fmt.Sprint(" ", segment.Block)
	}
	if got != want {
		t.Errorf("the recording holds %s, not %s", got, want)
	}
}

func TestHILCaptureKeepsValuesGapsAndRate(t *testing.T) {
	hilFolder(t)
	const capture = "capture --frontend sigmf:in --chains 2 --out out --samples "
	expectHIL(t, capture+"5 --rate 1e6", exitDone, "own rate of 48 kHz")
	expectHILRecording(t, "48000 1e+09 {0 2 false} {12 3 false}")
	data, _ := os.ReadFile("out.sigmf-data")
	first := make([]complex64, 2)
	if _, err := binary.Decode(data, binary.LittleEndian, first); err != nil || len(data) != 5*2*8 ||
		first[0] != 1-1i || first[1] != 97+98i {
		t.Errorf("%d bytes that begin with %v: %v", len(data), first, err)
	}
	expectHIL(t, capture+"1", exitBadInput, "--force")
	expectHILRecording(t, "48000 1e+09 {0 2 false} {12 3 false}")
	expectHIL(t, capture+"1.5e1 --force", exitFailure, "kept 6 of the 15 samples asked for: the source ended")
	expectHILRecording(t, "48000 1e+09 {0 2 false} {12 4 false}")
}

func TestHILRefusalsLeaveNoFiles(t *testing.T) {
	hilFolder(t)
	for command, want := range map[string]string{
		"captur":                      "unknown command",
		"capture --frontend sigmf:in": "all needed",
		"capture --frontend x --samples 1 --out o":                    "must be one of",
		"capture --frontend sigmf:in --samples 1 --out o":             "has 2 channels",
		"capture --frontend sigmf:in --samples 0 --out o":             "at least 1",
		"capture --frontend sigmf:in --samples 1 --out o/":            "is a folder",
		"capture --frontend sigmf:in --samples 1 --out o --rate fast": "--rate",
		"check":                                "--frontend, --shifter or both",
		"check --shifter phaser:h":             "8 antennas on 2 chains",
		"check --shifter none --duration soon": "--duration",
	} {
		expectHIL(t, command, exitBadInput, want)
	}
	expectHIL(t, "capture --samples 1 --out o --timeout 100ms --frontend rtp:"+interop.FreeAddress(t, "udp"),
		exitFailure, "silent for 100ms")
	if files, _ := os.ReadDir("."); len(files) != 2 {
		t.Error(files)
	}
}

// interrupting ends its context in its second read.
type interrupting struct {
	hil.FrontEnd
	reads  int
	cancel context.CancelFunc
}

func (i *interrupting) Read(chains [][]complex64, timeout time.Duration) (hil.Block, error) {
	if i.reads++; i.reads == 2 {
		i.cancel()
		return hil.Block{}, hil.ErrTimeout
	}
	return i.FrontEnd.Read(chains, timeout)
}

func TestHILCaptureKeepsWhatCameBeforeAnInterrupt(t *testing.T) {
	hilFolder(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c := lab.Capture{Device: "sigmf:in", Name: "out", Samples: 6, Timeout: time.Hour}
	source, err := lab.OpenFrontEnd(ctx, c.Device, hil.Config{Chains: 2})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	got, err := c.Run(ctx, &interrupting{FrontEnd: source, cancel: cancel})
	if err != nil || got.Shortfall == nil || !strings.Contains(got.Shortfall.Error(), "interrupted") {
		t.Error(got, err)
	}
	expectHILRecording(t, "48000 0 {0 2 false}")
}

func TestHILCheckStatuses(t *testing.T) {
	hilFolder(t)
	expectHIL(t, "check --shifter none --max-switch 1min", exitDone, "PASS  switching")
	expectHIL(t, "check --frontend sigmf:in --chains 2",
		exitCheckFailed, "FAIL  continuity    6 samples, 10 lost in 1 gaps")
	taken, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	expectHIL(t, "check --frontend rtp:"+taken.LocalAddr().String(), exitFailure, "already in use")
}
