package node

import (
	"testing"

	"cranemu/fronthaul/wire"
)

func TestMeterKeepsWorkWaitsAndSleepApart(t *testing.T) {
	pace := new(Follower)
	clock := &pace.Virtual
	meter := NewWorkMeter(pace, NewWitness(pace, nil))
	pace.Spend(Work{Stated: 100})
	meter.Sleep()
	clock.SleepUntil(500)
	meter.Woke(500)
	pace.Spend(Work{Stated: 200})
	clock.SleepUntil(900)
	meter.Excuse(wire.CauseDevice, 1000)

	want := Delays{wire.CauseCompute: 250, wire.CauseDevice: 200, wire.CauseUnexplained: 400}
	if got := meter.Between(50, 900); got != want || meter.BusySince() != 500 {
		t.Errorf("got %v, want %v; busy since %d", got, want, meter.BusySince())
	}
}
