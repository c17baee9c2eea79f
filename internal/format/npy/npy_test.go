package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func withDict(dict string, elements int) []byte {
	start := binary.LittleEndian.AppendUint32([]byte(magic+"\x02\x00"), uint32(len(dict)))
	return slices.Concat(start, []byte(dict), make([]byte, 8*elements))
}

func array(descr, shape string, elements int) []byte {
	return withDict("{'descr': "+descr+", 'fortran_order': False, 'shape': "+shape+"}", elements)
}

func vector(values ...complex64) []byte {
	file, _ := binary.Append(Header{Shape: Shape{int64(len(values))}}.Bytes(), binary.LittleEndian, values)
	return file
}

func archive(method uint16, members map[string][]byte) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for name, content := range members {
		member, _ := w.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		_, _ = member.Write(content)
	}
	w.Close()
	return file.Bytes()
}

func openBytes(t *testing.T, content []byte) (*Array, error) {
	path := filepath.Join(t.TempDir(), "a")
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
	a, err := Open(path)
	if err == nil {
		t.Cleanup(func() { a.Close() })
	}
	return a, err
}

func TestFindsTheArray(t *testing.T) {
	channel := vector(1, 2i, 3-4i)
	other := vector(7)
	places := array("'<f8'", "(2,)", 2)
	for name, content := range map[string][]byte{
		"npy":              channel,
		"stored":           archive(zip.Store, map[string][]byte{"arr_0.npy": channel}),
		"compressed":       archive(zip.Deflate, map[string][]byte{"arr_0.npy": channel}),
		"the complex one":  archive(zip.Store, map[string][]byte{"places.npy": places, "cfr.npy": channel}),
		"the one called H": archive(zip.Deflate, map[string][]byte{"G.npy": other, "h.npy": channel}),
	} {
		a, err := openBytes(t, content)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		r := a.NewReader(16)
		for i, want := range map[int64]complex128{0: 1, 1: 2i, 2: 3 - 4i} {
			if got, err := r.Element(i); got != want {
				t.Errorf("%s: element %d is %v (%v), want %v", name, i, got, err, want)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	flipped := archive(zip.Store, map[string][]byte{"H.npy": vector(1, 2)})
	flipped[bytes.IndexByte(flipped, '\n')+3] ^= 1
	for cause, content := range map[string][]byte{
		"not a .npy":         {},
		"MATLAB":             []byte("MATLAB 5.0 MAT-file"),
		"version 9":          []byte(magic + "\x09\x00"),
		"header is damaged":  []byte(magic + "\x02\x00\xff\xff\xff\xff"),
		"is damaged":         array("'<c8'", "(4294967296, 4294967296)", 0),
		`is real ("f8")`:     array("'<f8'", "(2,)", 2),
		`type is "O"`:        array("'|O'", "(2,)", 2),
		`type is "c32"`:      array("'<c32'", "(2,)", 8),
		"holds records":      array("[('real', '<f4'), ('imag', '<f4')]", "(2,)", 2),
		"empty":              array("'<c8'", "(0, 3)", 0),
		"needs 48 bytes":     array("'<c8'", "(2, 3)", 5),
		"8 bytes follow":     array("'<c8'", "(2, 3)", 7),
		"damaged or cut":     []byte("PK\x03\x04"),
		"checksum":           flipped,
		"no complex64":       archive(zip.Store, map[string][]byte{"a.npy": array("'<f8'", "(2,)", 2), "b.txt": nil}),
		"name the channel H": archive(zip.Store, map[string][]byte{"a.npy": vector(1), "b.npy": vector(2)}),
	} {
		if _, err := openBytes(t, content); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func FuzzHeader(f *testing.F) {
	f.Add(vector(1))
	f.Add(withDict(`{"shape":(2L,3L),"fortran_order":True,"descr":">c16"}`, 0))
	f.Add(array("'<c8'", "()", 1))
	f.Fuzz(func(t *testing.T, content []byte) {
		h, _, err := readHeader(bytes.NewReader(content))
		if err != nil {
			return
		}
		again, size, err := readHeader(bytes.NewReader(h.Bytes()))
		if err != nil || size%64 != 0 || !reflect.DeepEqual(h, again) || h.Len() < 1 {
			t.Errorf("%+v came back as %+v in %d bytes (%v)", h, again, size, err)
		}
	})
}
