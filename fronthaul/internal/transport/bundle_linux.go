package transport

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// bundleBytes is the most that one UDP datagram carries.
	bundleBytes = 65507
	// bundlesAtOnce is how many one system call reads.
	bundlesAtOnce = 4
)

// Bundle makes a UDP socket on loopback take each batch through the kernel in one piece, which costs far
// less. The kernel wants a bundle's packets to be of one size, so they are padded with zeros to the longest.
// A peer that does not bundle gets them one by one. Other sockets, and kernels before 5.0, stay as they are.
func (c *Conn) Bundle() {
	single, unbundled := c.batcher.(*multiBatcher)
	if unbundled && c.local.Addr().IsLoopback() && unix.SetsockoptInt(c.fd, unix.SOL_UDP, unix.UDP_GRO, 1) == nil {
		c.batcher = &bundler{multiBatcher: single}
	}
}

var padding [bundleBytes / 2]byte

// segmentMessage tells the kernel the size of a bundle's packets.
type segmentMessage struct {
	header unix.Cmsghdr
	size   uint16
}

// bundleControl is what comes with a datagram. The kernel leaves out the size unless that is a bundle.
type bundleControl struct {
	stamp  stampMessage
	header unix.Cmsghdr
	size   int32
}

// bundler uses UDP_SEGMENT and UDP_GRO.
type bundler struct {
	*multiBatcher
	segment segmentMessage

	buffers  [bundlesAtOnce][bundleBytes]byte
	controls [bundlesAtOnce]bundleControl
	bundles  [bundlesAtOnce]bundle
	// unread are those of bundles that still hold packets.
	unread []bundle
}

type bundle struct {
	rest       []byte
	packetSize int
	stamp      time.Time
}

func (b *bundler) send(fd int, _ []byte, packets [][]byte) (int, unix.Errno) {
	count, size := 0, 0
	for count < len(packets) && (count+1)*max(size, len(packets[count])) <= bundleBytes {
		size = max(size, len(packets[count]))
		count++
	}
	if count < 2 {
		return b.multiBatcher.send(fd, nil, packets)
	}
	for i, packet := range packets[:count] {
		b.prepare(i, packet, padding[:size-len(packet)])
	}
	b.segment = segmentMessage{header: unix.Cmsghdr{Level: unix.SOL_UDP, Type: unix.UDP_SEGMENT}, size: uint16(size)}
	b.segment.header.SetLen(unix.CmsgLen(int(unsafe.Sizeof(b.segment.size))))
	// The packets' vectors lie end to end, so the first message can take them all.
	header := &b.messages[0].header
	header.SetIovlen(2 * count)
	header.Control = (*byte)(unsafe.Pointer(&b.segment))
	header.SetControllen(int(unsafe.Sizeof(b.segment)))
	if _, errno := b.call(unix.SYS_SENDMMSG, fd, 1); errno != 0 {
		return b.multiBatcher.send(fd, nil, packets)
	}
	return count, 0
}

func (b *bundler) receive(fd int, into []Datagram) (count int, errno unix.Errno) {
	for mayHaveMore := true; count < len(into); count++ {
		if len(b.unread) == 0 && mayHaveMore {
			errno = b.read(fd)
			mayHaveMore = len(b.unread) == bundlesAtOnce
		}
		if len(b.unread) == 0 {
			break
		}
		b.take(&into[count])
	}
	if count > 0 {
		return count, 0
	}
	return 0, errno
}

func (b *bundler) read(fd int) unix.Errno {
	for i := range b.buffers {
		b.controls[i] = bundleControl{}
		header := b.prepare(i, b.buffers[i][:], nil)
		header.Control = (*byte)(unsafe.Pointer(&b.controls[i]))
		header.SetControllen(int(unsafe.Sizeof(b.controls[i])))
	}
	count, errno := b.call(unix.SYS_RECVMMSG, fd, bundlesAtOnce)
	b.unread = b.bundles[:count]
	for i := range b.unread {
		control, data := &b.controls[i], b.buffers[i][:b.messages[i].length]
		b.unread[i] = bundle{rest: data, packetSize: len(data), stamp: time.Unix(control.stamp.time.Unix())}
		if control.size > 0 {
			b.unread[i].packetSize = int(control.size)
		}
	}
	return errno
}

// take moves the next unread packet into a datagram.
func (b *bundler) take(into *Datagram) {
	from := &b.unread[0]
	packet := from.rest[:min(from.packetSize, len(from.rest))]
	into.Data = into.Data[:copy(into.Data[:cap(into.Data)], packet)]
	into.Stamp = from.stamp
	from.rest = from.rest[len(packet):]
	if len(from.rest) == 0 {
		b.unread = b.unread[1:]
	}
}
