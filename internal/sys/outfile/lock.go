package outfile

import (
	"errors"
	"fmt"
	"os"
	"syscall"
)

// Lock makes a folder, and keeps other callers out of it until release or the end of the process.
// Where the folder cannot be made or locked, as on some network disks, it leaves any error to the writes.
func Lock(folder string) (release func(), err error) {
	_ = os.MkdirAll(folder, 0o777)
	file, err := os.OpenFile(folder, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if err == nil && errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		file.Close()
		return nil, fmt.Errorf("another cranemu is writing its results to %s; choose another folder", folder)
	}
	return func() { file.Close() }, nil
}
