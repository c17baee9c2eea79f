package endpoint

import (
	"errors"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// eachWayToWait runs a test with a BBU that polls, and with one that is parked.
func eachWayToWait(t *testing.T, test func(t *testing.T, rrh, bbu *testEnd)) {
	for name, parked := range map[string]bool{"polling": false, "parked": true} {
		t.Run(name, func(t *testing.T) {
			rrh, bbu := connect(t, cleanLink())
			if parked {
				if err := bbu.turns.Park(); err != nil {
					t.Fatal(err)
				}
			}
			test(t, rrh, bbu)
		})
	}
}

// flood sends slots, which the peer does not read, and then a turn.
func (e *testEnd) flood(count timing.Slot) {
	for slot := range count {
		e.add(wire.KindSlotHeader, slot, 10)
		e.time.SleepUntil(slots.End(slot))
		e.Send(false)
	}
	e.turns.Pass(1, false)
}

func TestAwaitOutlastsEarlierTurnsAndASlowPeer(t *testing.T) {
	eachWayToWait(t, func(t *testing.T, rrh, bbu *testEnd) {
		rrh.turns.Pass(1, false)
		done := make(chan struct{})
		go func() {
			defer close(done)
			time.Sleep(recheck * 3 / 2)
			rrh.add(wire.KindSlotHeader, 0, 1)
			rrh.Send(false)
			rrh.turns.Pass(2, false)
		}()
		err := bbu.turns.Await(2)
		first := bbu.Next(timing.Never)
		<-done
		if err != nil || first == nil {
			t.Errorf("Await returned %v, and then the packet is %v", err, first)
		}
	})
}

func TestAwaitEndsWhenThePeerStops(t *testing.T) {
	eachWayToWait(t, func(t *testing.T, rrh, bbu *testEnd) {
		rrh.turns.Pass(1, false)
		rrh.stopped = true
		if err := bbu.turns.Await(1); err != nil {
			t.Errorf("a turn that was passed before the stop: %v", err)
		}
		if err := bbu.turns.Await(2); !errors.Is(err, ErrStopped) {
			t.Errorf("got %v, want %v", err, ErrStopped)
		}
	})
}

func TestAFullReceiverSaysSoAndLosesNothing(t *testing.T) {
	eachWayToWait(t, func(t *testing.T, rrh, bbu *testEnd) {
		c := cleanLink()
		count := c.Uplink.Buffers(c.Slot)/10 + 1
		rrh.flood(timing.Slot(count))
		if err := bbu.turns.Await(1); !errors.Is(err, errNoRoom) {
			t.Errorf("got %v, want %v", err, errNoRoom)
		}
		expectSequences(t, bbu.receive(0))
		var want []uint32
		for sequence := range uint32(10 * count) {
			want = append(want, sequence)
		}
		expectSequences(t, bbu.receive(timing.Never), want...)
	})
}

func TestAwaitEndsWhenTheSocketOverflows(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux counts a socket's drops")
	}
	eachWayToWait(t, func(t *testing.T, rrh, bbu *testEnd) {
		if err := unix.SetsockoptInt(bbu.socket.conn.FD(), unix.SOL_SOCKET, unix.SO_RCVBUF, 4096); err != nil {
			t.Fatal(err)
		}
		rrh.flood(5)
		if err := bbu.turns.Await(2); !errors.Is(err, errOverflow) || bbu.Counters().Overflows == 0 {
			t.Errorf("got %v and %d overflows, want %v", err, bbu.Counters().Overflows, errOverflow)
		}
	})
}

func TestABurstWaitsForItsTurnUntilTheLast(t *testing.T) {
	rrh, bbu := connect(t, cleanLink())
	rrh.add(wire.KindSlotHeader, 0, 1)
	rrh.Send(false)
	expectSequences(t, bbu.receive(timing.Never))
	rrh.turns.Pass(1, true)
	if err := bbu.turns.Await(1); err != nil {
		t.Fatal(err)
	}
	expectSequences(t, bbu.receive(timing.Never), 0)

	rrh.add(wire.KindSlotHeader, 1, 1)
	rrh.Send(false)
	NewPoller(1).Wait([]*Endpoint{bbu.Endpoint}, time.Minute)
	expectSequences(t, bbu.receive(timing.Never), 1)
}
