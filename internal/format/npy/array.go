package npy

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
)

// maxUnpackedBytes bounds the temporary file that a compressed array needs.
const maxUnpackedBytes = 4 << 30

// Array is a complex array in a file. It is safe for concurrent use.
type Array struct {
	Header
	file     *os.File
	elements *io.SectionReader
}

// Open opens a .npy file, or from a .npz its only complex array or else the one named H.
// It tells them apart by their contents.
func Open(path string) (*Array, error) {
	// Opening a pipe would wait for its writer.
	info, err := os.Stat(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("this is not a regular file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	a := &Array{file: file}
	if err := a.locate(io.NewSectionReader(file, 0, info.Size())); err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

// Close releases the file.
func (a *Array) Close() error { return a.file.Close() }

func (a *Array) locate(content *io.SectionReader) error {
	var mark [2]byte
	if _, err := content.ReadAt(mark[:], 0); err == nil && string(mark[:]) == "PK" {
		if content, err = a.member(content); err != nil {
			return err
		}
	}
	header, size, err := readHeader(content)
	if err != nil {
		return err
	}
	have, want := content.Size()-size, header.Len()*header.elementBytes()
	if have < want {
		return fmt.Errorf("the file is cut short: the shape %s needs %d bytes, and %d are there", header.Shape, want, have)
	}
	if have > want {
		return fmt.Errorf("%d bytes follow the array of shape %s; save one array, with numpy.stack if need be", have-want, header.Shape)
	}
	a.Header, a.elements = header, io.NewSectionReader(content, size, want)
	return nil
}

// member returns the .npy file inside a .npz, having checked its checksum.
func (a *Array) member(content *io.SectionReader) (*io.SectionReader, error) {
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, fmt.Errorf("the .npz is damaged or cut short: %w", err)
	}
	member, err := choose(archive.File)
	if err != nil {
		return nil, err
	}
	if member.Method == zip.Store {
		offset, err := member.DataOffset()
		if err != nil {
			return nil, err
		}
		return io.NewSectionReader(content, offset, int64(member.UncompressedSize64)), extract(io.Discard, member)
	}
	if member.UncompressedSize64 > maxUnpackedBytes {
		return nil, fmt.Errorf("a compressed array may hold up to %d GiB; save this one with numpy.save", maxUnpackedBytes>>30)
	}
	temp, err := os.CreateTemp("", "cranemu-*.npy")
	if err != nil {
		return nil, fmt.Errorf("cannot unpack the array: %w", err)
	}
	// Without a name, it goes away however the process ends.
	err = errors.Join(os.Remove(temp.Name()), extract(temp, member), a.file.Close())
	a.file = temp
	return io.NewSectionReader(temp, 0, int64(member.UncompressedSize64)), err
}

func extract(w io.Writer, member *zip.File) error {
	r, err := member.Open()
	if err == nil {
		defer r.Close()
		_, err = io.Copy(w, r)
	}
	if err != nil {
		return fmt.Errorf("cannot unpack %.40q: %w", member.Name, err)
	}
	return nil
}

func choose(members []*zip.File) (*zip.File, error) {
	if i := slices.IndexFunc(members, func(f *zip.File) bool { return strings.EqualFold(f.Name, "H.npy") }); i >= 0 {
		return members[i], nil
	}
	if len(members) > 1 {
		members = slices.DeleteFunc(members, func(f *zip.File) bool { return !isComplex(f) })
	}
	switch len(members) {
	case 0:
		return nil, errors.New("the .npz holds no complex64 or complex128 array")
	case 1:
		return members[0], nil
	}
	return nil, fmt.Errorf("the .npz holds %d complex arrays, such as %.40q and %.40q; name the channel H, as in numpy.savez(file, H=H)",
		len(members), members[0].Name, members[1].Name)
}

func isComplex(member *zip.File) bool {
	r, err := member.Open()
	if err != nil {
		return false
	}
	defer r.Close()
	_, _, err = readHeader(r)
	return err == nil
}

// Reader reads an array's elements through a small window, and allocates nothing.
type Reader struct {
	array      *Array
	window     []byte
	first, end int64 // the elements in the window
}

// NewReader returns a reader that takes windowBytes from the file at a time, a multiple of 16.
func (a *Array) NewReader(windowBytes int) *Reader {
	return &Reader{array: a, window: make([]byte, windowBytes)}
}

// Element returns element i, counted in the order of the file.
func (r *Reader) Element(i int64) (complex128, error) {
	a := r.array
	size := a.elementBytes()
	if i < r.first || i >= r.end {
		n, err := a.elements.ReadAt(r.window, i*size)
		if r.first, r.end = i, i+int64(n)/size; r.end == i {
			return 0, fmt.Errorf("cannot read the array any more: %w", err)
		}
	}
	b := r.window[(i-r.first)*size:]
	return complex(a.part(b), a.part(b[size/2:])), nil
}

func (h *Header) part(b []byte) float64 {
	switch {
	case h.Double && h.BigEndian:
		return math.Float64frombits(binary.BigEndian.Uint64(b))
	case h.Double:
		return math.Float64frombits(binary.LittleEndian.Uint64(b))
	case h.BigEndian:
		return float64(math.Float32frombits(binary.BigEndian.Uint32(b)))
	}
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
}
