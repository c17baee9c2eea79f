// Package textfile reads text as editors and other systems save it.
package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// StandardInput is the name that stands for it.
const StandardInput = "-"

// descriptor matches the names that a shell gives to a pipe or a redirection.
var descriptor = regexp.MustCompile(`^(/dev/stdin|/dev/fd/\d+|/proc/\w+/fd/\d+)$`)

// Folder returns where the relative paths in a file start from. For a pipe, that is the current folder.
func Folder(path string) string {
	if descriptor.MatchString(path) {
		return "."
	}
	return filepath.Dir(path)
}

// Read returns the decoded text of a file of at most limit bytes. Its errors name the file.
func Read(path string, limit int64) (string, error) {
	data, err := readAtMost(path, limit+1)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w", path, err)
	}
	if int64(len(data)) > limit {
		return "", fmt.Errorf("%s is larger than the limit of %d bytes", path, limit)
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func readAtMost(path string, limit int64) ([]byte, error) {
	// Opening /dev/stdin fails if it is a socket, or another user's pipe.
	if path == StandardInput || path == "/dev/stdin" {
		return io.ReadAll(io.LimitReader(os.Stdin, limit))
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, limit))
}
