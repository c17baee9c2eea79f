package sigmf

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"cranemu/internal/sys/textfile"
)

// store is a folder or an archive. Its files' names have slashes.
type store interface {
	// open returns a file, which lasts until the store is closed.
	open(name string) (*io.SectionReader, error)
	// called names a file in a message.
	called(name string) string
	io.Closer
}

func readText(files store, name string) (string, error) {
	file, err := files.open(name)
	if err != nil {
		return "", err
	}
	if file.Size() > maxMetaBytes {
		return "", fmt.Errorf("%s is larger than the limit of %d MiB", files.called(name), maxMetaBytes>>20)
	}
	raw, err := io.ReadAll(io.NewSectionReader(file, 0, file.Size()))
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w", files.called(name), err)
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return "", fmt.Errorf("%s: %w", files.called(name), err)
	}
	return text, nil
}

type folder struct {
	path   string
	opened []*os.File
}

func (f *folder) called(name string) string { return filepath.Join(f.path, filepath.FromSlash(name)) }

func (f *folder) open(name string) (*io.SectionReader, error) {
	path := f.called(name)
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	// Opening a pipe would wait for its writer.
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f.opened = append(f.opened, file)
	return io.NewSectionReader(file, 0, info.Size()), nil
}

func (f *folder) Close() (err error) {
	for _, file := range f.opened {
		err = errors.Join(err, file.Close())
	}
	f.opened = nil
	return err
}
