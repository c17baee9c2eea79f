package transport

import (
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// ListenUDP binds a socket whose buffers hold about bufferBytes. Port 0 is any free port.
func ListenUDP(local netip.AddrPort, bufferBytes int) (*Conn, error) {
	family := unix.AF_INET6
	if local.Addr().Unmap().Is4() {
		family = unix.AF_INET
	}
	fd, err := openSocket(family, unix.SOCK_DGRAM, bufferBytes)
	if err != nil {
		return nil, fmt.Errorf("cannot open a UDP socket: %w", err)
	}
	conn := &Conn{fd: fd, batcher: newBatcher()}
	var bound unix.Sockaddr
	if err = unix.Bind(fd, sockaddr(local)); err == nil {
		bound, err = unix.Getsockname(fd)
	}
	switch bound := bound.(type) {
	case *unix.SockaddrInet4:
		conn.local = netip.AddrPortFrom(local.Addr(), uint16(bound.Port))
	case *unix.SockaddrInet6:
		conn.local = netip.AddrPortFrom(local.Addr(), uint16(bound.Port))
	default:
		conn.Close()
		return nil, fmt.Errorf("cannot bind UDP %v: %w", local, err)
	}
	return conn, nil
}

// Port returns a UDP socket's own port.
func (c *Conn) Port() uint16 { return c.local.Port() }

// Connect names a UDP socket's peer. The kernel then discards packets from anyone else.
// After the first call, it may be called while another goroutine uses the socket.
func (c *Conn) Connect(peer netip.AddrPort) error {
	if err := unix.Connect(c.fd, sockaddr(peer)); err != nil {
		return fmt.Errorf("cannot reach UDP %v: %w", peer, err)
	}
	if c.connected {
		return nil
	}
	c.connected = true
	// What came before the peer was named is not the peer's.
	stale := []Datagram{{Data: make([]byte, 1)}}
	for range 1 << 16 {
		if c.Receive(stale) == 0 {
			break
		}
	}
	return nil
}

func openSocket(family, kind, bufferBytes int) (int, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := unix.Socket(family, kind, 0)
	if err != nil {
		return 0, err
	}
	unix.CloseOnExec(fd)
	if err = unix.SetNonblock(fd, true); err == nil {
		err = unix.SetsockoptInt(fd, unix.SOL_SOCKET, stampOption, 1)
	}
	if err != nil {
		_ = unix.Close(fd)
		return 0, err
	}
	growBuffers(fd, bufferBytes)
	return fd, nil
}

func sockaddr(address netip.AddrPort) unix.Sockaddr {
	ip := address.Addr().Unmap()
	if ip.Is4() {
		return &unix.SockaddrInet4{Port: int(address.Port()), Addr: ip.As4()}
	}
	zone, _ := strconv.Atoi(ip.Zone())
	if device, err := net.InterfaceByName(ip.Zone()); err == nil {
		zone = device.Index
	}
	return &unix.SockaddrInet6{Port: int(address.Port()), Addr: ip.As16(), ZoneId: uint32(zone)}
}
