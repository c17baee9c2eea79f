package cli

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
)

const sampleCapture = "../tool/inspect/testdata/sample.pcapng"

// holds reports whether a JSON value has all that an earlier one had.
func holds(now, before any) bool {
	switch before := before.(type) {
	case map[string]any:
		object, _ := now.(map[string]any)
		for key, value := range before {
			if same, found := object[key]; !found || !holds(same, value) {
				return false
			}
		}
		return true
	case []any:
		list, _ := now.([]any)
		return slices.EqualFunc(list, before, holds)
	}
	return now == before
}

// The JSON sample is of format 1, whose fields keep their values.
func TestInspectKeepsItsReports(t *testing.T) {
	for golden, flags := range map[string]string{"sample.txt": "", "sample.json": "--json"} {
		want, err := os.ReadFile("../tool/inspect/testdata/" + golden)
		if err != nil {
			t.Fatal(err)
		}
		var out, complaints strings.Builder
		status := Main(strings.Fields("inspect --capacity 4Mbps "+sampleCapture+" "+flags), &out, &complaints)
		var now, before any
		kept := json.Unmarshal([]byte(out.String()), &now) == nil && json.Unmarshal(want, &before) == nil && holds(now, before)
		if status != exitDone || !kept && out.String() != string(want) {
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
