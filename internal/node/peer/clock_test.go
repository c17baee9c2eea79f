package peer

import (
	"testing"
	"time"

	"cranemu/fronthaul/oran"
)

// offset returns how far a clock's labels are ahead of those that count from an epoch.
func offset(c *Clock, epoch time.Time) time.Duration {
	now := time.Now()
	return ((c.At(now).Sub(0)-now.Sub(epoch))%LabelPeriod+LabelPeriod*3/2)%LabelPeriod - LabelPeriod/2
}

func TestTheClockFollowsAStepOfTheSystemsAndNeverGoesBack(t *testing.T) {
	for _, step := range []time.Duration{-time.Hour - 300*time.Millisecond, 700 * time.Millisecond} {
		epoch := oran.GPSEpoch(0, 7)
		c := NewClock(epoch)
		before := c.Now()
		if got := offset(c, epoch); got.Abs() > 100*time.Millisecond || before < 0 {
			t.Fatalf("the clock starts at %v, %v off", before, got)
		}
		// One odd reading is no step.
		for _, system := range []time.Duration{step, 0, step, 0} {
			c.correct(before.Sub(0)+system, before)
		}
		if c.Steps != 0 {
			t.Fatal("the clock followed a single reading")
		}
		c.correct(before.Sub(0)+step, before)
		c.correct(before.Sub(0)+step, before)
		if got := offset(c, epoch.Add(-step)); got.Abs() > 100*time.Millisecond || c.Steps != 1 || c.Now() < before {
			t.Errorf("after a step of %v the clock is %v off, with %d steps", step, got, c.Steps)
		}
	}
}
