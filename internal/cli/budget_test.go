package cli

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestBudgetKeepsItsForms(t *testing.T) {
	for golden, flags := range map[string]string{"example.txt": "", "format1.json": "--json"} {
		want, err := os.ReadFile("../tool/budget/testdata/" + golden)
		if err != nil {
			t.Fatal(err)
		}
		var out, complaints strings.Builder
		status := Main(strings.Fields("budget ../../examples/budget.toml "+flags), &out, &complaints)
		// Format 1 has gained this field.
		got := regexp.MustCompile(`(?s),\n  "warnings": \[.*?\]`).ReplaceAllString(out.String(), "")
		if status != exitDone || got != string(want) {
			t.Errorf("%s: status %d\n%s%s", golden, status, &complaints, &out)
		}
	}
}

func TestBudgetExitStatus(t *testing.T) {
	const script = `--set fronthaul.2.script={at="1s",capacity="3Mbps"}`
	const nr = "../../examples/nr.toml "
	for args, want := range map[string]struct {
		status int
		says   string
	}{
		"--set fronthaul.capacity=8528kbps": {exitDone, "add up to 1\n"},
		"--set fronthaul.capacity=8527kbps": {
			exitCheckFailed, "DOES NOT FIT, and needs 8.528 Mbps",
		},
		"--set fronthaul.1.downlink.capacity=1kbps --json": {exitCheckFailed, "\n  \"fits\": false"},
		"--set fronthaul.capacity=1Gbps":                   {exitDone, "at its widest"},
		"--set fronthaul.delay=2ms":                        {exitDone, "MISSES the deadline"},
		"--set fronthaul.counts=samples":                   {exitDone, "free"},
		script: {
			exitCheckFailed, "Uplink of RRH 2 at the script's lowest, 3 Mbps: DOES NOT FIT",
		},
		script + " --target-sum-rate 9":                         {exitBadInput, "fronthaul.script"},
		"--set fronthaul.format=oran --set air.bandwidth=20MHz": {exitBadInput, "fronthaul.format"},
		"--set control.scheme=scf --target-sum-rate 9":          {exitBadInput, "control.scheme"},
		"--target-sum-rate 0":                                   {exitBadInput, "--target-sum-rate"},
		"--target-worst-rate NaN":                               {exitBadInput, "--target-worst-rate"},
		"--target 1Mbps":                                        {exitBadInput, "air.waveform"},
		nr + "--target 0%":                                      {exitBadInput, "--target"},
		nr + "--target 1Mbps --target-sum-rate 9":               {exitBadInput, "one kind of target"},
		nr + "--target 1Gbps --slots 40":                        {exitCheckFailed, "Out of reach"},
		nr + "--target 9Mbps --slots 40":                        {exitDone, "--clock virtual --slots 40 --warmup 8"},
		nr:                                                      {exitDone, "13 PUSCH symbols of 24 PRBs at 30 kHz"},
		nr + "--json":                                           {exitDone, `"stream_samples": 3744`},
		nr + "--set control.scheme=mmse":                        {exitCheckFailed, "DOES NOT FIT"},
		"--slots 100":                                           {exitBadInput, "--slots"},
	} {
		var out strings.Builder
		status := Main(strings.Fields("budget "+args), &out, &out)
		if status != want.status || !strings.Contains(out.String(), want.says) {
			t.Errorf("%s: status %d\n%s", args, status, &out)
		}
	}
}
