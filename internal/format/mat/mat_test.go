package mat

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/format/ndarray"
	"cranemu/internal/sys/unpack"
)

// The samples are Octave's, of
//
//	H = reshape((1:6) + 1i*(7:12), 2, 3); S = sparse(H); c = {int8([1 -2]), {H}};
//	s.user(1).h = H; s.user(2).h = single(2*H); s.note = 'text';
func sample(t testing.TB, version string) []byte {
	t.Helper()
	content, err := os.ReadFile("testdata/" + version + ".mat")
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func list(content []byte, spool *unpack.Spool) ([]ndarray.Entry, error) {
	return List(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), spool)
}

// show gives an array's shape and its first elements, in the order of the file.
func show(entries []ndarray.Entry, name string) (string, error) {
	const most = 64
	a, err := ndarray.Find(entries, name)
	if err == nil {
		err = a.Load()
	}
	if err != nil {
		return "", err
	}
	text, reader := a.Shape.String(), a.NewReader(16)
	for i := range min(a.Shape.Len(), most) {
		element, err := reader.Element(i)
		if err != nil {
			return "", err
		}
		text += fmt.Sprint(element)
	}
	return text, nil
}

func read(content []byte, name string) (string, error) {
	var spool unpack.Spool
	defer spool.Close()
	entries, err := list(content, &spool)
	if err != nil {
		return "", err
	}
	return show(entries, name)
}

const channel = "(1+7i)(2+8i)(3+9i)(4+10i)(5+11i)(6+12i)"

func TestArraysAreFoundInCellsAndStructs(t *testing.T) {
	for _, version := range []string{"v4", "v6", "v7"} {
		for name, want := range map[string]string{
			"H":           "(2, 3)" + channel,
			"c{1}":        "(1, 2)(1+0i)(-2+0i)",
			"c{2}{1}":     "(2, 3)" + channel,
			"s.user(*).h": "(2, 2, 3)" + channel + "(2+14i)(4+16i)(6+18i)(8+20i)(10+22i)(12+24i)",
			"H, c{2}{1}":  "(2, 2, 3)" + channel + channel,
		} {
			if got, err := read(sample(t, version), name); got != want && (version != "v4" || name == "H") {
				t.Errorf("%s of %s is %s (%v)", name, version, got, err)
			}
		}
	}
}

func written(t testing.TB) []byte {
	var file bytes.Buffer
	if err := Write(&file, "H", ndarray.Shape{1, 3}, []complex64{1i, 2, -3}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	if got, err := read(written(t), "H"); got != "(1, 3)(0+1i)(2+0i)(-3+0i)" {
		t.Error(got, err)
	}
}

// compressed packs the variable of a file that has one.
func compressed(file []byte) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(file[headerBytes:])
	w.Close()
	return append(appendTag(slices.Clone(file[:headerBytes]), miCompressed, int64(packed.Len())), packed.Bytes()...)
}

func TestRefusals(t *testing.T) {
	claims := written(t)
	binary.LittleEndian.PutUint32(claims[headerBytes+4:], maxPackedBytes+8)
	version73 := written(t)
	version73[headerBytes-3] = 2
	flipped := compressed(written(t))
	flipped[len(flipped)-1] ^= 1
	for _, c := range []struct {
		content     []byte
		name, cause string
	}{
		{sample(t, "v7"), "S", "full(H)"},
		{sample(t, "v7"), "s.note", "is text"},
		{sample(t, "v7"), "G", "no array"},
		{sample(t, "v7")[:300], "H", "cut short"},
		{sample(t, "v4")[:60], "H", "lacks the numbers"},
		{version73, "H", "'-v7'"},
		{[]byte("# Created by Octave 7.3.0"), "H", "'-v7'"},
		{compressed(claims), "H", "limit of 2 GiB"},
		{compressed(append(written(t), make([]byte, 1<<20)...)), "H", "more than the"},
		{flipped, "H", "checksum"},
	} {
		if _, err := read(c.content, c.name); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
}

func FuzzList(f *testing.F) {
	for _, version := range []string{"v4", "v6", "v7"} {
		f.Add(sample(f, version), "s.user(*).h")
	}
	f.Fuzz(func(t *testing.T, content []byte, name string) {
		var spool unpack.Spool
		defer spool.Close()
		entries, err := list(content, &spool)
		if err != nil {
			return
		}
		_, _ = show(entries, name)
		for _, e := range entries[:min(len(entries), 8)] {
			if text, err := show(entries, e.Name); err == nil && !strings.Contains(text, "i)") {
				t.Errorf("%q loads, and has no elements: %s", e.Name, text)
			}
		}
		if len(entries) > 0 && ndarray.Describe(entries) == "" {
			t.Error("the entries have no description")
		}
	})
}
