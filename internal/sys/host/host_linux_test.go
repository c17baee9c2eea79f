package host

import (
	"fmt"
	"os"
	"runtime"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

func TestTouchMapsInWhatItMayReadAndNothingElse(t *testing.T) {
	for access, protection := range map[string]int{"rw-p": unix.PROT_READ | unix.PROT_WRITE, "---p": unix.PROT_NONE} {
		const pages = 4
		region, err := unix.Mmap(-1, 0, pages*os.Getpagesize(), protection, unix.MAP_PRIVATE|unix.MAP_ANON)
		if err != nil {
			t.Fatal(err)
		}
		start := unsafe.Pointer(unsafe.SliceData(region))
		maps := fmt.Sprintf("%x-%x %s 00000000 00:00 0\n", uintptr(start), uintptr(start)+uintptr(len(region)), access)
		touchAround(maps, nil, unsafe.Add(start, 5000))

		var resident [pages]byte
		_, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(start), uintptr(len(region)),
			uintptr(unsafe.Pointer(&resident)))
		if errno != 0 || (resident == [pages]byte{1, 1, 1, 1}) != (access == "rw-p") {
			t.Errorf("%s: resident pages %v (%v)", access, resident, errno)
		}
		_ = unix.Munmap(region)
	}
}

func TestThreadThatIsAlwaysBehindGivesUpFIFO(t *testing.T) {
	runtime.LockOSThread()
	for behindOneIn, demoted := range map[int]bool{1: true, 2: false} {
		thread := &Thread{grant: Grant{FIFO: true}}
		for pass := range 1000 {
			thread.Woke(pass%behindOneIn == 0)
		}
		if thread.Grant().Demoted != demoted {
			t.Errorf("behind in one pass of %d: %+v", behindOneIn, thread.Grant())
		}
	}
}

func TestSlowPassesGiveUpFIFOSooner(t *testing.T) {
	runtime.LockOSThread()
	thread := &Thread{grant: Grant{FIFO: true}}
	for pass := 1; pass <= 8; pass++ {
		thread.Woke(true)
		thread.countedFrom -= time.Second
		if thread.Grant().Demoted != (pass == 8) {
			t.Errorf("after %d passes of a second each: %+v", pass, thread.Grant())
		}
	}
}
