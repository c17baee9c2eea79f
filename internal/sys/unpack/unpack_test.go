package unpack

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
)

// Each sample is the output of `seq 300`, packed by the format's own program.
var samples = map[string]Format{
	"seq.gz": Gzip, "seq.zst": Zstd, "seq.pzst": Zstd, "seq.xz": XZ, "seq.lz4": LZ4, "seq.bz2": Bzip2,
}

func counting() (text string) {
	for i := range 300 {
		text += fmt.Sprintln(i + 1)
	}
	return text
}

func sample(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func unpackAll(source io.Reader) (string, Format, error) {
	r, err := NewReader(source)
	if err != nil {
		return "", Plain, err
	}
	defer r.Close()
	data, err := io.ReadAll(io.LimitReader(r, 1<<20))
	return string(data), r.Format, err
}

func TestEachFormatUnpacksAloneAndJoined(t *testing.T) {
	for name, want := range samples {
		for copies := 1; copies <= 2; copies++ {
			text, format, err := unpackAll(iotest.OneByteReader(bytes.NewReader(bytes.Repeat(sample(t, name), copies))))
			if err != nil || format != want || text != strings.Repeat(counting(), copies) {
				t.Errorf("%d of %s: %d bytes as %q, %v", copies, name, len(text), format, err)
			}
		}
	}
}

func TestPlainStreamsPassThrough(t *testing.T) {
	for _, want := range []string{"", "\x1f", "BZh9 is only text", counting()} {
		if text, format, err := unpackAll(strings.NewReader(want)); text != want || format != Plain || err != nil {
			t.Errorf("%q: got %q as %q, %v", want, text, format, err)
		}
	}
}

func TestAStreamThatIsCutShortSaysSo(t *testing.T) {
	for name := range samples {
		packed := sample(t, name)
		for size := 13; size < len(packed); size++ {
			text, _, err := unpackAll(bytes.NewReader(packed[:size]))
			if !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("%s cut to %d of %d bytes gives %d bytes and %v", name, size, len(packed), len(text), err)
			}
		}
	}
}

func TestDamageIsToldFromAFailingDisk(t *testing.T) {
	failure := errors.New("input/output error")
	for name := range samples {
		packed := sample(t, name)
		half := len(packed) / 2
		if _, _, err := unpackAll(io.MultiReader(bytes.NewReader(packed[:half]), iotest.ErrReader(failure))); !errors.Is(err, failure) {
			t.Errorf("%s on a failing disk: %v", name, err)
		}
		packed[half] ^= 0x55
		if _, _, err := unpackAll(bytes.NewReader(packed)); err == nil {
			t.Errorf("%s unpacks with a wrong byte", name)
		}
	}
}

func TestAHugeWindowIsRefused(t *testing.T) {
	for _, name := range []string{"window.xz", "window.zst"} {
		if _, _, err := unpackAll(bytes.NewReader(sample(t, name))); err == nil || !strings.Contains(err.Error(), "more than 128 MiB") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for name := range samples {
		f.Add(sample(f, name))
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		text, _, err := unpackAll(bytes.NewReader(packed))
		if Sniff(packed) == Plain && len(packed) < 1<<20 && (err != nil || text != string(packed)) {
			t.Errorf("a plain stream changed: %v", err)
		}
	})
}
