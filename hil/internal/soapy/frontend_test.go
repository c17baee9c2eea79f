package soapy

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontendtest"
)

// scripted gives its readings, and then times out.
type scripted struct {
	readings []reading
	closed   bool
}

func (*scripted) sampleRate() hil.Hertz         { return 1e6 }
func (*scripted) ReadState() (hil.State, error) { return hil.State{}, nil }
func (s *scripted) close() error                { s.closed = true; return nil }

func (s *scripted) read(_ [][]complex64, timeout time.Duration) (r reading) {
	if len(s.readings) == 0 {
		time.Sleep(timeout)
		return reading{count: codeTimeout}
	}
	r = s.readings[0]
	s.readings = s.readings[1:]
	return r
}

// at is 10 samples with a timestamp, on a clock too large for a float64 to hold.
func at(microseconds int64) reading {
	return reading{count: 10, flags: flagHasTime, timeNs: 1<<60 + 1000*microseconds}
}

var (
	untimed  = reading{count: 10}
	overflow = reading{count: codeOverflow}
	defaults = Settings{startDelay: 200 * time.Millisecond, startTimeout: 3 * time.Second, readTimeout: 2 * time.Second}
)

func TestDating(t *testing.T) {
	for name, c := range map[string]struct {
		readings []reading
		want     string
	}{
		"errors at start-up":            {[]reading{{count: -2}, overflow, {count: 0}, at(5), at(15)}, "[{0 20 false}]"},
		"the counter bridges":           {[]reading{untimed, at(0), untimed, untimed, at(30)}, "[{0 50 false}]"},
		"overflow with timestamps":      {[]reading{at(0), overflow, at(510)}, "[{0 10 false} {510 10 false}]"},
		"loss that no code reports":     {[]reading{at(0), untimed, at(21)}, "[{0 20 false} {21 10 false}]"},
		"overflow without a clock":      {[]reading{untimed, overflow, untimed}, "[{0 10 false} {10 10 true}]"},
		"overflow, then a late clock":   {[]reading{at(0), overflow, untimed, at(900)}, "[{0 10 false} {10 20 true}]"},
		"a clock that hides overflows":  {[]reading{at(0), overflow, at(10)}, "[{0 10 false} {10 10 true}]"},
		"a clock that stands still":     {[]reading{at(7), at(7), untimed, at(7)}, "[{0 40 false}]"},
		"overflow on a standing clock":  {[]reading{at(7), at(7), overflow, at(7), at(7)}, "[{0 20 false} {20 20 true}]"},
		"time steps back":               {[]reading{at(100), at(0), at(10)}, "[{0 10 false} {10 20 true}]"},
		"time jumps further than bound": {[]reading{at(0), at(11e6), at(11e6 + 10)}, "[{0 10 false} {10 20 true}]"},
		"an abrupt end":                 {[]reading{{count: 10, flags: flagEndAbrupt}, untimed}, "[{0 10 false} {10 10 true}]"},
	} {
		synctest.Test(t, func(t *testing.T) {
			frontEnd, err := defaults.start(t.Context(), 1, func() (stream, error) { return &scripted{readings: c.readings}, nil })
			if err != nil {
				t.Fatal(err)
			}
			defer frontEnd.Close()
			count := 0
			for _, r := range c.readings {
				count += max(0, r.count)
			}
			if got := fmt.Sprint(frontendtest.Collect(t, frontEnd, count, nil)); got != c.want {
				t.Errorf("%s: %s", name, got)
			}
		})
	}
}

func TestADeadDeviceIsOpenedAgainUntilItWorks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		first := &scripted{readings: []reading{at(0)}}
		began := time.Now()
		var opened []time.Duration
		frontEnd, err := defaults.start(t.Context(), 1, func() (stream, error) {
			opened = append(opened, time.Since(began))
			switch len(opened) {
			case 1:
				return first, nil
			case 2:
				return nil, errors.New("unplugged")
			}
			return &scripted{readings: []reading{at(10)}}, nil
		})
		if err != nil {
			t.Fatal(err)
		}
		defer frontEnd.Close()
		if err := frontendtest.AwaitError(t, frontEnd); !errors.Is(err, hil.ErrTimeout) || !strings.Contains(err.Error(), "unplugged") {
			t.Error(err)
		}
		frontendtest.Expect(t, frontEnd, nil, hil.Block{First: 10, Count: 10, Broken: true})
		if fmt.Sprint(opened) != "[0s 2s 2.25s]" || !first.closed {
			t.Errorf("opened at %v; the first is closed: %v", opened, first.closed)
		}
	})
}

func TestACancelledOpenStillClosesTheDevice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		slow := &scripted{}
		_, err := defaults.start(ctx, 1, func() (stream, error) { time.Sleep(time.Minute); return slow, nil })
		time.Sleep(time.Hour)
		synctest.Wait()
		if !errors.Is(err, context.DeadlineExceeded) || !slow.closed {
			t.Errorf("%v; closed: %v", err, slow.closed)
		}
	})
}

// hanging never returns from a read until it is let go.
type hanging struct {
	scripted
	letGo chan struct{}
}

func (h *hanging) read([][]complex64, time.Duration) reading {
	<-h.letGo
	return untimed
}

func TestAStuckReadIsLeftBehindAndNeverClosedUnder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stuck := &hanging{letGo: make(chan struct{})}
		frontEnd, err := defaults.start(t.Context(), 1, func() (stream, error) { return guard(stuck, 1), nil })
		if err != nil {
			t.Fatal(err)
		}
		if err := frontendtest.AwaitError(t, frontEnd); !errors.Is(err, errStuck) {
			t.Error(err)
		}
		if frontEnd.Close() == nil || stuck.closed {
			t.Error("the device was closed during a read")
		}
		close(stuck.letGo)
		synctest.Wait()
		if !stuck.closed {
			t.Error("the device stays open")
		}
	})
}
