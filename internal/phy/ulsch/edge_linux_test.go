package ulsch

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The kernels read the caller's payload and soft bits in place. Here both end at a page that faults.
func TestNothingIsReadPastTheCallersSlices(t *testing.T) {
	page := os.Getpagesize()
	memory, err := unix.Mmap(-1, 0, 2*page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	if err := unix.Mprotect(memory[page:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	soft := unsafe.Slice((*int8)(unsafe.Pointer(&memory[0])), page)
	selected := make([]int8, page)
	for n := range 300 {
		crc24A.checksum(memory[page-n : page])
		for qm := 2; qm <= 8; qm += 2 {
			deinterleave(selected, soft[page-n*qm:], qm)
		}
	}
}
