package sigmf_test

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pair(t testing.TB, meta, data string) string {
	name := filepath.Join(t.TempDir(), "r")
	must(t, os.WriteFile(name+".sigmf-meta", []byte(meta), 0o644))
	must(t, os.WriteFile(name+".sigmf-data", []byte(data), 0o644))
	return name
}

// readAll returns each channel's samples, and one block for each segment.
func readAll(t testing.TB, name string) (meta sigmf.Meta, samples [][]complex64, blocks []hil.Block) {
	t.Helper()
	reader, err := sigmf.Open(name)
	must(t, err)
	defer reader.Close()
	samples = make([][]complex64, reader.Channels)
	chains := make([][]complex64, reader.Channels)
	for c := range chains {
		chains[c] = make([]complex64, 100)
	}
	for {
		block, err := reader.Read(chains)
		if errors.Is(err, io.EOF) {
			return reader.Meta, samples, blocks
		}
		must(t, err)
		blocks = append(blocks, block)
		for c := range chains {
			samples[c] = append(samples[c], chains[c][:block.Count]...)
		}
	}
}

func TestEveryDatatype(t *testing.T) {
	// -2 and then 3, each with its lowest byte first.
	for kind, parts := range map[string][2]string{
		"i8": {"\xfe", "\x03"}, "u8": {"\x7e", "\x83"},
		"i16": {"\xfe\xff", "\x03\x00"}, "u16": {"\xfe\x7f", "\x03\x80"},
		"i32": {"\xfe\xff\xff\xff", "\x03\x00\x00\x00"}, "u32": {"\xfe\xff\xff\x7f", "\x03\x00\x00\x80"},
		"f32": {"\x00\x00\x00\xc0", "\x00\x00\x40\x40"},
		"f64": {"\x00\x00\x00\x00\x00\x00\x00\xc0", "\x00\x00\x00\x00\x00\x00\x08\x40"},
	} {
		for _, order := range []string{"", "_le", "_be"} {
			a, b := []byte(parts[0]), []byte(parts[1])
			if order == "_be" {
				slices.Reverse(a)
				slices.Reverse(b)
			}
			for prefix, want := range map[string]string{"c": "[[(-2+3i)] [(3+3i)]]", "r": "[[(-2+0i) (3+0i)] [(3+0i) (3+0i)]]"} {
				meta := fmt.Sprintf(`{"global": {"core:datatype": %q, "core:num_channels": 2}}`, prefix+kind+order)
				if _, got, _ := readAll(t, pair(t, meta, string(slices.Concat(a, b, b, b)))); fmt.Sprint(got) != want {
					t.Errorf("%s gave %v", meta, got)
				}
			}
		}
	}
}

