package npy

import (
	"archive/zip"
	"errors"
	"io"
)

// Zipped stores what fill writes, uncompressed, as the only member of a .npz file.
func Zipped(name string, fill func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		archive := zip.NewWriter(w)
		member, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		if err != nil {
			return err
		}
		return errors.Join(fill(member), archive.Close())
	}
}
