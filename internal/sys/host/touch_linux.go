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
	// Both addresses are mapped before the list is read, which may itself grow the heap.
	code := reflect.ValueOf(TouchMemory).UnsafePointer()
	heap := unsafe.Pointer(os.Stdin)
	maps, _ := os.ReadFile("/proc/self/maps")
	touchAround(string(maps), code, heap)
}

// touchAround maps in the two regions of the list that hold the addresses.
func touchAround(maps string, code, heap unsafe.Pointer) {
	wanted := map[unsafe.Pointer]uintptr{code: unix.MADV_POPULATE_READ, heap: unix.MADV_POPULATE_WRITE}
	for line := range strings.Lines(maps) {
		var from, to uintptr
		var access string
		_, _ = fmt.Sscanf(line, "%x-%x %s", &from, &to, &access)
		if !strings.HasPrefix(access, "r") {
			continue
		}
		for inside, advice := range wanted {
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
	page := os.Getpagesize()
	for offset := from; offset < to; offset += page {
		sum += *(*byte)(unsafe.Add(base, offset))
	}
	return sum
}