func TestSegments(t *testing.T) {
	for name, c := range map[string]struct{ global, captures, want, values string }{
		"none":            {``, ``, "[{0 6 false}]", "123456"},
		"no start":        {``, `{"core:frequency": 1}`, "[{0 6 false}]", "123456"},
		"gap":             {``, `{"core:sample_start":0},{"core:sample_start":2,"core:global_index":10},{"core:sample_start":5}`, "[{0 2 false} {10 3 false} {13 1 false}]", "123456"},
		"unsorted":        {``, `{"core:sample_start":4.0,"core:global_index":"9"},{"core:sample_start":1}`, "[{0 1 false} {1 3 false} {9 2 false}]", "123456"},
		"step back":       {``, `{"core:global_index":50},{"core:sample_start":2,"core:global_index":0},{"core:sample_start":4,"core:global_index":3}`, "[{50 2 false} {52 2 true} {55 2 false}]", "123456"},
		"past the end":    {``, `{},{"core:sample_start":99,"core:global_index":200}`, "[{0 6 false}]", "123456"},
		"offset":          {`,"core:offset":100`, `{"core:sample_start":100},{"core:sample_start":104}`, "[{0 4 false} {4 2 false}]", "123456"},
		"offset and gap":  {`,"core:offset":100`, `{"core:sample_start":100},{"core:sample_start":104,"core:global_index":110}`, "[{0 4 false} {10 2 false}]", "123456"},
		"retune":          {``, `{"core:frequency":1},{"core:sample_start":2},{"core:sample_start":3,"core:frequency":1},{"core:sample_start":4,"core:frequency":2}`, "[{0 2 false} {2 1 false} {3 1 false} {4 2 true}]", "123456"},
		"in time":         {`,"core:sample_rate":1000`, `{"core:datetime":"2024-01-01T00:00:00.999Z"},{"core:sample_start":4,"core:datetime":"2024-01-01T01:00:01.003+01:00"}`, "[{0 4 false} {4 2 false}]", "123456"},
		"jump ahead":      {`,"core:sample_rate":1000`, `{"core:datetime":"2024-01-01T00:00:00Z"},{"core:sample_start":4,"core:datetime":"2024-01-01 00:00:01"}`, "[{0 4 false} {4 2 true}]", "123456"},
		"jump back":       {`,"core:sample_rate":1000`, `{"core:datetime":"2024-01-01T00:00:00.500Z"},{"core:sample_start":4,"core:datetime":"2024-01-01T00:00:00.500Z"}`, "[{0 4 false} {4 2 true}]", "123456"},
		"a dated gap":     {`,"core:sample_rate":1000`, `{"core:datetime":"2024-01-01T00:00:00.000Z"},{"core:sample_start":4,"core:global_index":5000,"core:datetime":"2024-01-01T00:00:05.020Z"}`, "[{0 4 false} {5000 2 false}]", "123456"},
		"foreign headers": {`,"core:trailing_bytes":1`, `{"core:header_bytes":1},{"core:sample_start":2,"core:header_bytes":1}`, "[{0 2 false} {2 1 false}]", "235"},
	} {
		meta := "\ufeff" + `{"global": {"core:datatype": "ri8"` + c.global + "},\r\n" + `"captures": [` + c.captures + `]}`
		_, samples, blocks := readAll(t, pair(t, meta, "\x01\x02\x03\x04\x05\x06"))
		values := ""
		for _, x := range samples[0] {
			values += fmt.Sprint(real(x))
		}
		if fmt.Sprint(blocks) != c.want || values != c.values {
			t.Errorf("%s: %v, %s", name, blocks, values)
		}
	}
}

func TestBadMetadataNamesFileAndCause(t *testing.T) {
	for meta, want := range map[string]string{
		"{\n\"global\": {,}}": "line 2",
		`{"captures":{}}`:     "not SigMF metadata",
		`{"captures":[` + strings.Repeat("{},", 1e6) + `{}]}`: "more than 1000000 captures",
		`[]`:                                     "not SigMF metadata",
		`{}`:                                     "no core:datatype",
		`{"global":{"core:datatype":"cf16_le"}}`: `"cf16_le" is not`,
		`{"global":{"core:datatype":"ru8","core:num_channels":1e9}}`:                     "core:num_channels",
		`{"global":{"core:datatype":"ru8","core:sample_rate":-1}}`:                       "core:sample_rate",
		`{"global":{"core:datatype":"ru8","core:sample_rate":"fast"}}`:                   "not a number",
		`{"global":{"core:datatype":"ru8","core:extensions":{"a":"optional","b":"v1"}}}`: `"b" is not optional`,
		`{"global":{"core:datatype":"ru8","core:dataset":"../x"}}`:                       "same folder",
		`{"global":{"core:datatype":"ru8","core:dataset":"other.bin"}}`:                  "other.bin",
		`{"global":{"core:datatype":"ru8"},"captures":[{"core:sample_start":-4}]}`:       "core:sample_start",
	} {
		if _, err := sigmf.Open(pair(t, meta, "x")); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "r.sigmf-meta") {
			t.Errorf("%.100s: %v", meta, err)
		}
	}
}

