//go:build conformance

package conformance

import (
	"flag"
	"testing"

	"cranemu/internal/sys/units"
)

const requiredShare = 0.7

var margins = flag.Bool("margins", false, "also find the SNR at which each row reaches 70 % of its peak")

func (s share) passes() bool { return s.mean >= requiredShare }

func TestConformanceThroughput(t *testing.T) {
	forEachRow(t, readRows(t), func(t *testing.T, r row) {
		listed := r.throughput(t)
		t.Logf("%s, %d antennas, at %.1f dB: %v", r.reference, r.antennas, float64(r.snr), listed)
		if !listed.passes() {
			t.Fatalf("want %g %%", 100*requiredShare)
		}
		if *margins {
			margin, standardError := r.margin(t)
			t.Logf("%s, %d antennas: margin %.2f ± %.2f dB", r.reference, r.antennas, margin, standardError)
		}
	})
}

func TestConformanceFailsAtALowerSNR(t *testing.T) {
	const lowerBy units.Decibels = 5
	forEachRow(t, readRows(t)[:3], func(t *testing.T, r row) {
		lower := r.at(r.snr - lowerBy).throughput(t)
		t.Logf("%g dB below the listed SNR: %v", float64(lowerBy), lower)
		if lower.passes() {
			t.Error("the row still passes, so the test is easier than the standard's")
		}
	})
}

// margin returns how many dB below its SNR a row that passes falls to the required share. It walks
// in steps of 1 dB until one SNR passes and the next does not, and interpolates between them.
func (r row) margin(t *testing.T) (margin, standardError float64) {
	t.Helper()
	const firstGuess = 2
	measured := map[int]share{}
	below := func(decibels int) share {
		if _, known := measured[decibels]; !known {
			measured[decibels] = r.at(r.snr - units.Decibels(decibels)).throughput(t)
		}
		return measured[decibels]
	}
	whole := firstGuess
	for !below(whole).passes() {
		whole--
	}
	for below(whole + 1).passes() {
		whole++
	}
	passing, failing := below(whole), below(whole+1)
	slope := passing.mean - failing.mean
	fraction := (passing.mean - requiredShare) / slope
	return float64(whole) + fraction, max(passing.standardError, failing.standardError) / slope
}
