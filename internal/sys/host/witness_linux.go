package host

import (
	"encoding/binary"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// listLife is how long a list of the process's threads is used. They seldom change.
const listLife = 100 * time.Millisecond

// threadFiles are kept open, so that reading them allocates nothing. One that is missing is -1.
type threadFiles struct {
	schedstat, tasks int
	// threads lists the tasks folder, as it was at the uptime listed.
	threads []byte
	listed  time.Duration
}

func openThreadFiles() threadFiles {
	schedstat, _ := unix.Open("/proc/thread-self/schedstat", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	tasks, _ := unix.Open("/proc/self/task", unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	return threadFiles{schedstat: schedstat, tasks: tasks, threads: make([]byte, 0, 16<<10)}
}

func (f *threadFiles) close() {
	_ = unix.Close(f.schedstat)
	_ = unix.Close(f.tasks)
}

// readInto makes a system call that takes a descriptor, a buffer and perhaps an offset of 0.
func readInto(buffer []byte, call uintptr, file int) []byte {
	size, _, errno := unix.RawSyscall6(call, uintptr(file), uintptr(unsafe.Pointer(&buffer[0])), uintptr(len(buffer)),
		0, 0, 0)
	if errno != 0 {
		size = 0
	}
	return buffer[:size]
}

// schedulerCounts reads a line of three numbers: time on a core, time in the run queue, and turns.
// A kernel that keeps no such counts shows zeros.
func (f *threadFiles) schedulerCounts() (counts schedulerCounts, known bool) {
	var buffer [64]byte
	worked, rest := leadingNumber(readInto(buffer[:], unix.SYS_PREAD64, f.schedstat))
	queued, rest := leadingNumber(rest)
	turns, _ := leadingNumber(rest)
	return schedulerCounts{worked: time.Duration(worked), queued: time.Duration(queued), turns: turns}, turns > 0
}

// leadingNumber returns the number that text starts with, and what follows its separator.
func leadingNumber(text []byte) (number int64, rest []byte) {
	for i, c := range text {
		if c < '0' || c > '9' {
			return number, text[i+1:]
		}
		number = 10*number + int64(c-'0')
	}
	return number, nil
}

// updateThreadTimes makes ProcessTime exact. The kernel adds the time of a thread on another core
// only every few milliseconds, or when that thread's own clock is read.
func (f *threadFiles) updateThreadTimes() {
	// The offsets in a linux_dirent64, and the low bits of the id of a thread's processor clock.
	const lengthAt, nameAt, threadClock = 16, 19, 6
	if now := Uptime(); now-f.listed > listLife {
		f.listed = now
		_, _, _ = unix.RawSyscall(unix.SYS_LSEEK, uintptr(f.tasks), 0, unix.SEEK_SET)
		f.threads = readInto(f.threads[:cap(f.threads)], unix.SYS_GETDENTS64, f.tasks)
	}
	for entries := f.threads; len(entries) > nameAt; {
		if thread, _ := leadingNumber(entries[nameAt:]); thread > 0 {
			readClock(^int32(thread)<<3 | threadClock)
		}
		entries = entries[binary.NativeEndian.Uint16(entries[lengthAt:]):]
	}
}

func currentCore() int {
	var core uint32
	_, _, _ = unix.RawSyscall(unix.SYS_GETCPU, uintptr(unsafe.Pointer(&core)), 0, 0)
	return int(core)
}

// createShared returns a System V segment that is already marked for removal. Linux lets other
// processes attach to one until its last user has gone.
func createShared(size int) (segment int, memory []byte) {
	segment, err := unix.SysvShmGet(unix.IPC_PRIVATE, size, unix.IPC_CREAT|0o600)
	if err != nil {
		return 0, nil
	}
	memory = attachShared(segment, size)
	_, _ = unix.SysvShmCtl(segment, unix.IPC_RMID, nil)
	return segment, memory
}

// attachShared returns nil unless the segment exists, and has that size.
func attachShared(segment, size int) []byte {
	var about unix.SysvShmDesc
	if _, err := unix.SysvShmCtl(segment, unix.IPC_STAT, &about); err != nil || int(about.Segsz) != size {
		return nil
	}
	memory, _ := unix.SysvShmAttach(segment, 0, 0)
	return memory
}

func detachShared(memory []byte) { _ = unix.SysvShmDetach(memory) }
