package transport

import (
	"bytes"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/internal/sys/host"
)

var loopback = netip.MustParseAddr("127.0.0.1")

func listen(t *testing.T, bufferBytes int) *Conn {
	t.Helper()
	conn, err := ListenUDP(netip.AddrPortFrom(loopback, 0), bufferBytes)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func connect(t *testing.T, from, to *Conn) {
	t.Helper()
	if err := from.Connect(netip.AddrPortFrom(loopback, to.Port())); err != nil {
		t.Fatal(err)
	}
}

func receiveOne(t *testing.T, conn *Conn) Datagram {
	t.Helper()
	into := []Datagram{{Data: make([]byte, 2000)}}
	for range 100 {
		if conn.Receive(into) == 1 {
			return into[0]
		}
		host.Poll([]unix.PollFd{{Fd: int32(conn.FD()), Events: unix.POLLIN}}, 100*time.Millisecond)
	}
	t.Fatal("no packet came")
	return Datagram{}
}

func TestBatchesArriveWholeStampedAndOnlyFromThePeer(t *testing.T) {
	for name, calls := range map[string]func() batcher{
		"native": newBatcher, "portable": func() batcher { return new(singleBatcher) },
	} {
		t.Run(name, func(t *testing.T) {
			sender := listen(t, 1<<20)
			receiver := listen(t, 1<<20)
			stranger := listen(t, 1<<20)
			sender.batcher = calls()
			receiver.batcher = calls()
			connect(t, sender, receiver)
			connect(t, receiver, sender)
			connect(t, stranger, receiver)
			stranger.Send([][]byte{[]byte("not the peer")})

			packets := make([][]byte, BatchSize+5)
			for i := range packets {
				packets[i] = bytes.Repeat([]byte{byte(i)}, 1+30*i)
			}
			before := time.Now().Add(-time.Second)
			if sent := sender.Send(packets); sent != len(packets) {
				t.Fatalf("sent %d of %d", sent, len(packets))
			}
			for i, want := range packets {
				got := receiveOne(t, receiver)
				if !bytes.Equal(got.Data, want) || got.Stamp.Before(before) || got.Stamp.After(time.Now()) {
					t.Fatalf("packet %d: %d bytes at %v", i, len(got.Data), got.Stamp)
				}
			}
		})
	}
}

func TestOverflowsAreCounted(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux counts a socket's drops")
	}
	sender := listen(t, 1<<20)
	receiver := listen(t, 4096)
	connect(t, sender, receiver)
	for range 100 {
		sender.Send([][]byte{make([]byte, 1400)})
	}
	if dropped := receiver.Overflows(); dropped < 50 || dropped > 99 {
		t.Errorf("%d of 100 packets counted as dropped", dropped)
	}
}
