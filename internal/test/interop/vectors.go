package interop

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"testing"
)

// Bits is a string of N bits in a test vector. The first is the highest of the first byte.
type Bits struct {
	N    int
	Data HexBytes `json:"hex"`
}

// HexBytes are written as hexadecimal digits.
type HexBytes []byte

// UnmarshalText reads the digits.
func (h *HexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

// NRCases returns the cases of a file of third-party NR test vectors.
func NRCases[Case any](t testing.TB, name string) (cases []Case) {
	t.Helper()
	text, err := os.ReadFile(Data(t, "nr/"+name+".json"))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%s has %d cases: %v", name, len(cases), err)
	}
	t.Logf("%d cases", len(cases))
	return cases
}
