package npy

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

// maxUnpackedBytes bounds the temporary file that a compressed array needs.
const maxUnpackedBytes = 4 << 30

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
		return nil, fmt.Errorf("a compressed array may hold up to %d GiB; save this one with numpy.save",
			maxUnpackedBytes>>30)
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
	return nil, fmt.Errorf("the .npz holds %d complex arrays, such as %.40q and %.40q; "+
		"name the channel H, as in numpy.savez(file, H=H)",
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
