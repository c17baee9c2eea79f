package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/format/ndarray"
	"cranemu/internal/sys/unpack"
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

// find loads the array of a name, or the only one.
func find(t *testing.T, content []byte, name string) (*ndarray.Array, error) {
	var spool unpack.Spool
	t.Cleanup(func() { spool.Close() })
	entries, err := List(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), &spool)
	if err != nil {
		return nil, err
	}
	if len(entries) == 1 {
		name = entries[0].Name
	}
	a, err := ndarray.Find(entries, name)
	if err != nil {
		return nil, err
	}
	return a, a.Load()
}

func TestFindsTheArray(t *testing.T) {
	channel := vector(1, 2i, 3-4i)
	records := append(array("[('real', '<f4'), ('imag', '<f4')]", "(3,)", 0), channel[len(channel)-24:]...)
	for name, content := range map[string][]byte{
		"npy":           channel,
		"h5py's pairs":  records,
		"stored":        archive(zip.Store, map[string][]byte{"arr_0.npy": channel}),
		"compressed":    archive(zip.Deflate, map[string][]byte{"arr_0.npy": channel}),
		"among several": archive(zip.Deflate, map[string][]byte{"G.npy": vector(7), "h.npy": channel, "notes.txt": nil}),
	} {
		a, err := find(t, content, "h")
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

func TestReadsEveryRealType(t *testing.T) {
	for descr, data := range map[string]string{
		"'<f2'": "\x00\xc2", "'>f4'": "\xc0\x40\x00\x00", "'<f8'": "\x00\x00\x00\x00\x00\x00\x08\xc0",
		"'|i1'": "\xfd", "'>i2'": "\xff\xfd", "'<i4'": "\xfd\xff\xff\xff",
	} {
		a, err := find(t, append(array(descr, "(1,)", 0), data...), "")
		if err != nil {
			t.Fatalf("%s: %v", descr, err)
		}
		if got, err := a.NewReader(16).Element(0); got != -3 || a.Complex {
			t.Errorf("%s: got %v (%v), want -3", descr, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	flipped := archive(zip.Store, map[string][]byte{"H.npy": vector(1, 2)})
	flipped[bytes.IndexByte(flipped, '\n')+3] ^= 1
	for cause, content := range map[string][]byte{
		"not a .npy":        {},
		"version 9":         []byte(magic + "\x09\x00"),
		"header is damaged": []byte(magic + "\x02\x00\xff\xff\xff\xff"),
		"is damaged":        array("'<c8'", "(4294967296, 4294967296)", 0),
		"a pickle":          array("'|O'", "(2,)", 2),
		`type "c32"`:        array("'<c32'", "(2,)", 8),
		"made of records":   array("[('x', '<f4'), ('y', '<f4')]", "(2,)", 2),
		"empty":             array("'<c8'", "(0, 3)", 0),
		"needs 48 bytes":    array("'<c8'", "(2, 3)", 5),
		"8 bytes follow":    array("'<c8'", "(2, 3)", 7),
		"damaged or cut":    []byte("PK\x03\x04"),
		"checksum":          flipped,
		"there is no array": archive(zip.Store, map[string][]byte{"a.npy": vector(1), "b.npy": vector(2)}),
		"PyTorch":           archive(zip.Store, map[string][]byte{"a/data.pkl": nil}),
	} {
		if _, err := find(t, content, "H"); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func FuzzHeader(f *testing.F) {
	f.Add(vector(1))
	f.Add(withDict(`{"shape":(2L,3L),"fortran_order":True,"descr":">c16"}`, 0))
	f.Add(array("'<c8'", "()", 1))
	f.Fuzz(func(t *testing.T, content []byte) {
		read, err := readHeader(bytes.NewReader(content))
		if err != nil {
			return
		}
		h := Header{Shape: read.Shape, Fortran: read.Fortran}
		again, err := readHeader(bytes.NewReader(h.Bytes()))
		if err != nil || again.headerBytes%64 != 0 || !slices.Equal(again.Shape, h.Shape) || again.Fortran != h.Fortran || h.Len() < 0 {
			t.Errorf("%+v came back as %+v (%v)", h, again, err)
		}
	})
}
