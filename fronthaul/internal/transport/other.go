//go:build !linux

package transport

import (
	"errors"
	"net"

	"cranemu/fronthaul"

	"golang.org/x/sys/unix"
)

const stampOption = unix.SO_TIMESTAMP

func newBatcher() batcher { return new(singleBatcher) }

// growBuffers halves its request until it is within the system's limit.
func growBuffers(fd, bytes int) {
	for _, option := range []int{unix.SO_RCVBUF, unix.SO_SNDBUF} {
		for size := bytes; size > 0 && unix.SetsockoptInt(fd, unix.SOL_SOCKET, option, size) != nil; {
			size /= 2
		}
	}
}

// Bundle does nothing: it needs Linux.
func (c *Conn) Bundle() {}

// Overflows returns 0: this system does not count a socket's drops.
func (c *Conn) Overflows() int64 { return 0 }

// OpenEthernet fails: raw Ethernet needs Linux.
func OpenEthernet(*net.Interface, fronthaul.MAC, fronthaul.MAC, int, int) (*Conn, error) {
	return nil, errors.New("raw Ethernet needs Linux")
}
