package endpoint

import (
	"fmt"
	"net"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/fronthaul"
	"cranemu/fronthaul/internal/transport"
	"cranemu/internal/sys/host"
)

// portBuffer holds some tens of milliseconds of a full 10 Gb/s link.
const portBuffer = 32 << 20

// PortConfig says where a Port is. It may gain fields, so write its literals with keys.
type PortConfig struct {
	Interface string
	// Address is the interface's own if it is nil.
	Address *fronthaul.MAC
	Peer    fronthaul.MAC
	// VLAN tags what is sent, unless it is 0. The peer's frames may have any tag, or none.
	VLAN int
}

// Port is raw Ethernet to somebody else's node. Unlike an Endpoint, it has no link model and parses nothing.
type Port struct {
	// Address is that of this end, and MTU that of its interface.
	Address fronthaul.MAC
	MTU     int

	conn  *transport.Conn
	batch [transport.BatchSize]transport.Datagram
	fds   [1]unix.PollFd
}

// OpenPort opens a raw socket for the eCPRI frames between two addresses.
func OpenPort(c PortConfig) (*Port, error) {
	device, err := transport.FindInterface(c.Interface, netip.Addr{})
	if err != nil {
		return nil, err
	}
	if device.Flags&net.FlagUp == 0 {
		return nil, fmt.Errorf("the interface %s is down", device.Name)
	}
	p := &Port{MTU: device.MTU}
	copy(p.Address[:], device.HardwareAddr)
	if c.Address != nil {
		p.Address = *c.Address
	}
	if p.conn, err = transport.OpenEthernet(device, p.Address, c.Peer, c.VLAN, portBuffer); err != nil {
		return nil, err
	}
	const frameHeader = 32
	for i := range p.batch {
		p.batch[i].Data = make([]byte, device.MTU+frameHeader)
	}
	p.fds[0] = unix.PollFd{Fd: int32(p.conn.FD()), Events: unix.POLLIN}
	return p, nil
}

// Send sends each payload in a frame, and returns how many the kernel took. It does not wait.
func (p *Port) Send(payloads [][]byte) int { return p.conn.Send(payloads) }

// Receive lends take some of the payloads that wait, each with the time at which the kernel got it.
// It reports whether more may be waiting.
func (p *Port) Receive(take func(payload []byte, stamp time.Time)) (more bool) {
	count := p.conn.Receive(p.batch[:])
	for _, datagram := range p.batch[:count] {
		take(datagram.Data, datagram.Stamp)
	}
	return count == len(p.batch)
}

// Wait returns once a frame has come, or after the timeout.
func (p *Port) Wait(timeout time.Duration) { host.Poll(p.fds[:], timeout) }

// Overflows returns how many frames found the socket full.
func (p *Port) Overflows() int64 { return p.conn.Overflows() }

// Close closes the socket.
func (p *Port) Close() error { return p.conn.Close() }
