package budget

import (
	"errors"
	"fmt"
	"slices"

	"cranemu/fronthaul"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
)

// Target holds the achievable rates to reach, in bit/s/Hz. 0 asks for nothing.
type Target struct {
	Sum   float64 `json:"sum_rate"`
	Worst float64 `json:"worst_rate"`
}

// Trial is what the emulator measured with one capacity on every link.
type Trial struct {
	Capacity   fronthaul.Rate `json:"capacity_bps"`
	StreamBits int            `json:"stream_bits"`
	Sum        float64        `json:"sum_rate"`
	Worst      float64        `json:"worst_rate"`
	OnTime     float64        `json:"on_time"`
	Degraded   float64        `json:"degraded"`
	// Doubt says why the rates cannot meet any target. It is empty if they stand.
	Doubt string `json:"doubt,omitempty"`
	Meets bool   `json:"meets"`
}

// Search holds the trials that found the minimum capacity that meets a target.
type Search struct {
	Target Target `json:"target"`
	Slots  int64  `json:"slots"`
	Warmup int64  `json:"warmup"`
	// Least is nil if the target is out of reach.
	Least *Trial `json:"least"`
	// Trials are in order of capacity.
	Trials []Trial `json:"trials"`
}

// Emulator runs a scenario.
type Emulator func(*scenario.Scenario) (*report.Report, error)

// CheckSearch refuses a scenario in which a search could not set the capacity.
func (b *Budget) CheckSearch() error {
	setsCapacity := func(e fronthaul.Event) bool { return e.Capacity != 0 }
	for _, rrh := range b.scenario.RRHs {
		if slices.ContainsFunc(slices.Concat(rrh.Uplink.Script, rrh.Downlink.Script), setsCapacity) {
			return errors.New("fronthaul.script changes the capacity, which a search for a target sets itself; " +
				"take those entries out")
		}
	}
	return nil
}

// Find returns the sheet at the minimum capacity that meets the target, or at the highest useful
// one if none does. It bisects, so it takes the rates to rise with the capacity.
func (b *Budget) Find(target Target, emulate Emulator) (*Sheet, error) {
	var steps []fronthaul.Rate
	for bits := b.FewestBits(); bits <= b.MostBits(); bits++ {
		steps = append(steps, max(b.UplinkNeeds(bits), b.DownlinkNeeds()))
	}
	steps = slices.Compact(steps)

	search := &Search{Target: target}
	var shown *scenario.Scenario
	// Steps below low miss the target, and those from high onward meet it.
	low, high := 0, len(steps)
	for low < high {
		// Most answers are low, and high capacities take the longest to emulate.
		step := low + (high-low)/2
		if high == len(steps) {
			step = min(2*low+len(steps)/4, high-1)
		}
		s, err := b.withCapacity(steps[step])
		if err != nil {
			return nil, err
		}
		result, err := emulate(s)
		if err != nil {
			return nil, err
		}
		trial := b.judge(steps[step], result, target)
		if trial.Meets {
			high = step
			search.Least = &trial
		} else {
			low = step + 1
		}
		if trial.Meets || search.Least == nil {
			shown = s
		}
		search.Slots = result.Slots.Total
		search.Warmup = result.Warmup
		search.Trials = append(search.Trials, trial)
	}
	slices.SortFunc(search.Trials, func(a, b Trial) int { return int(a.Capacity - b.Capacity) })
	sheet := New(shown).Sheet()
	sheet.Search = search
	return sheet, nil
}

func (b *Budget) judge(capacity fronthaul.Rate, r *report.Report, target Target) Trial {
	trial := Trial{
		Capacity:   capacity,
		StreamBits: b.StreamBits(capacity),
		Sum:        r.Rates.MeasuredSum,
		Worst:      slices.Min(r.Rates.Measured),
		OnTime:     r.Slots.OnTimeShare(),
		Degraded:   r.Slots.DegradedShare(),
		Doubt:      r.RateDoubt(),
	}
	trial.Meets = trial.Doubt == "" && trial.Sum >= target.Sum && trial.Worst >= target.Worst
	return trial
}

// withCapacity sets the most specific keys, since they override all others. A budget never touches hardware.
func (b *Budget) withCapacity(capacity fronthaul.Rate) (*scenario.Scenario, error) {
	var sets []string
	rate := units.FormatRate(capacity)
	for n := range b.scenario.RRHs {
		sets = append(sets, fmt.Sprintf("fronthaul.%d.uplink.capacity=%s",
			n, rate), fmt.Sprintf("fronthaul.%d.downlink.capacity=%s", n, rate))
	}
	s, err := b.scenario.WithoutDevices()
	if err != nil {
		return nil, err
	}
	return s.With(sets...)
}
