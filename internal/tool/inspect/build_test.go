package inspect

import (
	"bytes"
	"encoding/binary"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/timing"
)

var (
	defaults = Options{Slot: time.Millisecond, Counts: fronthaul.CountLine}
	radioMAC = []byte{2, 0, 0, 0, 0, 1}
	isECPRI  = []byte{0xae, 0xfe}
)

// pcapFile holds frames that are a fixed time apart, each cut to snap bytes.
func pcapFile(link capture.LinkType, apart time.Duration, snap int, frames ...[]byte) []byte {
	var file []byte
	add := func(words ...uint32) {
		for _, word := range words {
			file = binary.BigEndian.AppendUint32(file, word)
		}
	}
	add(0xa1b23c4d, 0x00020004, 0, 0, uint32(snap), uint32(link))
	for i, frame := range frames {
		at := time.Duration(i) * apart
		kept := min(len(frame), snap)
		add(1_700_000_000+uint32(at/time.Second), uint32(at%time.Second), uint32(kept), uint32(len(frame)))
		file = append(file, frame[:kept]...)
	}
	return file
}

func ethernet(parts ...[]byte) []byte {
	return slices.Concat(new(fronthaul.BBUAddress())[:], radioMAC, slices.Concat(parts...))
}

// ethernetFile holds one message a frame, 100 us apart.
func ethernetFile(messages ...[]byte) []byte {
	var frames [][]byte
	for _, m := range messages {
		frames = append(frames, ethernet(isECPRI, m))
	}
	return pcapFile(capture.LinkEthernet, 100*time.Microsecond, 1<<16, frames...)
}

func whole(kind ecpri.Type, payload ...[]byte) []byte {
	joined := slices.Concat(payload...)
	return append(ecpri.AppendHeader(nil, kind, len(joined)), joined...)
}

func generic(id, sequence uint32, dataSize int) []byte {
	return whole(ecpri.GenericData, binary.BigEndian.AppendUint64(nil, uint64(id)<<32|uint64(sequence)), make([]byte, dataSize))
}

func dynamic(n int, width adc.Width) []byte {
	u := oran.UPlane{Header: oran.Header{Sequence: uint8(n), Label: oran.LabelOf(timing.Slot(n / 256 * 10))}, Width: width}
	return u.Append(nil, make([]complex64, 120), 1)
}

// static is a U-plane message with no udCompHdr, and a section for each count of PRBs.
func static(prbSize int, prbs ...int) []byte {
	payload := []byte{0, 0, 0, 0x80, 0x10, 0, 0, 0}
	for _, n := range prbs {
		field := byte(n)
		if n > oran.MaxPRBs {
			field = 0
		}
		payload = slices.Concat(payload, []byte{0, 0, 0, field}, make([]byte, n*prbSize))
	}
	return whole(ecpri.IQData, payload)
}

// datagram is an IP packet to UDP port 5000.
func datagram(t testing.TB, version int, payload []byte) []byte {
	t.Helper()
	var ip gopacket.SerializableLayer = &layers.IPv4{
		Version: 4, TTL: 64, Protocol: layers.IPProtocolUDP, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2},
	}
	if version == 6 {
		ip = &layers.IPv6{
			Version: 6, HopLimit: 64, NextHeader: layers.IPProtocolUDP, SrcIP: net.ParseIP("2001:db8::1"), DstIP: net.ParseIP("2001:db8::2"),
		}
	}
	buffer := gopacket.NewSerializeBuffer()
	err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true},
		ip, &layers.UDP{SrcPort: 40000, DstPort: 5000}, gopacket.Payload(payload))
	if err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

// carriage is one way to carry a message: the frame, and the bytes that it adds on the line.
type carriage struct {
	link   capture.LinkType
	frame  []byte
	source string
	added  int
}

func carriages(t testing.TB, m []byte) map[string]carriage {
	const mac, v4, v6 = "02:00:00:00:00:01", "192.0.2.1:40000", "[2001:db8::1]:40000"
	tag := []byte{0x81, 0, 0xe0, 3}
	outer := []byte{0x88, 0xa8, 0, 7}
	hopByHop := slices.Insert(datagram(t, 6, m), 40, 17, 0, 1, 4, 0, 0, 0, 0)
	hopByHop[5] += 8
	hopByHop[6] = 0
	return map[string]carriage{
		"Ethernet":       {capture.LinkEthernet, ethernet(isECPRI, m), mac, 38},
		"trailing bytes": {capture.LinkEthernet, ethernet(isECPRI, m, []byte{0x10, 0, 0, 0, 9}), mac, 43},
		"one tag":        {capture.LinkEthernet, ethernet(tag, isECPRI, m), mac, 42},
		"two tags":       {capture.LinkEthernet, ethernet(outer, tag, isECPRI, m), mac, 46},
		"cooked":         {capture.LinkCooked, slices.Concat([]byte{0, 0, 0, 1, 0, 6}, radioMAC, []byte{0, 0}, tag, isECPRI, m), mac, 42},
		"cooked v2":      {capture.LinkCooked2, slices.Concat(isECPRI, []byte{0, 0, 0, 0, 0, 2, 0, 1, 0, 6}, radioMAC, []byte{0, 0}, m), mac, 38},
		"IPv4":           {capture.LinkEthernet, ethernet([]byte{8, 0}, datagram(t, 4, m)), v4, 66},
		"IPv6":           {capture.LinkEthernet, ethernet(tag, []byte{0x86, 0xdd}, datagram(t, 6, m)), v6, 90},
		"IPv6 options":   {capture.LinkIP, hopByHop, v6, 94},
		"loopback":       {capture.LinkLoopback, append([]byte{2, 0, 0, 0}, datagram(t, 4, m)...), v4, 66},
	}
}

func mustAudit(t *testing.T, file []byte, options Options) *Report {
	t.Helper()
	report, err := Audit(t.Context(), bytes.NewReader(file), options)
	if err != nil {
		t.Fatal(err)
	}
	return report
}
