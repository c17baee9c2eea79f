package journal

import (
	"testing"
	"time"

	"cranemu/internal/result/report"
	"cranemu/timing"
)

func TestAirLatencyAddsEachSlotsOwnWait(t *testing.T) {
	const slots, ms = 100, time.Millisecond
	j := Open(Options{Users: 1, Slot: ms, Radios: 2})
	for slot := range timing.Slot(slots) {
		record, err := j.Begin(slot)
		if err != nil {
			t.Fatal(err)
		}
		// The slots that waited longest have the least latency.
		record.Stages[Wire] = time.Duration(slot) * ms
		if slot%10 == 0 {
			record.Outcome = Lost
		}
		if slot%10 != 1 {
			j.AddHeld(slot, time.Duration(slots-slot)*ms)
		}
		if slot%10 > 5 {
			j.AddHeld(slot, ms/2)
		}
	}
	j.AddHeld(-1, time.Hour)
	j.Publish(slots)
	j.Close()
	var r report.Report
	j.Fill(&r, false)
	if air := r.AirLatency; air.Slots != 80 || air.Time.Max != 100_000 || air.Time.Mean != 100_000 {
		t.Errorf("%+v", air)
	}
}
