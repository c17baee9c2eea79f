package host

import (
	"fmt"
	"os"
	"reflect"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// TouchMemory maps in the program's code and its heap, so that the first slots meet no page fault.
// It can take a tenth of a second, so nodes call it before they agree on a start.
func TouchMemory() {
	// Both are older than the list, whose reading may itself grow the heap.
	code, heap := reflect.ValueOf(TouchMemory).UnsafePointer(), unsafe.Pointer(os.Stdin)
	maps, _ := os.ReadFile("/proc/self/maps")
	touchAround(string(maps), code, heap)
}

func touchAround(maps string, code, heap unsafe.Pointer) {
	for line := range strings.Lines(maps) {
		var from, to uintptr
		var access string
		if _, _ = fmt.Sscanf(line, "%x-%x %s", &from, &to, &access); !strings.HasPrefix(access, "r") {
			continue
		}
		for inside, advice := range map[unsafe.Pointer]uintptr{code: unix.MADV_POPULATE_READ, heap: unix.MADV_POPULATE_WRITE} {
			if at := uintptr(inside); from <= at && at < to {
				_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, advice) // from Linux 5.14
				readPages(inside, int(from-at), int(to-at))
			}
		}
	}
}

// readPages reads a byte of each page around a pointer. Under a hypervisor, a page that the
// kernel has mapped can still fault at its first use.
//
//go:norace
//go:nocheckptr
//go:noinline
func readPages(base unsafe.Pointer, from, to int) (sum byte) {
	for offset, page := from, os.Getpagesize(); offset < to; offset += page {
		sum += *(*byte)(unsafe.Add(base, offset))
	}
	return sum
}
