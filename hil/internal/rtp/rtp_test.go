package rtp

import (
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"cranemu/hil"
	"cranemu/hil/internal/frontendtest"
	"cranemu/internal/test/interop"
)

var pattern frontendtest.Signal = frontendtest.WholePattern

var open = frontendtest.Opener(Parse)

func l16(chains [][]complex64) (data []byte) {
	for i := range chains[0] {
		for _, chain := range chains {
			data = binary.BigEndian.AppendUint16(data, uint16(int16(real(chain[i]))))
			data = binary.BigEndian.AppendUint16(data, uint16(int16(imag(chain[i]))))
		}
	}
	return data
}

func datagram(t testing.TB, timestamp uint32, payload []byte) []byte {
	data, err := (&rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 97, SSRC: 1, Timestamp: timestamp}, Payload: payload}).Marshal()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func sender(t testing.TB, address string) func([]byte) {
	conn, err := net.Dial("udp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return func(data []byte) {
		if _, err := conn.Write(data); err != nil {
			t.Fatal(err)
		}
	}
}

// Each case lists arrivals as source, timestamp and millisecond, of packets of 10 samples.
func TestSequencer(t *testing.T) {
	const wrap = 1 << 32
	for name, c := range map[string]struct {
		arrivals [][3]int64
		want     string // the timestamps that leave, with ! where a stream begins
	}{
		"reordered from the start": {[][3]int64{{1, 10, 0}, {1, 0, 1}, {1, 30, 20}, {1, 20, 21}}, "!0 10 20 30"},
		"repeated":                 {[][3]int64{{1, 0, 0}, {1, 0, 1}, {1, 10, 20}, {1, 10, 21}, {1, 0, 22}, {1, 20, 23}}, "!0 10 20"},
		"too late":                 {[][3]int64{{1, 0, 0}, {1, 20, 20}, {1, 30, 31}, {1, 10, 32}, {1, 40, 33}}, "!0 20 30 40"},
		"reordered at the wrap":    {[][3]int64{{1, wrap - 20, 0}, {1, 0, 20}, {1, wrap - 10, 21}}, "!4294967276 4294967286 0"},
		"new source":               {[][3]int64{{1, 0, 0}, {2, 510, 20}, {2, 500, 21}, {2, 520, 200}}, "!0 !500 510 520"},
		"same source starts over":  {[][3]int64{{1, 0, 0}, {1, 10, 1}, {1, 0, 500}, {1, 10, 501}}, "!0 10 !0 10"},
		"two sources at once":      {[][3]int64{{1, 0, 0}, {2, 0, 20}, {2, 10, 21}, {1, 10, 90}, {2, 20, 150}, {2, 30, 151}, {1, 20, 180}}, "!0 10 20"},
		"one wild timestamp":       {[][3]int64{{1, 0, 0}, {1, 1 << 30, 20}, {1, 10, 500}}, "!0 10"},
	} {
		released := 0
		s := sequencer{clock: &unwrapper{}, frameSize: 1, reorderWait: 10 * time.Millisecond, release: func(*packet) { released++ }}
		var left []string
		drain := func(now time.Time) {
			for p, restarted, _ := s.pop(now); p != nil; p, restarted, _ = s.pop(now) {
				left = append(left, fmt.Sprint(map[bool]string{true: "!"}[restarted], uint32(p.index)))
			}
		}
		for _, a := range c.arrivals {
			drain(time.UnixMilli(a[2]))
			s.push(&packet{source: uint32(a[0]), timestamp: uint32(a[1]), arrived: time.UnixMilli(a[2]), payload: make([]byte, 10)})
		}
		drain(time.UnixMilli(10_000))
		if got := strings.Join(left, " "); got != c.want || released+len(left) != len(c.arrivals) {
			t.Errorf("%s: %s, with %d released", name, got, released)
		}
	}
}

func TestPortsAlignAcrossLossAndAWrap(t *testing.T) {
	const base = math.MaxUint32 - 149
	addresses := []string{interop.FreeAddress(t, "udp"), interop.FreeAddress(t, "udp")}
	frontEnd := open(t, strings.Join(addresses, ",")+",reorder=200 ms", 4)
	for port, order := range [][]int{{0, 1, 3, 2, 5, 6}, {3, 2, 4, 5, 6}} {
		send := sender(t, addresses[port])
		for _, i := range order {
			send(datagram(t, base+uint32(100*i), l16(pattern.Samples(4, hil.SampleIndex(100*i), 100)[2*port:][:2])))
		}
	}
	frontendtest.Expect(t, frontEnd, pattern.From(200), hil.Block{Count: 200}, hil.Block{First: 300, Count: 200})
}

func TestUnusablePacketsAreExplained(t *testing.T) {
	for want, data := range map[string][]byte{"not RTP": []byte("hello"), "payload type": datagram(t, 0, make([]byte, 8)), "not whole": datagram(t, 0, make([]byte, 4))} {
		address := interop.FreeAddress(t, "udp")
		option := map[string]string{"payload type": ",type=96"}[want]
		frontEnd := open(t, address+option, 2)
		sender(t, address)(data)
		if err := frontendtest.AwaitError(t, frontEnd); !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAnUnreadPortHoldsABoundedAmount(t *testing.T) {
	for _, size := range []int{4, 60_000} {
		p := &port{spare: make(chan *packet, maxPackets)}
		held := 0
		var last *packet
		for next := p.allocate(size); next != nil; next = p.allocate(size) {
			last = next
			held++
			if held > maxPackets || held*size > maxHeldBytes {
				t.Fatalf("%d packets of %d bytes", held, size)
			}
		}
		p.release(last)
		if p.allocate(size) != last {
			t.Error("a released packet is not used again")
		}
	}
}

func BenchmarkReadPacket(b *testing.B) {
	address := interop.FreeAddress(b, "udp")
	frontEnd := open(b, address, 1)
	send := sender(b, address)
	data := datagram(b, 0, make([]byte, 1000))
	chains := frontendtest.Buffers(1, 250)
	b.ReportAllocs()
	for at := uint32(0); b.Loop(); at += 250 {
		binary.BigEndian.PutUint32(data[4:], at)
		send(data)
		if _, err := frontEnd.Read(chains, time.Second); err != nil {
			b.Fatal(err)
		}
	}
}

func FuzzSequencer(f *testing.F) {
	f.Add([]byte{0, 0, 1, 0, 0, 0, 0, 9, 1, 200, 0, 1, 1, 200, 1, 200})
	f.Fuzz(func(t *testing.T, script []byte) {
		held := 0
		now := time.UnixMilli(0)
		s := sequencer{clock: &unwrapper{}, frameSize: 1, reorderWait: time.Millisecond, release: func(*packet) { held-- }}
		for ; len(script) >= 4; script = script[4:] {
			now = now.Add(time.Duration(script[3]) * time.Millisecond)
			held++
			s.push(&packet{source: uint32(script[0] & 3), timestamp: uint32(script[1])<<24 | uint32(script[2]), arrived: now, payload: []byte{0}})
			for p, _, _ := s.pop(now); p != nil; p, _, _ = s.pop(now) {
				held--
			}
			if held != len(s.waiting)+len(s.candidates) || held > maxWaiting {
				t.Fatalf("%d packets are out, %d wait and %d are rivals", held, len(s.waiting), len(s.candidates))
			}
		}
	})
}
