package sigmf_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ulikunitz/xz"

	"cranemu/internal/format/sigmf"
	"cranemu/internal/sys/unpack"
	_ "cranemu/internal/sys/unpack/codecs"
)

const oneChannel = `{"global":{"core:datatype":"ri8"}}`

// array is a collection of a recording with one channel and a longer one with two, as names and contents in turn.
var array = []string{
	"all.sigmf-collection", `{"collection":{"core:streams":[{"name":"b","hash":"00"},["a.sigmf-meta","00"]]}}`,
	"a.sigmf-meta", `{"global":{"core:datatype":"ri8","core:num_channels":2}}`, "a.sigmf-data", "\x03\x05\x04\x06\x07\x07",
	"b.sigmf-meta", oneChannel, "b.sigmf-data", "\x01\x02",
}

const arraySamples = "[[(1+0i) (2+0i)] [(3+0i) (4+0i)] [(5+0i) (6+0i)]]"

func inFolder(t testing.TB, files ...string) string {
	folder := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		must(t, os.WriteFile(filepath.Join(folder, file[0]), []byte(file[1]), 0o644))
	}
	return folder
}

// bundles packs files in each kind of archive, by its suffix.
func bundles(t testing.TB, files ...string) map[string]string {
	var plain, zipped, gzipped, xzipped bytes.Buffer
	tarWriter, zipWriter := tar.NewWriter(&plain), zip.NewWriter(&zipped)
	for file := range slices.Chunk(files, 2) {
		must(t, tarWriter.WriteHeader(&tar.Header{Name: "take/" + file[0], Size: int64(len(file[1]))}))
		member, err := zipWriter.Create("take/" + file[0])
		must(t, err)
		_, err = io.WriteString(io.MultiWriter(tarWriter, member), file[1])
		must(t, err)
	}
	must(t, errors.Join(tarWriter.Close(), zipWriter.Close()))
	xzWriter, err := xz.NewWriter(&xzipped)
	must(t, err)
	for _, w := range []io.WriteCloser{gzip.NewWriter(&gzipped), xzWriter} {
		_, err := w.Write(plain.Bytes())
		must(t, errors.Join(err, w.Close()))
	}
	return map[string]string{
		".sigmf": plain.String(), ".sigmf.zip": zipped.String(), ".sigmf.gz": gzipped.String(), ".sigmf.xz": xzipped.String(),
	}
}

func TestACollectionIsOneRecordingInAFolderOrAnyArchive(t *testing.T) {
	names := []string{filepath.Join(inFolder(t, array...), "all.sigmf-collection")}
	for suffix, content := range bundles(t, array...) {
		names = append(names, filepath.Join(inFolder(t, "all"+suffix, content), "all"+suffix))
	}
	for _, name := range names {
		bare := filepath.Join(filepath.Dir(name), "all")
		for name, want := range map[string]string{name: arraySamples, bare: arraySamples, name + "#b": "[[(1+0i) (2+0i)]]"} {
			if _, got, _ := readAll(t, name); fmt.Sprint(got) != want || !sigmf.Names(name) {
				t.Errorf("%s gave %v", name, got)
			}
		}
	}
}

func TestCollectionsThatDoNotFitTogether(t *testing.T) {
	for want, changed := range map[string][]string{
		"another sample rate": {"b.sigmf-meta", `{"global":{"core:datatype":"ri8","core:sample_rate":5}}`},
		"other frequencies":   {"b.sigmf-meta", `{"global":{"core:datatype":"ri8"},"captures":[{"core:frequency":5}]}`},
		"or gaps":             {"b.sigmf-meta", `{"global":{"core:datatype":"ri8"},"captures":[{"core:global_index":5}]}`},
		"collection's folder": {"all.sigmf-collection", `{"collection":{"core:streams":[{"name":"../b"}]}}`},
		"c.sigmf-meta":        {"all.sigmf-collection", `{"collection":{"core:streams":[{"name":"c"}]}}`},
		"not a SigMF coll":    {"all.sigmf-collection", oneChannel},
	} {
		_, err := sigmf.Open(filepath.Join(inFolder(t, slices.Concat(array, changed)...), "all"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestADamagedArchiveIsRefused(t *testing.T) {
	for suffix, content := range bundles(t, array...) {
		cut := content[:len(content)-5]
		if suffix == ".sigmf" {
			cut = content[:600]
		}
		_, err := sigmf.Open(filepath.Join(inFolder(t, "all"+suffix, cut), "all"))
		if err == nil || !strings.Contains(err.Error(), "all"+suffix) {
			t.Errorf("%s: %v", suffix, err)
		}
	}
}

func TestAnArchiveThatWouldUnpackPastTheLimitIsRefusedUnread(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(t, tar.NewWriter(w).WriteHeader(&tar.Header{Name: "a.sigmf-data", Size: unpack.MaxSpool + 1}))
	must(t, w.Close())
	if _, err := sigmf.Open(filepath.Join(inFolder(t, "a.sigmf.gz", packed.String()), "a")); !errors.Is(err, unpack.ErrTooLarge) {
		t.Error(err)
	}
}

func FuzzBundle(f *testing.F) {
	f.Add(array[1])
	for _, content := range bundles(f, array...) {
		f.Add(content)
	}
	folder := inFolder(f, array...)
	f.Fuzz(func(t *testing.T, content string) {
		name := filepath.Join(folder, "fuzzed.sigmf")
		if strings.HasPrefix(content, "{") {
			name += "-collection"
		}
		must(t, os.WriteFile(name, []byte(content), 0o644))
		reader, err := sigmf.Open(name)
		if err != nil {
			return
		}
		defer reader.Close()
		chains := slices.Repeat([][]complex64{make([]complex64, 16)}, reader.Channels)
		if block, err := reader.Read(chains); err == nil && block.Count < 1 {
			t.Errorf("%+v", block)
		}
	})
}
