package cli

import (
	"os"
	"strings"
	"testing"
)

const sampleCapture = "../tool/inspect/testdata/sample.pcapng"

func TestInspectKeepsItsReports(t *testing.T) {
	for golden, flags := range map[string]string{"sample.txt": "", "sample.json": "--json"} {
		want, err := os.ReadFile("../tool/inspect/testdata/" + golden)
		if err != nil {
			t.Fatal(err)
		}
		var out, complaints strings.Builder
		status := Main(strings.Fields("inspect --capacity 4Mbps "+sampleCapture+" "+flags), &out, &complaints)
		if status != exitDone || out.String() != string(want) {
			t.Errorf("%s: status %d\n%s%s", golden, status, &complaints, &out)
		}
	}
}

func TestInspectExitStatus(t *testing.T) {
	for args, want := range map[string]struct {
		status int
		says   string
	}{
		sampleCapture + " --capacity 1kbps":                  {exitCheckFailed, "over capacity"},
		sampleCapture + " --capacity 1Gbps --counts samples": {exitBadInput, "cannot be counted"},
		sampleCapture + " --capacity=":                       {exitBadInput, "--capacity"},
		sampleCapture + " --capacity 0Mbps":                  {exitBadInput, "--capacity"},
		sampleCapture + " --slot 0ms":                        {exitBadInput, "--slot"},
		sampleCapture + " --counts all":                      {exitBadInput, "--counts"},
		sampleCapture + " --port 65536":                      {exitBadInput, "--port"},
		"absent.pcap":                                        {exitBadInput, "absent.pcap"},
		"inspect.go":                                         {exitBadInput, "inspect.go: not a pcap"},
		".":                                                  {exitBadInput, "directory"},
	} {
		var out, complaints strings.Builder
		status := Main(strings.Fields("inspect "+args), &out, &complaints)
		if status != want.status || !strings.Contains(complaints.String(), want.says) {
			t.Errorf("%s: status %d, %q", args, status, &complaints)
		}
	}
}
