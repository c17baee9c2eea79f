package npy

import (
	"errors"
	"fmt"
	"io"
	"os"
)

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
		return fmt.Errorf("the file is cut short: the shape %s needs %d bytes, and %d are there",
			header.Shape, want, have)
	}
	if have > want {
		return fmt.Errorf("%d bytes follow the array of shape %s; save one array, with numpy.stack if need be",
			have-want, header.Shape)
	}
	a.Header = header
	a.elements = io.NewSectionReader(content, size, want)
	return nil
}
