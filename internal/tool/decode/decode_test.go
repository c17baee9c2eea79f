package decode

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/oran"
	"cranemu/internal/phy/blind"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/ulsch"
	"cranemu/internal/result/decoded"
	"cranemu/internal/result/page"
)

var onePRB = nr.Config{
	PRBs: 1, Spacing: nr.Spacing30, Users: 1, CellID: 1, RNTI: 1, Symbols: nr.SlotSymbols, Subband: 1,
	DMRS: nr.DMRS{Type: 1, Length: 1, Additional: 1, Groups: 2},
}

// tinyCapture holds one slot of onePRB, at MCS 4.
func tinyCapture(t testing.TB) []byte {
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	transmitter, err := nr.NewTransmitter(onePRB)
	must(err)
	mcs, row := ulsch.QAM256.MCS(4), make([]complex64, onePRB.SlotElements())
	must(transmitter.Transmit(row, 0, 0, mcs, 0, bytes.Repeat([]byte{0xa7}, onePRB.PayloadBits(mcs)/8)))
	path := filepath.Join(t.TempDir(), "tiny.pcapng")
	file, err := capture.Create(path, capture.Options{Origin: time.Unix(1e9, 0), Wait: true})
	must(err)
	writer := oran.NewDataWriter(oran.Format{CompHeader: true}, 1500, func(message []byte, _ int) { file.Record(0, 0, true, message) })
	for symbol := range nr.SlotSymbols {
		writer.Header.Label = oran.Numerology(1).Label(0, symbol)
		writer.Add(oran.Section{}, oran.Compression{Method: oran.BFP, Width: 9}, row[12*symbol:][:12], 1e-3)
		writer.Flush()
	}
	_, err = file.Close()
	must(err)
	content, err := os.ReadFile(path)
	must(err)
	return content
}

// decodeAll returns nil for a capture that is refused.
func decodeAll(t *testing.T, content []byte) *Result {
	c := Config{Signal: blind.Config{Config: onePRB, Layers: 1, Table: ulsch.QAM256, MCS: 4}, FirstPRB: -1, PRBs: 1}
	file, err := Open(t.Context(), "-", bytes.NewReader(content), c)
	if err != nil {
		return nil
	}
	defer file.Close()
	result, err := file.Decode(t.Context(), nil, &decoded.JSONWriter{To: io.Discard}, &decoded.TextWriter{To: io.Discard})
	if err == nil {
		err = page.WriteDecoded(io.Discard, "", &result.Summary, result.Sketch)
	}
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestACaptureThatIsCutOffKeepsItsBlocks(t *testing.T) {
	content := tinyCapture(t)
	if r := decodeAll(t, content[:len(content)-20]); r == nil || r.Summary.Total().Passed != 1 || r.Sketch.Listed[0].Missing == 0 {
		t.Errorf("%+v", r)
	}
}

func FuzzCapture(f *testing.F) {
	f.Add(tinyCapture(f))
	f.Fuzz(func(t *testing.T, content []byte) {
		if r := decodeAll(t, content); r != nil && r.Summary.Total().Blocks > r.Summary.Slots {
			t.Errorf("one user has more blocks than slots: %+v", r.Summary)
		}
	})
}
