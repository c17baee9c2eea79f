package inspect

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"
	"time"

	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/oran"
	"cranemu/timing"
)

type timedFrame struct {
	at    time.Duration
	frame []byte
}

// exchangeFile has 20 slots at 30 kHz across the labels' wrap. Requests come 300 us ahead, and symbols 100 us after.
// Slot 5 has no request, slot 8 no answer, and slot 11 lacks a symbol and half of another.
func exchangeFile(clockError time.Duration) []byte {
	const mu, first, prbs = oran.Numerology(1), 5110, 4
	var frames []timedFrame
	for n := range 20 {
		slot := timing.Slot(first + n)
		request := oran.Request{Header: oran.Header{Label: mu.Label(slot, 0), Sequence: uint8(n)}, Type: oran.Channels}
		request.Compression.Width = 16
		frame := ethernet(isECPRI, request.Append(nil, oran.RequestSection{Section: oran.Section{PRBs: prbs}, REMask: oran.AllElements, Symbols: 14}))
		if n != 5 {
			frames = append(frames, timedFrame{mu.Start(slot, 0).Sub(0) - 300*time.Microsecond, slices.Concat(frame[6:12], frame[:6], frame[12:])})
		}
		for symbol := range 14 {
			m := symbolOf(14*int(slot)+symbol, prbs)
			if n == 11 && symbol == 4 {
				m = symbolOf(14*int(slot)+symbol, prbs/2)
			}
			if n != 8 && (n != 11 || symbol != 3) {
				frames = append(frames, timedFrame{mu.Start(slot, symbol).Sub(0) + 100*time.Microsecond, ethernet(isECPRI, m)})
			}
		}
	}
	slices.SortStableFunc(frames, func(a, b timedFrame) int { return int(a.at - b.at) })
	file := bytes.NewBuffer(pcapFile(capture.LinkEthernet, 0, 1<<16))
	zero := oran.GPSEpoch(0, 0).Add(500_000_000*2560*time.Millisecond + clockError)
	for _, f := range frames {
		at, size := zero.Add(f.at), uint32(len(f.frame))
		_ = binary.Write(file, binary.BigEndian, []uint32{uint32(at.Unix()), uint32(at.Nanosecond()), size, size})
		file.Write(f.frame)
	}
	return file.Bytes()
}

func TestRequestsAreMatchedToAnswers(t *testing.T) {
	want := Symbols{Requested: 19 * 14, Answered: 18*14 - 1, Unanswered: 15, Unrequested: 14, Partial: 1}
	if e := mustAudit(t, exchangeFile(0), defaults).Exchange; e.Symbols != want || len(e.Streams) != 1 || e.Streams[0].Symbols != want {
		t.Errorf("%+v", e)
	}
}

func TestArrivalsAreAbsoluteOnlyOnGPSTime(t *testing.T) {
	for clockError, want := range map[time.Duration]struct {
		clock             Clock
		samples, requests float64
	}{
		0:                      {ClockUTC, 100, -300},
		37 * time.Second:       {ClockTAI, 100, -300},
		500 * time.Millisecond: {ClockRelative, 0, -400},
	} {
		windows := mustAudit(t, exchangeFile(clockError), defaults).Windows
		if len(windows) != 2 {
			t.Fatalf("%+v", windows)
		}
		for _, w := range windows {
			mean := want.requests
			if w.Name == "ta4" {
				mean = want.samples
			}
			if w.Clock != want.clock || w.SpacingKHz != 30 || math.Abs(w.MeanUS-mean) > 0.01 || w.WidthUS > 1 ||
				(w.MinUS == nil) != (want.clock == ClockRelative) || w.MinUS != nil && math.Abs(*w.MinUS-math.Abs(mean)) > 1 {
				t.Errorf("a clock that is %v off: %+v", clockError, w)
			}
		}
	}
}
