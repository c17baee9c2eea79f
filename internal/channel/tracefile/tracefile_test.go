package tracefile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"cranemu/internal/format/npy"
	"cranemu/internal/sys/unpack"
)

// counting is a .npy whose elements count from 1.
func counting(shape ...int64) []byte {
	header := npy.Header{Shape: shape}
	file := header.Bytes()
	for i := range header.Len() {
		file, _ = binary.Append(file, binary.LittleEndian, complex(float32(i+1), 0))
	}
	return file
}

// withDelays is a .npz of gains for 2 antennas, 2 users and 2 paths, and their delays.
func withDelays(delays ...float64) []byte {
	tau := bytes.Replace(npy.Header{Shape: npy.Shape{2, 2}}.Bytes(), []byte("<c8"), []byte("<f8"), 1)
	tau, _ = binary.Append(tau, binary.LittleEndian, delays)
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for i, content := range [][]byte{counting(2, 2, 2), tau} {
		member, _ := w.CreateHeader(&zip.FileHeader{Name: []string{"a.npy", "tau.npy"}[i]})
		_, _ = member.Write(content)
	}
	w.Close()
	return file.Bytes()
}

func traceOf(t testing.TB, disk io.ReaderAt, size int, c Config) (*Trace, error) {
	var spool unpack.Spool
	t.Cleanup(func() { spool.Close() })
	f, err := list(io.NewSectionReader(disk, 0, int64(size)), &spool)
	if err != nil {
		return nil, err
	}
	return f.trace(c)
}

// firstSlot shows the first snapshot's real parts, and its delays in nanoseconds.
func firstSlot(t testing.TB, content []byte, c Config) (text string, _ error) {
	trace, err := traceOf(t, bytes.NewReader(content), len(content), c)
	if err != nil {
		return "", err
	}
	feed, err := trace.NewFeed(Playback{Amplitude: 1}, false)
	if err != nil {
		return "", err
	}
	defer feed.Close()
	gains, delays, err := feed.Snapshot(0)
	for _, gain := range gains[:min(len(gains), 16)] {
		text += fmt.Sprint(real(gain), " ")
	}
	for _, delay := range delays[:min(len(delays), 16)] {
		text += fmt.Sprint(math.Round(delay*1e9), "ns ")
	}
	return strings.TrimSpace(text), err
}

func TestAxesTakeIndicesAndRanges(t *testing.T) {
	for axes, want := range map[string]string{
		"1,antenna,user[0:2]":         "13 14 17 18 21 22",
		"0, Antennas[2], users[3, 0]": "12 9",
		"user,1,antenna[1::2]":        "6 18 8 20",
		"re_im,antenna,user":          "has no re_im axis",
		"2,antenna,user":              "its indices go from 0 to 1",
		"0,antenna,user[2:2]":         "takes nothing",
		"0,antenna,user[":             "is not a choice",
		"0,antenna,ue":                `"ue" is none of`,
		"antenna,user":                "has 3 axes",
		"path,antenna,frequency":      "not both",
	} {
		got, err := firstSlot(t, counting(2, 3, 4), Config{Axes: axes})
		if got != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %s (%v), want %s", axes, got, err, want)
		}
	}
}

func TestPathsCountFromTheFirstAndPaddingIsSilent(t *testing.T) {
	c := Config{Axes: "antenna,user,path", DelayAxes: "user,path", Wide: true}
	if got, err := firstSlot(t, withDelays(1300e-9, 1000e-9, 500e-9, -1), c); got != "1 2 3 0 5 6 7 0 300ns 0ns 0ns 0ns" {
		t.Error(got, err)
	}
	if _, err := firstSlot(t, withDelays(1300, 1000, 500, 0), c); err == nil || !strings.Contains(err.Error(), "in seconds") {
		t.Error(err)
	}
}

// stallingDisk reads nothing while it is stalled.
type stallingDisk struct {
	*bytes.Reader
	stalled sync.WaitGroup
}

func (d *stallingDisk) ReadAt(p []byte, at int64) (int, error) {
	d.stalled.Wait()
	return d.Reader.ReadAt(p, at)
}

// A wait for the stalled disk would deadlock the bubble.
func TestAStalledDiskCostsSlotsAndNeverBlocks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const slots, entries = 2000, 512
		content := counting(slots, 64, 8)
		disk := &stallingDisk{Reader: bytes.NewReader(content)}
		trace, err := traceOf(t, disk, len(content), Config{Axes: "slot,antenna,user"})
		if err != nil {
			t.Fatal(err)
		}
		feed, err := trace.NewFeed(Playback{Amplitude: 1}, false)
		if err != nil {
			t.Fatal(err)
		}
		defer feed.Close()
		play := func(from, to int64) (missed int) {
			for slot := from; slot < to; slot++ {
				if !feed.Ready(slot) {
					missed++
				} else if gains, _, err := feed.Snapshot(slot); err != nil || real(gains[0]) != float32(slot%slots*entries+1) {
					t.Fatalf("slot %d starts with %v (%v)", slot, gains[0], err)
				}
				synctest.Wait()
			}
			return missed
		}
		before := play(0, 500)
		disk.stalled.Add(1)
		during := play(500, 1500)
		disk.stalled.Done()
		if after := play(1500, 2500); before > 0 || during < 700 || after > 2 {
			t.Errorf("%d slots were missed before the stall, %d during it and %d after", before, during, after)
		}
	})
}

func FuzzTrace(f *testing.F) {
	f.Add(counting(2, 3, 4), "1,antenna,user[0:2]", "", "")
	f.Add(withDelays(0, 1e-7, 0, -1), "antenna,user,path", "a", "user,path")
	f.Fuzz(func(t *testing.T, content []byte, axes, array, delayAxes string) {
		text, err := firstSlot(t, content, Config{Axes: axes, Array: array, DelayAxes: delayAxes, Wide: true})
		if err == nil && (text == "" || strings.Contains(text, "NaN")) {
			t.Errorf("the first slot is %q", text)
		}
	})
}
