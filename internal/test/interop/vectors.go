package interop

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"io"
	"os"
	"testing"

	"cranemu/internal/format/ndarray"
	"cranemu/internal/format/npy"
	"cranemu/internal/sys/unpack"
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

// NRArray returns an array of the .npz file that a case names.
func NRArray(t testing.TB, file, name string) (values []complex64, shape ndarray.Shape) {
	t.Helper()
	content, err := os.ReadFile(Data(t, "nr/"+file))
	must(t, err)
	var spool unpack.Spool
	defer spool.Close()
	entries, err := npy.List(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), &spool)
	must(t, err)
	array, err := ndarray.Find(entries, name)
	must(t, err)
	must(t, array.Load())
	reader := array.NewReader(1 << 16)
	for i := range array.Shape.Len() {
		value, err := reader.Element(i)
		must(t, err)
		values = append(values, complex64(value))
	}
	return values, array.Shape
}
