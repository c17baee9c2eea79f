// Package outfile writes result files that are either complete or absent.
package outfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrExists means that a write would replace an earlier result.
var ErrExists = errors.New("already exists; choose another name, or pass --force to replace it")

// Refuse returns ErrExists for the first of paths that exists, unless force is set.
// Commands call it before they start to work.
func Refuse(force bool, paths ...string) error {
	for _, path := range paths {
		if _, err := os.Lstat(path); err == nil && !force {
			return fmt.Errorf("%s %w", path, ErrExists)
		}
	}
	return nil
}

// File is a buffered file that appears under its name only at Commit.
type File struct {
	*bufio.Writer
	path string
	temp *os.File
}

// Create begins a file, and makes its folder if need be.
func Create(path string) (*File, error) {
	// Commit would put a plain file in the place of a device such as /dev/null.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, failed(path, errors.New("it is not a plain file"))
	}
	temp, err := Unique(filepath.Dir(path), fmt.Sprintf(".%.40s.", filepath.Base(path)), ".part")
	if err != nil {
		return nil, failed(path, err)
	}
	return &File{Writer: bufio.NewWriterSize(temp, 1<<16), path: path, temp: temp}, nil
}

// Unique makes a file with a random name, and its folder if need be. Unlike os.CreateTemp, it leaves
// the permissions to the umask, so a lab's shared folder stays shared and a private one private.
func Unique(folder, prefix, suffix string) (*os.File, error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	return os.OpenFile(filepath.Join(folder, prefix+rand.Text()+suffix), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// WriteAt changes what has been written.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	if err := f.Flush(); err != nil {
		return 0, failed(f.path, err)
	}
	return f.temp.WriteAt(p, offset)
}

// Commit puts the file in place. It reports any earlier write that failed.
func (f *File) Commit() error {
	defer f.Discard()
	for _, step := range []func() error{
		f.Flush,
		f.temp.Sync,
		f.temp.Close,
		func() error { return os.Rename(f.temp.Name(), f.path) },
	} {
		if err := step(); err != nil {
			return failed(f.path, err)
		}
	}
	return nil
}

// Discard removes an unfinished file. After Commit it does nothing.
func (f *File) Discard() {
	_ = f.temp.Close()
	_ = os.Remove(f.temp.Name())
}

// Write makes a file from what fill writes.
func Write(path string, fill func(io.Writer) error) error {
	file, err := Create(path)
	if err != nil {
		return err
	}
	if err := fill(file); err != nil {
		file.Discard()
		return failed(path, err)
	}
	return file.Commit()
}

// failed names the file that the user asked for, not its temporary stand-in.
func failed(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
