package transport

import (
	"bytes"
	"net/netip"
	"testing"
	"time"
)

func TestBundledPacketsArriveInOrderWithOnlyZerosAdded(t *testing.T) {
	for name, bundles := range map[string]struct{ sender, receiver bool }{
		"both": {true, true}, "sender": {sender: true}, "receiver": {receiver: true},
	} {
		t.Run(name, func(t *testing.T) {
			sender, receiver := listen(t, 4<<20), listen(t, 4<<20)
			connect(t, sender, receiver)
			connect(t, receiver, sender)
			if bundles.sender {
				sender.Bundle()
			}
			if bundles.receiver {
				receiver.Bundle()
			}
			// The later batches are too long for one bundle, and there are more bundles than one call reads.
			packets := make([][]byte, 3*BatchSize+1)
			for i := range packets {
				packets[i] = bytes.Repeat([]byte{byte(i + 1)}, 1+30*i)
			}
			before := time.Now().Add(-time.Second)
			if sent := sender.Send(packets); sent != len(packets) {
				t.Fatalf("sent %d of %d", sent, len(packets))
			}
			padded := false
			for i, want := range packets {
				got := receiveOne(t, receiver)
				if !bytes.Equal(bytes.TrimRight(got.Data, "\x00"), want[:min(len(want), cap(got.Data))]) {
					t.Fatalf("packet %d of %d bytes came as %d bytes of %d", i, len(want), len(got.Data), got.Data[0])
				}
				if got.Stamp.Before(before) || got.Stamp.After(time.Now().Add(time.Second)) {
					t.Fatalf("packet %d is stamped %v", i, got.Stamp)
				}
				padded = padded || len(got.Data) > len(want)
			}
			if _, bundled := sender.batcher.(*bundler); padded != bundled {
				t.Errorf("padded is %v, and bundled %v", padded, bundled)
			}
		})
	}
}

func TestASocketThatMayReachAWireDoesNotBundle(t *testing.T) {
	conn := listen(t, 1<<16)
	conn.local = netip.MustParseAddrPort("192.0.2.1:1")
	conn.Bundle()
	if _, bundled := conn.batcher.(*bundler); bundled {
		t.Error("it bundles")
	}
}
