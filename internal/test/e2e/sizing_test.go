package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"cranemu/fronthaul"
	"cranemu/internal/study/sim"
	"cranemu/internal/tool/budget"
)

const sizedCell = "air.waveform=nr air.bandwidth=5MHz cell.rrhs=2 cell.users=3 rrh.antennas=16 rrh.chains=4 "

// answer runs a command on the sized cell, and reads its JSON.
func answer[T any](t *testing.T, status int, command, settings string) (result T) {
	t.Helper()
	args := slices.Concat(strings.Fields(command+" --json"), set(strings.Fields(sizedCell+settings)...))
	if err := json.Unmarshal([]byte(start(t, args...).expect(status).stdout.String()), &result); err != nil {
		t.Fatal(err)
	}
	return result
}

type sheet struct {
	Fits               bool
	Uplinks, Downlinks []struct {
		Least   fronthaul.Rate `json:"least_capacity_bps"`
		Counted fronthaul.Bits `json:"counted_bits"`
	}
	Search budget.Search
}

func TestAnNRRunSendsWhatTheBudgetSays(t *testing.T) {
	// Fixed widths are priced exactly. The price of the optimiser's holds however it divides the bits.
	for scheme, slack := range map[string]float64{"thcf": 0.03, "chains": 0, "mmse": 0} {
		for _, burst := range []int{14, 7, 1} {
			settings := fmt.Sprintf("control.scheme=%s fronthaul.burst=%d ", scheme, burst)
			capacity := 150 * fronthaul.Mbps
			if scheme != "thcf" {
				capacity = answer[sheet](t, 0, "budget", settings).Uplinks[0].Least
			}
			settings += fmt.Sprintf("fronthaul.capacity=%dbps", capacity)
			priced := answer[sheet](t, 0, "budget", settings)
			r := virtual(t, 60, set(strings.Fields(sizedCell+settings)...)...)
			link := r.Links[0]
			up, down := priced.Uplinks[0].Counted, priced.Downlinks[0].Counted
			if link.PeakSlotBits > up || float64(link.PeakSlotBits) < (1-slack)*float64(up) {
				t.Errorf("%s: the uplink's peak is %d bits, and the budget %d", settings, link.PeakSlotBits, up)
			}
			if peak := link.Downlink.PeakSlotBits; peak > down || peak == 0 {
				t.Errorf("%s: the downlink's peak is %d bits, and the budget %d", settings, peak, down)
			}
			if link.NarrowedSlots > 0 || r.Slots.OnTimeShare() < 1 {
				t.Errorf("%s: %d slots were narrowed, of %+v", settings, link.NarrowedSlots, r.Slots)
			}
		}
	}
}

func TestFixedWidthsAreRefusedBelowTheirCapacity(t *testing.T) {
	for _, scheme := range []string{"chains", "mmse"} {
		settings := "control.scheme=" + scheme
		least := answer[sheet](t, 0, "budget", settings).Uplinks[0].Least
		settings += fmt.Sprintf(" fronthaul.capacity=%dbps", least-1000)
		if below := answer[sheet](t, 1, "budget", settings); below.Fits || below.Uplinks[0].Least != least {
			t.Errorf("%s: %+v", settings, below)
		}
		for _, command := range []string{"run", "sim"} {
			args := append([]string{command}, set(strings.Fields(sizedCell+settings)...)...)
			requireText(t, start(t, args...).expect(2).stderr.String(), "fronthaul.capacity", "fronthaul.width = 9")
		}
	}
}

func TestTheRateModelPredictsARunsGoodput(t *testing.T) {
	const slots = 500
	// docs/guides/studies.md has the errors over more cells. They are larger where users move fast.
	for settings, tolerance := range map[string]float64{
		"fronthaul.capacity=250Mbps":                                         0.07,
		"fronthaul.capacity=100Mbps seed=2 control.learning=false":           0.07,
		"control.scheme=chains fronthaul.width=3 seed=3 channel.model=cdl-c": 0.07,
		"control.scheme=mmse seed=4 channel.speed=30km/h":                    0.15,
	} {
		predicted := *answer[sim.Report](t, 0, fmt.Sprint("sim --slots ", slots), settings).Rates.Goodput
		measured := *virtual(t, slots, set(strings.Fields(sizedCell+settings)...)...).Rates.Goodput
		if !(math.Abs(predicted/measured-1) < tolerance) {
			t.Errorf("%s: the model predicts %.0f bit/s, and a run measures %.0f", settings, predicted, measured)
		}
	}
}

func TestRunConfirmsThePredictedCapacity(t *testing.T) {
	search := answer[sheet](t, 0, "budget --slots 500 --target 90%", "").Search
	most := *search.Trials[len(search.Trials)-1].Goodput
	if !search.Predicted || search.Target.Goodput != 0.9*most || search.Least.OnTime != nil {
		t.Fatalf("%+v", search)
	}
	settings := fmt.Sprintf("fronthaul.capacity=%dbps", search.Least.Capacity)
	measured := *virtual(t, 500, set(strings.Fields(sizedCell+settings)...)...).Rates.Goodput
	if math.Abs(measured/search.Target.Goodput-1) > 0.1 {
		t.Errorf("%s gives %.0f bit/s, for a target of %.0f", settings, measured, search.Target.Goodput)
	}
}
