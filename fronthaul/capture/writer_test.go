package capture

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"cranemu/timing"
)

var origin = time.Unix(1_700_000_000, 5)

func readAll(file []byte) ([]Frame, error) {
	reader, err := NewReader(bytes.NewReader(file))
	var frames []Frame
	for err == nil {
		var f Frame
		if err = reader.Next(&f); err == nil {
			f.Data = slices.Clone(f.Data)
			frames = append(frames, f)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return frames, err
}

func readFile(t *testing.T, path string) []Frame {
	t.Helper()
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	frames, err := readAll(file)
	if err != nil {
		t.Fatal(err)
	}
	return frames
}

func write(t *testing.T, options Options, fill func(*Writer)) (string, Stats) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.pcapng")
	options.Origin = origin
	w, err := Create(path, options)
	if err != nil {
		t.Fatal(err)
	}
	fill(w)
	stats, err := w.Close()
	if err != nil {
		t.Fatal(err)
	}
	return path, stats
}

func inTimeOrder(frames []Frame) bool {
	return slices.IsSortedFunc(frames, func(a, b Frame) int { return a.Time.Compare(b.Time) })
}

func TestFramesHaveSyntheticHeaders(t *testing.T) {
	for vlan, tag := range map[uint16]string{0: "", 21: "8100e015"} {
		path, _ := write(t, Options{VLAN: vlan}, func(w *Writer) {
			w.Record(7, 0, false, bytes.Repeat([]byte{0xcd}, 50))
			w.Record(-3, 0x101, true, []byte{0xab})
		})
		frames := readFile(t, path)
		up := ("020000000000" + "020000000102" + tag + "aefeab" + strings.Repeat("00", minFrame))[:2*minFrame]
		down := "020000000001" + "020000000000" + tag + "aefe" + strings.Repeat("cd", 50)
		if len(frames) != 2 || hex.EncodeToString(frames[0].Data) != up || hex.EncodeToString(frames[1].Data) != down ||
			frames[0].Time.Sub(origin) != -3 || frames[1].Time.Sub(origin) != 7 {
			t.Errorf("VLAN %d: %x", vlan, frames)
		}
	}
}

func TestWaitingWriterLosesNothing(t *testing.T) {
	const writers, each = 4, 500
	path, stats := write(t, Options{records: 64, Wait: true}, func(w *Writer) {
		var group sync.WaitGroup
		for rrh := range writers {
			group.Go(func() {
				for i := range each {
					w.Record(0, rrh, true, []byte{byte(i)})
				}
			})
		}
		group.Wait()
	})
	var seen [writers]int
	for _, f := range readFile(t, path) {
		rrh := f.Data[11] - 1
		if f.Data[14] != byte(seen[rrh]) {
			t.Fatalf("message %d of RRH %d is %d", seen[rrh], rrh, f.Data[14])
		}
		seen[rrh]++
	}
	if stats != (Stats{Written: writers * each}) || seen != [writers]int{each, each, each, each} {
		t.Errorf("%+v, and the file has %v", stats, seen)
	}
}

func TestRecordsAreSortedWithinTheHorizon(t *testing.T) {
	for spread, sorted := range map[int]bool{64: true, 1000: false} {
		random := rand.New(rand.NewPCG(1, 2))
		path, stats := write(t, Options{records: 64, Wait: true}, func(w *Writer) {
			for i := range 1000 {
				w.Record(timing.Instant(i+random.IntN(spread)), 0, true, nil)
			}
		})
		frames := readFile(t, path)
		if len(frames) != 1000 || inTimeOrder(frames) != sorted || (stats.unsorted == 0) != sorted {
			t.Errorf("spread %d: %d frames, %+v", spread, len(frames), stats)
		}
	}
}

func TestWhatDoesNotFitIsCounted(t *testing.T) {
	// Time stands still in the bubble, so nothing is drained before Close.
	synctest.Test(t, func(t *testing.T) {
		_, stats := write(t, Options{records: 8, MaxMessage: 4}, func(w *Writer) {
			w.Record(0, 0, true, make([]byte, 5))
			synctest.Wait()
			if n := testing.AllocsPerRun(19, func() { w.Record(0, 0, true, []byte{1, 2, 3, 4}) }); n != 0 {
				t.Errorf("%v allocations", n)
			}
		})
		if stats != (Stats{Written: 8, Dropped: 12, TooLong: 1}) {
			t.Errorf("%+v", stats)
		}
	})
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestCloseReportsAFullDisk(t *testing.T) {
	folder := t.TempDir()
	w, err := Create(filepath.Join(folder, "f.pcapng"), Options{records: 64, Wait: true})
	if err != nil {
		t.Fatal(err)
	}
	w.file.out.Reset(fullDisk{})
	for range 300 {
		w.Record(0, 0, true, make([]byte, 1500))
	}
	if _, err := w.Close(); !errors.Is(err, errFull) || !strings.Contains(err.Error(), "f.pcapng") {
		t.Errorf("got %v", err)
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
}
