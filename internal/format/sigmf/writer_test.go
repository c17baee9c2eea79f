package sigmf

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"cranemu/hil"
)

func TestGapsFillARecordingThatStillOpens(t *testing.T) {
	name := filepath.Join(t.TempDir(), "full")
	writer, err := Create(name, Header{Channels: 1})
	if err != nil {
		t.Fatal(err)
	}
	const room = 10_000
	writer.captureBytes = maxCaptureBytes - room
	written := -1
	for err == nil && written < room {
		written++
		err = writer.Write([][]complex64{{1}}, hil.Block{First: hil.SampleIndex(2 * written), Count: 1})
	}
	if !errors.Is(err, ErrFull) {
		t.Fatalf("after %d gaps: %v", written, err)
	}
	if err := writer.Commit(); err != nil {
		t.Fatal(err)
	}
	reader, err := Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	meta, err := os.ReadFile(name + metaSuffix)
	if err != nil || len(reader.Segments) != written || len(meta) < room || len(meta) > room+1000 {
		t.Errorf("%d of %d captures in %d bytes: %v", len(reader.Segments), written, len(meta), err)
	}
	if most := written * (maxCaptureBytes / room); most > maxCaptures {
		t.Errorf("a full recording has %d captures, which is more than can be opened", most)
	}
}
