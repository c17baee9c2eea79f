package transport

import (
	"fmt"
	"net"
	"net/netip"
)

// FindInterface returns the interface with the given name or, if that is empty, with the address.
func FindInterface(name string, address netip.Addr) (*net.Interface, error) {
	devices, err := net.Interfaces()
	if err != nil {
		return nil, fmt.Errorf("cannot list the network interfaces: %w", err)
	}
	for _, device := range devices {
		if device.Name == name || name == "" && hasAddress(device, address) {
			return &device, nil
		}
	}
	if name != "" {
		return nil, fmt.Errorf("this host has no network interface %q", name)
	}
	return nil, fmt.Errorf("no network interface has the address %v; name one with --interface", address)
}

func hasAddress(device net.Interface, address netip.Addr) bool {
	addresses, _ := device.Addrs()
	for _, own := range addresses {
		if network, ok := own.(*net.IPNet); ok && network.IP.Equal(address.AsSlice()) {
			return true
		}
	}
	return false
}
