//go:build conformance

package conformance

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"testing"

	"cranemu"
	"cranemu/bbu"
	"cranemu/internal/result/report"
	"cranemu/timing"
)

const (
	// warmup lets HARQ reach its steady mix of first and later transmissions.
	warmup = 16
	// drops is how many independent channels a row is run on. Their spread gives the standard error.
	drops = 12
	// A drop lasts one period of the Doppler shift, and leastSlots if that is more.
	leastSlots = 48
)

// run passes so many slots, after the warm-up, through an RRH, its link and the BBU.
func run(t *testing.T, slots int, settings []string) report.User {
	t.Helper()
	scenario, err := cranemu.LoadScenario(cellFile, settings...)
	if err != nil {
		t.Fatal(err)
	}
	config := bbu.Config{Slots: warmup + timing.Slot(slots), Warmup: warmup, Virtual: true}
	result, err := scenario.Run(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	var whole struct{ Users []report.User }
	if err := json.Unmarshal(result.JSON, &whole); err != nil {
		t.Fatal(err)
	}
	user := whole.Users[0]
	if result.OnTime != result.Slots || user.Transmissions != int64(slots) {
		t.Fatalf("%d of %d slots are on time, and %d of %d carry a block",
			result.OnTime, result.Slots, user.Transmissions, slots)
	}
	return user
}

// share is a throughput over the peak, and its standard error.
type share struct{ mean, standardError float64 }

func (s share) String() string {
	return fmt.Sprintf("%.1f ± %.1f %% of peak", 100*s.mean, 100*s.standardError)
}

// throughput gives each row its own drops, which are the same at every SNR.
func (r row) throughput(t *testing.T) share {
	t.Helper()
	slots := max(leastSlots, r.slotsPerSecond()/r.dopplerHz)
	var sum, squares float64
	for drop := range drops {
		seed := crc32.ChecksumIEEE(fmt.Appendln(nil, r.reference, r.antennas, drop))
		ofPeak := run(t, slots, r.settings(fmt.Sprintf("seed=%d", seed))).Goodput / r.peak()
		sum += ofPeak
		squares += ofPeak * ofPeak
	}
	mean := sum / drops
	variance := max(0, squares-sum*mean) / (drops - 1)
	return share{mean, math.Sqrt(variance / drops)}
}
