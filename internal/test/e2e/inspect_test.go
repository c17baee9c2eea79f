package e2e

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"testing"

	"cranemu/internal/result/report"
	"cranemu/internal/tool/inspect"
)

func captured(t *testing.T, slots int, settings ...string) (r *report.Report, path string) {
	t.Helper()
	folder := t.TempDir()
	r = virtual(t, slots, append(set(settings...), "--out", folder, "--pcap")...)
	return r, filepath.Join(folder, report.CaptureName)
}

// capturedNR runs a cell of 11 PRBs for long enough to change its phases.
func capturedNR(t *testing.T, settings ...string) (r *report.Report, path string) {
	t.Helper()
	cell := []string{
		"air.waveform=nr", "air.bandwidth=5MHz", "cell.rrhs=2", "cell.users=2", "rrh.antennas=16", "rrh.chains=4",
		"fronthaul.capacity=300Mbps",
	}
	return captured(t, 40, slices.Concat(cell, settings)...)
}

// checkInspect compares each direction of each link with the report, to the bit.
func checkInspect(t *testing.T, path string, r *report.Report) (audit inspect.Report) {
	t.Helper()
	text := start(t, "inspect", path, "--counts", "samples", "--json").expect(0).stdout.String()
	if err := json.Unmarshal([]byte(text), &audit); err != nil {
		t.Fatal(err)
	}
	if len(audit.Links) != 2*len(r.Links) {
		t.Fatalf("inspect finds %d links for %d RRHs", len(audit.Links), len(r.Links))
	}
	for n, link := range r.Links {
		for index, want := range map[int]report.Direction{n: link.Direction, len(r.Links) + n: link.Downlink} {
			got := audit.Links[index]
			sameSamples := got.SampleBits != nil && *got.SampleBits == want.SampleBits
			if got.Packets != want.Packets || got.ECPRIBits != want.ECPRIBits || !sameSamples {
				t.Errorf("RRH %d: inspect finds %+v; the report %d packets, %d eCPRI and %d sample bits",
					n, got, want.Packets, want.ECPRIBits, want.SampleBits)
			}
		}
	}
	return audit
}

func TestInspectAgreesWithAnNRRun(t *testing.T) {
	for _, scheme := range []string{"thcf", "chains"} {
		for _, burst := range []string{"14", "1"} {
			t.Run(scheme+" in bursts of "+burst, func(t *testing.T) {
				r, path := capturedNR(t, "control.scheme="+scheme, "fronthaul.burst="+burst)
				for _, flow := range checkInspect(t, path, r).Flows {
					if flow.Sequence != nil && *flow.Sequence != (inspect.Sequence{Bits: 32}) {
						t.Errorf("link %d has a broken sequence: %+v", flow.Link, *flow.Sequence)
					}
				}
				start(t, "inspect", path, "--slot", "500us", "--capacity", "300Mbps").expect(0)
				start(t, "inspect", path, "--slot", "500us", "--capacity", "100Mbps").expect(1)
			})
		}
	}
}

func TestInspectFindsThePacketsThatAnNRRunLost(t *testing.T) {
	r, path := capturedNR(t, "fronthaul.burst=1", "fronthaul.uplink.loss=3%")
	missing := make([]int64, 2*len(r.Links))
	for _, flow := range checkInspect(t, path, r).Flows {
		if flow.Sequence != nil {
			missing[flow.Link] += flow.Sequence.Missing
		}
	}
	for n, link := range r.Links {
		// A lost delay message leaves no gap, and nor does a loss at either end of the capture.
		const unseen = 3
		if lost := link.Injected.Lost; missing[n] == 0 || missing[n] > lost || missing[n] < lost-unseen {
			t.Errorf("RRH %d: inspect misses %d packets, and the link lost %d", n, missing[n], lost)
		}
	}
}
