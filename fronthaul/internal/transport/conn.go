// Package transport moves eCPRI packets between two nodes, in batches and without blocking.
package transport

import (
	"net/netip"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// BatchSize is the most packets that one system call moves.
const BatchSize = 32

// Datagram is a received packet.
type Datagram struct {
	// Data is the caller's buffer. Receive fills it to its capacity at most, and sets its length.
	Data []byte
	// Stamp is when the kernel got the packet.
	Stamp time.Time
}

// batcher makes the system calls for a Conn. Linux has one that moves many packets at a time.
type batcher interface {
	send(fd int, prefix []byte, packets [][]byte) (sent int, errno unix.Errno)
	receive(fd int, into []Datagram) (received int, errno unix.Errno)
}

// Conn is a socket that talks to one peer. It bypasses Go's poller, which would wake a thread
// for every packet.
type Conn struct {
	fd        int
	batcher   batcher
	local     netip.AddrPort
	connected bool
	file      *os.File // owns fd, once the socket is watched
	// Raw Ethernet sends a frame header before each packet, and skips one in what it receives.
	prefix []byte
	skip   int
}

// FD returns the descriptor, to wait on.
func (c *Conn) FD() int { return c.fd }

// Send returns how many of the packets the kernel took.
func (c *Conn) Send(packets [][]byte) (sent int) {
	// A call fails once when an earlier packet found the peer's port closed.
	for failures := 0; sent < len(packets) && failures < 2; {
		count, errno := c.batcher.send(c.fd, c.prefix, packets[sent:min(len(packets), sent+BatchSize)])
		sent += count
		if errno != 0 {
			failures++
		}
	}
	return sent
}

// Receive fills the first of into, which holds at most BatchSize, with what is waiting.
func (c *Conn) Receive(into []Datagram) int {
	count, errno := c.batcher.receive(c.fd, into)
	if errno == unix.ECONNREFUSED {
		count, _ = c.batcher.receive(c.fd, into)
	}
	if c.skip > 0 {
		for i := range into[:count] {
			data := into[i].Data
			into[i].Data = data[:copy(data, data[min(c.skip, len(data)):])]
		}
	}
	return count
}

// Close closes the socket.
func (c *Conn) Close() error {
	if c.file != nil {
		return c.file.Close()
	}
	return unix.Close(c.fd)
}