func TestArchive(t *testing.T) {
	const meta = `{"global":{"core:datatype":"ri8"}}`
	var packed bytes.Buffer
	archive := tar.NewWriter(&packed)
	name := filepath.Join(t.TempDir(), "all.sigmf")
	add := func(files ...string) {
		for file := range slices.Chunk(files, 2) {
			must(t, archive.WriteHeader(&tar.Header{Name: file[0], Size: int64(len(file[1])), Format: tar.FormatPAX}))
			_, err := archive.Write([]byte(file[1]))
			must(t, errors.Join(err, archive.Flush()))
		}
		must(t, os.WriteFile(name, packed.Bytes(), 0o644))
	}
	add("./é/a.sigmf-data", "\x07", "é/._a.sigmf-meta", "junk", "é/a.sigmf-meta", meta)
	if _, got, _ := readAll(t, name); !slices.Equal(got[0], []complex64{7}) {
		t.Error(got)
	}
	add("b.sigmf-meta", meta, "b.sigmf-data", "\x08\x09")
	if _, err := sigmf.Open(name); err == nil || !strings.Contains(err.Error(), `["b" "é/a"]`) {
		t.Error(err)
	}
	if _, got, _ := readAll(t, name+"#b"); !slices.Equal(got[0], []complex64{8, 9}) {
		t.Error(got)
	}
}

var writtenBlocks = []hil.Block{{First: 3, Count: 2}, {First: 9, Count: 2}, {First: 11, Count: 1, Broken: true}, {First: 12, Count: 1}}

// writeSample writes the recording that testdata/v1 keeps.
func writeSample(t *testing.T) string {
	name := filepath.Join(t.TempDir(), "v1")
	writer, err := sigmf.Create(name, sigmf.Header{
		Channels: 2, SampleRate: 1e6, Carrier: 2.2e9, Hardware: `"a" <b>`, Global: sigmf.Fields{"cranemu:seed": json.RawMessage("7")},
	})
	must(t, err)
	for i, block := range writtenBlocks {
		if i == 3 {
			must(t, writer.Mark(sigmf.Fields{"cranemu:slot": json.RawMessage("4")}))
		}
		must(t, writer.Write([][]complex64{{complex(float32(i), 0.5), 2}, {-1i, 1e-30}}, block))
	}
	if _, err := sigmf.Open(name); err == nil {
		t.Error("the recording shows before Commit")
	}
	must(t, writer.Commit())
	return name
}

func TestWrittenAndKeptRecordingsReadBack(t *testing.T) {
	for _, name := range []string{writeSample(t), "testdata/v1.sigmf-data"} {
		meta, samples, blocks := readAll(t, name)
		want := [][]complex64{{0.5i, 2, 1 + 0.5i, 2, 2 + 0.5i, 3 + 0.5i}, {-1i, 1e-30, -1i, 1e-30, -1i, -1i}}
		if !slices.Equal(blocks, writtenBlocks) || !slices.EqualFunc(samples, want, slices.Equal) || meta.SampleRate != 1e6 || meta.Carrier != 2.2e9 ||
			string(meta.Global["cranemu:seed"]) != "7" || string(meta.Segments[3].Fields["cranemu:slot"]) != "4" {
			t.Errorf("%s: %v %v %+v", name, blocks, samples, meta)
		}
	}
}

func TestWriterRefusesWhatWouldBeInvalidAndLeavesNothing(t *testing.T) {
	folder := t.TempDir()
	for _, header := range []sigmf.Header{{}, {Channels: 1, SampleRate: 0.5}, {Channels: 1, Global: sigmf.Fields{"core:datatype": json.RawMessage("1")}}} {
		if _, err := sigmf.Create(folder+"/x", header); err == nil {
			t.Errorf("%+v was taken", header)
		}
	}
	writer, err := sigmf.Create(folder+"/x", sigmf.Header{Channels: 1})
	must(t, err)
	must(t, writer.Write([][]complex64{{1}}, hil.Block{First: 5, Count: 1}))
	if writer.Write([][]complex64{{1}}, hil.Block{First: 5, Count: 1}) == nil {
		t.Error("a step back was taken")
	}
	writer.Discard()
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Error(left)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(`{"global":{"core:datatype":"ci8","core:offset":1},"captures":[{"core:header_bytes":2},{"core:sample_start":3,"core:global_index":9}]}`)
	f.Fuzz(func(t *testing.T, meta string) {
		name := pair(t, meta, strings.Repeat("x", 64))
		reader, err := sigmf.Open(name)
		if err != nil {
			return
		}
		reader.Close()
		var next hil.SampleIndex
		_, _, blocks := readAll(t, name)
		for _, block := range blocks {
			if block.Count < 1 || block.First < next {
				t.Fatal(blocks)
			}
			next = block.First + hil.SampleIndex(block.Count)
		}
	})
}
