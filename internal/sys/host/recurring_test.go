package host

import (
	"testing"
	"time"
)

func TestOnlyWorkThatRecursCounts(t *testing.T) {
	var r Recurring
	for period, c := range []struct{ spike, counts time.Duration }{
		{900, 900}, {100, 100}, {100, 100}, {100, 100},
		{900, 150}, {100, 100}, // a pause
		{900, 150}, {900, 150}, {900, 150}, {900, 900}, // new work, once a period
	} {
		usual := r.Note(int64(period), 50)
		if got := r.Note(int64(period), c.spike); got != c.counts || usual != 50 {
			t.Errorf("period %d: %d of %d counts, and %d of 50", period, got, c.spike, usual)
		}
	}
}
