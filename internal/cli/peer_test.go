package cli

import (
	"strings"
	"testing"
)

func TestPeersRefuseBadInput(t *testing.T) {
	const ends = " --interface no-such-0 --peer 02:00:00:00:00:01 "
	for line, want := range map[string]string{
		"oru":                         "give --interface NAME",
		"oru" + ends:                  `no network interface "no-such-0"`,
		"odu" + ends + "--peer 02:00": `--peer: "02:00" is not an Ethernet address`,
		"odu" + ends + "--address=":   `--address: "" is not an Ethernet address`,
		"oru" + ends + "--peer FF-FF-FF-FF-FF-FF":    "is a group's address",
		"oru" + ends + "--set air.waveform=flat":     "O-RAN carries NR",
		"oru" + ends + "--set fronthaul.width=1":     "at least 2 bits",
		"odu" + ends + "--set fronthaul.width=fit":   "agree on a number of bits",
		"oru" + ends + "--set oran.prach_eaxc=[4,4]": "there twice",
		"odu" + ends + "--duration 0s":               "--duration",
		"odu" + ends + "--gps-beta 32768":            "--gps-beta",
		"odu" + ends + "--tdd DDXU":                  "a letter for each slot",
		"odu" + ends + "--tdd DDD":                   "at least one U",
		"odu" + ends + "--tdd DDU":                   "does not divide",
	} {
		var out strings.Builder
		if status := Main(strings.Fields(line), &out, &out); status != exitBadInput || !strings.Contains(out.String(), want) {
			t.Errorf("%s: status %d, %s", line, status, &out)
		}
	}
}
