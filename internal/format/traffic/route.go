package traffic

import (
	"net"
	"net/netip"
)

// Endpoint is a MAC address or a UDP address, or neither if the capture does not say.
type Endpoint struct {
	mac    [6]byte
	hasMAC bool
	udp    netip.AddrPort
}

// MAC returns the endpoint with the address in the first 6 bytes of b.
func MAC(b []byte) Endpoint { return Endpoint{mac: [6]byte(b), hasMAC: true} }

// Host returns the endpoint without its port.
func (e Endpoint) Host() Endpoint { return e.withPort(0) }

// Known reports whether the capture gives the address.
func (e Endpoint) Known() bool { return e != Endpoint{} }

func (e Endpoint) withPort(port uint16) Endpoint {
	e.udp = netip.AddrPortFrom(e.udp.Addr(), port)
	return e
}

func (e Endpoint) String() string {
	switch {
	case e.udp.Port() != 0:
		return e.udp.String()
	case e.udp.IsValid():
		return e.udp.Addr().String()
	case e.hasMAC:
		return net.HardwareAddr(e.mac[:]).String()
	}
	return "unknown"
}

// Route is where a packet comes from and goes to.
type Route struct{ Source, Destination Endpoint }

// Hosts returns the route without its ports.
func (r Route) Hosts() Route { return Route{r.Source.Host(), r.Destination.Host()} }

// Back returns the opposite route.
func (r Route) Back() Route { return Route{r.Destination, r.Source} }

func (r Route) String() string { return r.Source.String() + " -> " + r.Destination.String() }

func ipRoute(source, destination netip.Addr) Route {
	return Route{Endpoint{udp: netip.AddrPortFrom(source, 0)}, Endpoint{udp: netip.AddrPortFrom(destination, 0)}}
}
