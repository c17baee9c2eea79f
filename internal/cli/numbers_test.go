package cli

import (
	"io"
	"strings"
	"testing"
)

func TestAMistypedNumberSaysWhatToType(t *testing.T) {
	for command, want := range map[string]string{
		"run --slots 10s":                  `--slots: "10s" is not a whole number`,
		"run --slots 10,000":               `--slots: "10,000" is not a whole number`,
		"sim --slots 99999999999999999999": "is out of range",
		"run --cpus 2-3":                   "such as 2,3",
		"budget --target-sum-rate 90bps":   "a number with no unit",
		"run --json=yes":                   "true or false",
		"rrh --index 010":                  "--index: 10 is not from 0 to 3",
		"rrh --index 08":                   "--index: 8 is not from 0 to 3",
	} {
		var said strings.Builder
		status := Main(strings.Fields(command), io.Discard, &said)
		if status != exitBadInput || !strings.Contains(said.String(), want) {
			t.Errorf("%s: status %d and %q, want %q", command, status, said.String(), want)
		}
	}
}
