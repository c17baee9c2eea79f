package mgmt

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
)

// connection carries messages. Any goroutine may send, and one receives.
type connection struct {
	conn    net.Conn
	scanner *bufio.Scanner
	sending sync.Mutex
}

func newConnection(conn net.Conn) *connection {
	scanner := bufio.NewScanner(conn)
	scanner.Buffer(nil, maxLine)
	return &connection{conn: conn, scanner: scanner}
}

func (c *connection) send(m message) error {
	c.sending.Lock()
	defer c.sending.Unlock()
	_ = c.conn.SetWriteDeadline(time.Now().Add(replyTimeout))
	return json.NewEncoder(c.conn).Encode(m)
}

func (c *connection) receive() (m message, err error) {
	if !c.scanner.Scan() {
		return m, cmp.Or(c.scanner.Err(), io.EOF)
	}
	return m, json.Unmarshal(c.scanner.Bytes(), &m)
}

// receiveSoon is for the greeting. Later reads have no deadline, since a peer may be suspended.
func (c *connection) receiveSoon() (message, error) {
	_ = c.conn.SetReadDeadline(time.Now().Add(replyTimeout))
	defer func() { _ = c.conn.SetReadDeadline(time.Time{}) }()
	return c.receive()
}

func addressOf(address net.Addr) netip.Addr { return address.(*net.TCPAddr).AddrPort().Addr().Unmap() }

func (c *connection) peerAddress() netip.Addr { return addressOf(c.conn.RemoteAddr()) }

// openSocket opens a node's fronthaul socket on the path that this connection takes.
func (c *connection) openSocket(config endpoint.SocketConfig, udpPort uint16) (*endpoint.Socket, error) {
	local := addressOf(c.conn.LocalAddr())
	transport := config.Framing.Transport
	if transport != fronthaul.Ethernet && local.Is6() != (transport == fronthaul.UDP6) {
		const hint = `"udp" is for IPv4 and "udp6" for IPv6`
		return nil, fmt.Errorf("fronthaul.transport is %q, but the nodes met on %v; %s", transport, local, hint)
	}
	config.Local = netip.AddrPortFrom(local, udpPort)
	return endpoint.OpenSocket(config)
}

// connect points a socket at the peer.
func (c *connection) connect(socket *endpoint.Socket, udpPort uint16) error {
	return socket.Connect(netip.AddrPortFrom(c.peerAddress(), udpPort))
}
