// Package mgmt is the management connection between an RRH and the BBU: one TCP connection with
// a JSON object on each line. Nodes meet on it, compare scenarios, agree on time and hand in
// their counters. Nothing on the slot path uses it.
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
	"cranemu/fronthaul/wire"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/internal/transport"
	"cranemu/timing"
)

const (
	// protocol changes when nodes of two builds can no longer work together.
	protocol = 1
	// DefaultPort is the BBU's TCP port.
	DefaultPort = 44600

	maxLine      = 8 << 20
	replyTimeout = 10 * time.Second
	// socketBuffer holds what a stall of some hundred slots leaves waiting.
	socketBuffer = 4 << 20
)

// message has one field set.
type message struct {
	Hello   *hello   `json:",omitempty"`
	Welcome *welcome `json:",omitempty"`
	// Ready says that the RRH's socket is connected, so nothing sent to it from now on is lost.
	Ready  bool            `json:",omitempty"`
	Start  *Start          `json:",omitempty"`
	Ping   bool            `json:",omitempty"`
	Pong   *timing.Instant `json:",omitempty"`
	Status *Status         `json:",omitempty"`
	End    *end            `json:",omitempty"`
}

type hello struct {
	Protocol int
	RRH      int
	Settings []scenario.Setting
	Port     uint16
}

type welcome struct {
	Refusal string
	Virtual bool
	Port    uint16
}

// Start begins a run, or lets an RRH into one.
type Start struct {
	// Zero is when slot 0 goes on the air, by the BBU's wall clock.
	Zero    time.Time
	Virtual bool
	Slots   timing.Slot
	// Underway means that the run began without this process.
	Underway bool
}

type end struct{ Completed bool }

// Usage is what a node's process took and got from its host.
type Usage struct {
	// CPU is its processor time during Wall.
	CPU, Wall  time.Duration
	PeakMemory int64
	Cores      int
	Grant      host.Grant
	Kernels    string
}

// Counters are what an RRH counts in its slot loop.
type Counters struct {
	Port    endpoint.Tally
	Skipped [wire.Causes]int64
	// Skipping is why it has sent nothing since its last slot, if it has not.
	Skipping wire.Cause
	// Narrowed counts the slots in which it sent less than its plan, and Shed the sample bits.
	Narrowed int64
	Shed     fronthaul.Bits
	// Clipped counts the real parts at the converters' limits.
	Clipped int64
}

func (c *Counters) add(other *Counters) {
	c.Port.Add(&other.Port)
	for cause, count := range other.Skipped {
		c.Skipped[cause] += count
	}
	c.Narrowed, c.Shed, c.Clipped = c.Narrowed+other.Narrowed, c.Shed+other.Shed, c.Clipped+other.Clipped
}

// Status is an RRH's account of its run so far.
type Status struct {
	Counters
	Usage Usage
	Clock ClockEstimate
	// Device is nil for an RRH with nothing to say of its parts.
	Device *report.Device `json:",omitempty"`
}

// line is a connection. Any goroutine may send, and one receives.
type line struct {
	conn    net.Conn
	scanner *bufio.Scanner
	sending sync.Mutex
}

func newLine(conn net.Conn) *line {
	scanner := bufio.NewScanner(conn)
	scanner.Buffer(nil, maxLine)
	return &line{conn: conn, scanner: scanner}
}

func (l *line) send(m message) error {
	l.sending.Lock()
	defer l.sending.Unlock()
	_ = l.conn.SetWriteDeadline(time.Now().Add(replyTimeout))
	return json.NewEncoder(l.conn).Encode(m)
}

func (l *line) receive() (m message, err error) {
	if !l.scanner.Scan() {
		if err = l.scanner.Err(); err == nil {
			err = io.EOF
		}
		return m, err
	}
	return m, json.Unmarshal(l.scanner.Bytes(), &m)
}

// receiveSoon is for the greeting. Later a peer may be stopped for long, and go on.
func (l *line) receiveSoon() (message, error) {
	_ = l.conn.SetReadDeadline(time.Now().Add(replyTimeout))
	defer func() { _ = l.conn.SetReadDeadline(time.Time{}) }()
	return l.receive()
}

func addressOf(address net.Addr) netip.Addr { return address.(*net.TCPAddr).AddrPort().Addr().Unmap() }

// openFronthaul opens a node's socket on the path that its management connection takes.
func (l *line) openFronthaul(f scenario.Fronthaul, device string, udpPort uint16, own, peer transport.MAC) (*transport.Conn, error) {
	local := addressOf(l.conn.LocalAddr())
	if f.Transport == scenario.Ethernet {
		found, err := transport.FindInterface(device, local)
		if err != nil {
			return nil, err
		}
		return transport.OpenEthernet(found, own, peer, f.VLAN, socketBuffer)
	}
	if local.Is6() != (f.Transport == scenario.UDP6) {
		return nil, fmt.Errorf(`fronthaul.transport is %q, but the nodes met on %v; "udp" is for IPv4 and "udp6" for IPv6`, f.Transport, local)
	}
	return transport.ListenUDP(netip.AddrPortFrom(local, udpPort), socketBuffer)
}

// connect points a UDP socket at the peer. A raw socket knows its peer from the start.
func (l *line) connect(f scenario.Fronthaul, conn *transport.Conn, udpPort uint16) error {
	if f.Transport == scenario.Ethernet {
		return nil
	}
	return conn.Connect(netip.AddrPortFrom(addressOf(l.conn.RemoteAddr()), udpPort))
}
