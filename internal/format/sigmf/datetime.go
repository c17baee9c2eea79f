package sigmf

import (
	"math"
	"strings"
	"time"

	"cranemu/hil"
)

// stamp is a capture's core:datetime.
type stamp struct {
	at time.Time
	// resolution is that of its last digit, in seconds.
	resolution float64
	index      int64
}

// stampOf gives the zero stamp for a time that is absent or unreadable, since many writers bend the format.
func stampOf(fields Fields) stamp {
	var lenient fieldReader
	text := strings.Replace(strings.ToUpper(strings.TrimSpace(lenient.text(fields, "core:datetime"))), " ", "T", 1)
	at, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		at, _ = time.Parse(time.RFC3339Nano, text+"Z")
	}
	_, fraction, _ := strings.Cut(text, ".")
	digits := len(fraction) - len(strings.TrimLeft(fraction, "0123456789"))
	return stamp{at: at, resolution: math.Pow10(-min(digits, 9))}
}

// jumpsFrom reports whether the samples since an earlier stamp do not fill the time.
// Where the file numbers its samples, a host's stamps may be a little off without a loss.
func (s stamp) jumpsFrom(earlier stamp, rate hil.Hertz, numbered bool) bool {
	const clockError, hostDelay = 1e-4, 0.1
	if s.at.IsZero() || earlier.at.IsZero() {
		return false
	}
	passed := s.at.Sub(earlier.at).Seconds()
	if rate == 0 {
		return passed < 0
	}
	filled := float64(s.index-earlier.index) / float64(rate)
	// Rounding seldom takes two stamps a whole digit apart, while a real jump by one digit always does.
	tolerance := 0.9*min(s.resolution, earlier.resolution) + 1/float64(rate) + clockError*filled
	if numbered {
		tolerance += hostDelay
	}
	return math.Abs(passed-filled) > tolerance
}
