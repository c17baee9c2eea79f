package transport

import (
	"errors"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// singleBatcher moves one packet a call, on any Unix.
type singleBatcher struct{ control [64]byte }

func (*singleBatcher) send(fd int, prefix []byte, packets [][]byte) (int, unix.Errno) {
	for i, packet := range packets {
		if _, err := unix.Writev(fd, [][]byte{prefix, packet}); err != nil {
			return i, errnoOf(err)
		}
	}
	return len(packets), 0
}

func (b *singleBatcher) receive(fd int, into []Datagram) (int, unix.Errno) {
	for i := range into {
		buffer := into[i].Data[:cap(into[i].Data)]
		size, controlSize, _, _, err := unix.Recvmsg(fd, buffer, b.control[:], 0)
		if err != nil {
			if i > 0 {
				return i, 0
			}
			return 0, errnoOf(err)
		}
		into[i] = Datagram{Data: buffer[:size], Stamp: stampIn(b.control[:controlSize])}
	}
	return len(into), 0
}

func stampIn(control []byte) time.Time {
	if len(control) >= unix.CmsgLen(int(unsafe.Sizeof(unix.Timeval{}))) {
		header, data, _, err := unix.ParseOneSocketControlMessage(control)
		if err == nil && header.Type == unix.SCM_TIMESTAMP {
			return time.Unix((*unix.Timeval)(unsafe.Pointer(&data[0])).Unix())
		}
	}
	return time.Now()
}

func errnoOf(err error) unix.Errno {
	if errno, ok := errors.AsType[unix.Errno](err); ok {
		return errno
	}
	return unix.EIO
}
