package transport

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const stampOption = unix.SO_TIMESTAMPNS

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	header unix.Msghdr
	length uint32
}

// stampMessage is the only control message that these sockets get.
type stampMessage struct {
	header unix.Cmsghdr
	time   unix.Timespec
}

// multiBatcher uses sendmmsg and recvmmsg. They never block, so the Go scheduler is not told.
type multiBatcher struct {
	messages [BatchSize]mmsghdr
	vectors  [BatchSize][2]unix.Iovec
	stamps   [BatchSize]stampMessage
}

func newBatcher() batcher { return new(multiBatcher) }

func (b *multiBatcher) prepare(i int, first, second []byte) *unix.Msghdr {
	for j, part := range [2][]byte{first, second} {
		b.vectors[i][j].Base = unsafe.SliceData(part)
		b.vectors[i][j].SetLen(len(part))
	}
	b.messages[i].header = unix.Msghdr{Iov: &b.vectors[i][0], Iovlen: 2}
	return &b.messages[i].header
}

func (b *multiBatcher) call(trap uintptr, fd, count int) (int, unix.Errno) {
	messages := unsafe.Pointer(&b.messages[0])
	done, _, errno := unix.RawSyscall6(trap, uintptr(fd), uintptr(messages), uintptr(count), 0, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(done), 0
}

func (b *multiBatcher) send(fd int, prefix []byte, packets [][]byte) (int, unix.Errno) {
	for i, packet := range packets {
		b.prepare(i, prefix, packet)
	}
	return b.call(unix.SYS_SENDMMSG, fd, len(packets))
}

func (b *multiBatcher) receive(fd int, into []Datagram) (int, unix.Errno) {
	for i, datagram := range into {
		header := b.prepare(i, datagram.Data[:cap(datagram.Data)], nil)
		header.Control = (*byte)(unsafe.Pointer(&b.stamps[i]))
		header.SetControllen(int(unsafe.Sizeof(b.stamps[i])))
	}
	count, errno := b.call(unix.SYS_RECVMMSG, fd, len(into))
	for i := range count {
		into[i].Data = into[i].Data[:b.messages[i].length]
		into[i].Stamp = time.Unix(b.stamps[i].time.Unix())
	}
	return count, errno
}

// growBuffers passes the system's limit where it has the privilege, and else goes up to it.
func growBuffers(fd, bytes int) {
	for _, option := range [][2]int{{unix.SO_RCVBUFFORCE, unix.SO_RCVBUF}, {unix.SO_SNDBUFFORCE, unix.SO_SNDBUF}} {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, option[0], bytes) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, option[1], bytes)
		}
	}
}

// Overflows returns how many packets the kernel has dropped because the socket was full.
func (c *Conn) Overflows() int64 {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_, _, _ = unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(c.fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	return int64(info[unix.SK_MEMINFO_DROPS])
}
