package npy

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"cranemu/internal/format/ndarray"
	"cranemu/internal/sys/unpack"
)

// List returns the array of a .npy file, or those of a .npz. It tells them apart by their contents.
// Compressed arrays go to the spool when they are located.
func List(content *io.SectionReader, spool *unpack.Spool) ([]ndarray.Entry, error) {
	var mark [2]byte
	if _, err := content.ReadAt(mark[:], 0); err == nil && string(mark[:]) == "PK" {
		return listArchive(content, spool)
	}
	s, err := readHeader(io.NewSectionReader(content, 0, content.Size()))
	if err != nil {
		return nil, err
	}
	return []ndarray.Entry{s.entry(uint64(content.Size()), func() (*io.SectionReader, error) { return content, nil })}, nil
}

func listArchive(content *io.SectionReader, spool *unpack.Spool) (entries []ndarray.Entry, _ error) {
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, fmt.Errorf("the .npz is damaged or cut short: %w", err)
	}
	if len(archive.File) > ndarray.MaxEntries {
		return nil, ndarray.ErrTooMany
	}
	for _, member := range archive.File {
		if strings.HasSuffix(member.Name, "/data.pkl") {
			return nil, errors.New("this is a file of PyTorch; save the tensor with numpy.save(file, H.numpy())")
		}
		s, err := memberHeader(member)
		if err != nil {
			s.Other = fmt.Sprintf("unreadable (%v)", err)
		}
		s.Name = strings.TrimSuffix(member.Name, ".npy")
		entries = append(entries, s.entry(member.UncompressedSize64, func() (*io.SectionReader, error) {
			data, err := spool.Member(content, member)
			if err != nil {
				return nil, fmt.Errorf("cannot unpack %.40q: %w", member.Name, err)
			}
			return data, nil
		}))
	}
	return entries, nil
}

func memberHeader(member *zip.File) (stored, error) {
	r, err := member.Open()
	if err != nil {
		return stored{}, err
	}
	defer r.Close()
	return readHeader(r)
}

// entry takes the size of the .npy file, and a way to get at it.
func (s stored) entry(size uint64, open func() (*io.SectionReader, error)) ndarray.Entry {
	e := s.Entry
	e.Locate = sync.OnceValues(func() (ndarray.Storage, error) {
		want := s.Shape.Len() * s.number.Size
		if s.Complex {
			want *= 2
		}
		switch have := int64(size) - s.headerBytes; {
		case have < want:
			return ndarray.Storage{}, fmt.Errorf(
				"the file is cut short: the shape %s needs %d bytes, and %d are there", s.Shape, want, have)
		case have > want:
			return ndarray.Storage{}, fmt.Errorf(
				"%d bytes follow the array of shape %s; save one array, with numpy.stack if need be", have-want, s.Shape)
		}
		file, err := open()
		if err != nil {
			return ndarray.Storage{}, err
		}
		data := io.NewSectionReader(file, s.headerBytes, want)
		return ndarray.Storage{Real: ndarray.Part{Number: s.number, Data: data}}, nil
	})
	return e
}
