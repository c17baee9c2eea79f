package timing

import (
	"testing"
	"time"
)

func TestGridFindsTheSlotOnTheAir(t *testing.T) {
	grid := Grid(time.Millisecond)
	for at, want := range map[Instant]Slot{-1_000_001: -2, -1_000_000: -1, -1: -1, 0: 0, 999_999: 0, 1_000_000: 1} {
		if got := grid.At(at); got != want {
			t.Errorf("At(%d) = %d, want %d", at, got, want)
		}
	}
	if got := grid.End(2); got != 3_000_000 {
		t.Errorf("End(2) = %d", got)
	}
}

func TestVirtualNeverGoesBack(t *testing.T) {
	var clock Virtual
	clock.SleepUntil(50)
	clock.SleepUntil(20)
	if clock.Now() != 50 {
		t.Errorf("Now() = %d, want 50", clock.Now())
	}
}

func TestRealScalesAndAdvances(t *testing.T) {
	start := time.Now()
	clock := NewReal(start, 4)
	if got := clock.At(start.Add(8 * time.Second)); got.Sub(0) != 2*time.Second {
		t.Errorf("8 s at scale 4 read %v", got.Sub(0))
	}
	clock.Advance(time.Second)
	if got := clock.At(start); got.Sub(0) != time.Second {
		t.Errorf("after Advance the start read %v", got.Sub(0))
	}
	wake := clock.Now().Add(200 * time.Microsecond)
	clock.SleepUntil(wake)
	if clock.Now() < wake {
		t.Error("woke early")
	}
}

func TestASteeredClockSlewsAndNeverJumps(t *testing.T) {
	zero := time.Now()
	clock := NewReal(zero, 1)
	const from = Instant(101 * time.Second)
	if end := clock.Steer(from, time.Second, -time.Second); end != from.Add(98*time.Second) {
		t.Errorf("the course ends at %v", end.Sub(0))
	}
	for wall, want := range map[int]int{50: 51, 100: 101, 150: 150, 200: 199, 300: 299} {
		if got := clock.At(zero.Add(time.Duration(wall) * time.Second)).Sub(0); got.Round(100*time.Millisecond) != time.Duration(want)*time.Second {
			t.Errorf("after %d s it reads %v", wall, got)
		}
	}
	clock.Steer(0, time.Hour, time.Hour)
	until := clock.Now().Add(time.Millisecond)
	if clock.SleepUntil(until); clock.Now() < until {
		t.Error("it woke early")
	}
}
