package endpoint

import (
	"net/netip"

	"cranemu/fronthaul"
	"cranemu/fronthaul/internal/transport"
)

// socketBuffer holds what a stall of some hundred slots leaves waiting.
const socketBuffer = 4 << 20

// SocketConfig says where a socket is. It may gain fields, so write its literals with keys.
type SocketConfig struct {
	Framing fronthaul.Framing
	Side    Side
	RRH     int
	// Local is a UDP socket's address, where port 0 is any that is free.
	Local netip.AddrPort
	// Interface carries raw Ethernet. If empty, it is the one that has the address of Local.
	Interface string
}

// Socket carries one link's packets. It can outlast an Endpoint.
type Socket struct {
	conn *transport.Conn
	raw  bool
}

// OpenSocket opens a UDP or raw Ethernet socket.
func OpenSocket(c SocketConfig) (*Socket, error) {
	s := &Socket{raw: c.Framing.Transport == fronthaul.Ethernet}
	var err error
	if s.raw {
		s.conn, err = openEthernet(c)
	} else {
		s.conn, err = transport.ListenUDP(c.Local, socketBuffer)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func openEthernet(c SocketConfig) (*transport.Conn, error) {
	device, err := transport.FindInterface(c.Interface, c.Local.Addr())
	if err != nil {
		return nil, err
	}
	own, peer := fronthaul.RRHAddress(c.RRH), fronthaul.BBUAddress()
	if c.Side == AtBBU {
		own, peer = peer, own
	}
	return transport.OpenEthernet(device, own, peer, c.Framing.VLAN, socketBuffer)
}

// Port returns a UDP socket's own port.
func (s *Socket) Port() uint16 { return s.conn.Port() }

// Connect points a UDP socket at its peer. A raw socket knows its peer from the start.
// After the first call, it may be called while another goroutine uses the socket.
func (s *Socket) Connect(peer netip.AddrPort) error {
	if s.raw {
		return nil
	}
	return s.conn.Connect(peer)
}

// Close closes the socket.
func (s *Socket) Close() error { return s.conn.Close() }
