package transport

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"slices"

	"golang.org/x/sys/unix"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
)

const (
	ethernetHeader = 14
	vlanEtherType  = 0x8100
	// vlanPriority is the highest class, as is usual for user-plane fronthaul.
	vlanPriority = 7 << 13
)

// OpenEthernet opens a raw socket for the eCPRI frames between two addresses. A vlan of 0 sends
// them untagged.
func OpenEthernet(device *net.Interface, own, peer fronthaul.MAC, vlan, bufferBytes int) (*Conn, error) {
	fd, err := openSocket(unix.AF_PACKET, unix.SOCK_RAW, bufferBytes)
	if errors.Is(err, unix.EPERM) {
		return nil, errors.New(`raw Ethernet needs root, or "setcap cap_net_raw+ep" on the program`)
	} else if err != nil {
		return nil, fmt.Errorf("cannot open a raw socket: %w", err)
	}
	// The kernel moves a VLAN tag out of a frame before any socket sees it.
	conn := &Conn{fd: fd, batcher: newBatcher(), prefix: frameHeader(peer, own, vlan), skip: ethernetHeader}

	filter := frameFilter(frameHeader(own, peer, 0))
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	membership := unix.PacketMreq{Ifindex: int32(device.Index), Type: unix.PACKET_MR_UNICAST, Alen: uint16(len(own))}
	copy(membership.Address[:], own[:])
	// Only a socket for all protocols gets frames that are tagged for a VLAN with no interface.
	allProtocols := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
	if err := errors.Join(
		unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &program),
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
		unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &membership),
		unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: allProtocols, Ifindex: device.Index}),
	); err != nil {
		conn.Close()
		return nil, fmt.Errorf("cannot use interface %s for raw Ethernet: %w", device.Name, err)
	}
	return conn, nil
}

func frameHeader(to, from fronthaul.MAC, vlan int) []byte {
	header := slices.Concat(to[:], from[:])
	if vlan != 0 {
		header = binary.BigEndian.AppendUint16(header, vlanEtherType)
		header = binary.BigEndian.AppendUint16(header, uint16(vlanPriority|vlan))
	}
	return binary.BigEndian.AppendUint16(header, ecpri.EtherType)
}

// frameFilter is a classic BPF program that passes only frames that start with header.
func frameFilter(header []byte) []unix.SockFilter {
	var program []unix.SockFilter
	for offset := 0; offset < len(header); offset += 2 {
		want := uint32(binary.BigEndian.Uint16(header[offset:]))
		program = append(program,
			unix.SockFilter{Code: unix.BPF_LD | unix.BPF_H | unix.BPF_ABS, K: uint32(offset)},
			unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: want, Jt: 1},
			unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: 0})
	}
	return append(program, unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: 1 << 16})
}
