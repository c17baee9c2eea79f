package mgmt

import (
	"bufio"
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

func (l *connection) send(m message) error {
	l.sending.Lock()
	defer l.sending.Unlock()
	_ = l.conn.SetWriteDeadline(time.Now().Add(replyTimeout))
	return json.NewEncoder(l.conn).Encode(m)
}

func (l *connection) receive() (m message, err error) {
	if !l.scanner.Scan() {
		if err = l.scanner.Err(); err == nil {
			err = io.EOF
		}
		return m, err
	}
	return m, json.Unmarshal(l.scanner.Bytes(), &m)
}

// receiveSoon is for the greeting. Later a peer may be stopped for long, and go on.
func (l *connection) receiveSoon() (message, error) {
	_ = l.conn.SetReadDeadline(time.Now().Add(replyTimeout))
	defer func() { _ = l.conn.SetReadDeadline(time.Time{}) }()
	return l.receive()
}

func addressOf(address net.Addr) netip.Addr { return address.(*net.TCPAddr).AddrPort().Addr().Unmap() }

// openSocket opens a node's fronthaul socket on the path that this connection takes.
func (l *connection) openSocket(c endpoint.SocketConfig, udpPort uint16) (*endpoint.Socket, error) {
	local := addressOf(l.conn.LocalAddr())
	if transport := c.Framing.Transport; transport != fronthaul.Ethernet && local.Is6() != (transport == fronthaul.UDP6) {
		return nil, fmt.Errorf(`fronthaul.transport is %q, but the nodes met on %v; "udp" is for IPv4 and "udp6" for IPv6`,
			transport, local)
	}
	c.Local = netip.AddrPortFrom(local, udpPort)
	return endpoint.OpenSocket(c)
}

// connect points a socket at the peer.
func (l *connection) connect(socket *endpoint.Socket, udpPort uint16) error {
	return socket.Connect(netip.AddrPortFrom(addressOf(l.conn.RemoteAddr()), udpPort))
}
