package unpack

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
)

// MaxSpool is the most that one file may unpack to, in bytes.
const MaxSpool = 4 << 30

// ErrTooLarge refuses a file that would unpack to more than MaxSpool.
var ErrTooLarge = fmt.Errorf("it unpacks to more than the limit of %d GiB; store it without compression", MaxSpool>>30)

// Spool keeps unpacked data in a temporary file, so that any part of it can be read.
// The file has no name, and goes away however the process ends. The zero value is ready for use.
type Spool struct {
	file *os.File
	size int64
}

// Add unpacks a stream that claims to have so many bytes. It may have fewer, but not more.
// A claim past the limit is refused before anything is read.
func (s *Spool) Add(stream io.Reader, claimed uint64) (*io.SectionReader, error) {
	if claimed > uint64(MaxSpool-s.size) {
		return nil, ErrTooLarge
	}
	if s.file == nil {
		file, err := os.CreateTemp("", "cranemu-*")
		if err != nil {
			return nil, fmt.Errorf("TMPDIR cannot hold the unpacked data: %w", err)
		}
		if err := os.Remove(file.Name()); err != nil {
			return nil, errors.Join(err, file.Close())
		}
		s.file = file
	}
	// Asking for one byte more also takes the stream to its checksum.
	size, err := io.Copy(io.NewOffsetWriter(s.file, s.size), io.LimitReader(stream, int64(claimed)+1))
	if err != nil {
		return nil, err
	}
	if uint64(size) > claimed {
		return nil, fmt.Errorf("it unpacks to more than the %d bytes that it claims", claimed)
	}
	s.size += size
	return io.NewSectionReader(s.file, s.size-size, size), nil
}

// Member returns a file of a zip archive, having checked its checksum. One that is not compressed is read in place.
func (s *Spool) Member(archive io.ReaderAt, member *zip.File) (*io.SectionReader, error) {
	stream, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	if member.Method != zip.Store {
		return s.Add(stream, member.UncompressedSize64)
	}
	size, err := io.Copy(io.Discard, stream)
	if err != nil {
		return nil, err
	}
	offset, err := member.DataOffset()
	return io.NewSectionReader(archive, offset, size), err
}

// Close drops the data.
func (s *Spool) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}
