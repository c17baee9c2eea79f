package budget

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"cranemu/fronthaul"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
)

// Target holds the rates to reach. 0 asks for nothing.
type Target struct {
	// Sum and Worst are achievable rates, in bit/s/Hz.
	Sum   float64 `json:"sum_rate"`
	Worst float64 `json:"worst_rate"`
	// Goodput is the users' sum, in bit/s.
	Goodput float64 `json:"goodput_bps,omitempty"`
	// Share is of the goodput with every stream at its widest. A search sets Goodput from it.
	Share float64 `json:"share,omitempty"`
}

// ParseGoodput reads a target such as "300 Mbps" or "95 %".
func ParseGoodput(text string) (target Target, err error) {
	if strings.Contains(text, "%") {
		target.Share, err = units.ParseShare(text)
	} else {
		var rate fronthaul.Rate
		rate, err = units.ParseRate(text)
		target.Goodput = float64(rate)
	}
	if err != nil || !target.IsGoodput() {
		return Target{}, fmt.Errorf("%.60q is neither a goodput above 0, such as 300Mbps, "+
			"nor a share of the most, such as 95%%", text)
	}
	return target, nil
}

// IsGoodput reports whether the target is one for Predict.
func (t Target) IsGoodput() bool { return t.Goodput > 0 || t.Share > 0 }

// Trial is what the emulator measured, or the model predicted, with one capacity on every link.
type Trial struct {
	Capacity   fronthaul.Rate `json:"capacity_bps"`
	StreamBits int            `json:"stream_bits"`
	Sum        float64        `json:"sum_rate"`
	Worst      float64        `json:"worst_rate"`
	// Goodput is nil for an uncoded waveform, and the two shares of the slots are nil in a prediction.
	Goodput  *float64 `json:"goodput_bps,omitempty"`
	OnTime   *float64 `json:"on_time,omitempty"`
	Degraded *float64 `json:"degraded,omitempty"`
	// Doubt says why the rates cannot meet any target. It is empty if they stand.
	Doubt string `json:"doubt,omitempty"`
	Meets bool   `json:"meets"`
}

// Search holds the trials that found the minimum capacity that meets a target.
type Search struct {
	Target Target `json:"target"`
	// Predicted means that the trials are the rate model's.
	Predicted bool  `json:"predicted,omitempty"`
	Slots     int64 `json:"slots"`
	Warmup    int64 `json:"warmup"`
	// Least is nil if the target is out of reach.
	Least *Trial `json:"least"`
	// Trials are in order of capacity.
	Trials []Trial `json:"trials"`
}

// Emulator runs a scenario, in the emulator or in the rate model.
type Emulator func(*scenario.Scenario) (*report.Report, error)

// CheckSearch refuses a scenario in which a search could not set the capacity.
func (b *Budget) CheckSearch() error {
	if b.scenario.FitsWidth() {
		return errors.New(`fronthaul.width = "fit" follows the capacity, which a search for a target sets itself; state a width`)
	}
	setsCapacity := func(e fronthaul.Event) bool { return e.Capacity != 0 }
	for _, rrh := range b.scenario.RRHs {
		if slices.ContainsFunc(slices.Concat(rrh.Uplink.Script, rrh.Downlink.Script), setsCapacity) {
			return errors.New("fronthaul.script changes the capacity, which a search for a target sets itself; " +
				"take those entries out")
		}
	}
	return nil
}

// Find returns the sheet at the minimum capacity at which the emulator meets a target for the
// achievable rates, or at the highest useful one if none does.
func (b *Budget) Find(target Target, emulate Emulator) (*Sheet, error) {
	search := &Search{Target: target}
	return b.bisect(search, func(s *scenario.Scenario) (Trial, error) {
		r, err := emulate(s)
		if err != nil {
			return Trial{}, err
		}
		search.Slots = r.Slots.Total
		search.Warmup = r.Warmup
		return Trial{
			Sum:      r.Rates.MeasuredSum,
			Worst:    slices.Min(r.Rates.Measured),
			Goodput:  r.Rates.Goodput,
			OnTime:   new(r.Slots.OnTimeShare()),
			Degraded: new(r.Slots.DegradedShare()),
			Doubt:    r.RateDoubt(),
		}, nil
	})
}

// Predict does the same for a goodput, with the rate model in the emulator's place.
func (b *Budget) Predict(target Target, model Emulator) (*Sheet, error) {
	search := &Search{Target: target, Predicted: true}
	return b.bisect(search, func(s *scenario.Scenario) (Trial, error) {
		r, err := model(s)
		if err != nil {
			return Trial{}, err
		}
		search.Slots = r.Slots.Total
		search.Warmup = r.Warmup
		trial := Trial{Sum: r.Rates.ModelSum, Worst: slices.Min(r.Rates.Model), Goodput: r.Rates.Goodput}
		// The model knows no deadline.
		if slices.ContainsFunc(New(s).Sheet().Uplinks, func(l Link) bool { return l.arrival() >= s.Cutoff() }) {
			trial.Doubt = "slots cannot arrive before the deadline"
		}
		return trial, nil
	})
}

// steps returns the capacities at which one more stream bit fits.
func (b *Budget) steps() (steps []fronthaul.Rate) {
	for bits := b.RequiredBits(); bits <= b.MostBits(); bits++ {
		steps = append(steps, max(b.UplinkNeeds(bits), b.DownlinkNeeds()))
	}
	return slices.Compact(steps)
}

// bisect takes the rates to rise with the capacity.
func (b *Budget) bisect(search *Search, try func(*scenario.Scenario) (Trial, error)) (*Sheet, error) {
	steps := b.steps()
	target := &search.Target
	var shown *scenario.Scenario
	// Steps below low miss the target, and those from high onward meet it.
	low, high := 0, len(steps)
	for low < high {
		step := low + (high-low)/2
		findsMost := target.Share > 0 && len(search.Trials) == 0
		if findsMost {
			step = high - 1
		} else if high == len(steps) {
			// Most answers are low, and high capacities take the longest to emulate.
			step = min(2*low+len(steps)/4, high-1)
		}
		s, err := b.withCapacity(steps[step])
		if err != nil {
			return nil, err
		}
		trial, err := try(s)
		if err != nil {
			return nil, err
		}
		if findsMost {
			target.Goodput = target.Share * *trial.Goodput
		}
		trial.Capacity = steps[step]
		trial.StreamBits = b.StreamBits(trial.Capacity)
		trial.Meets = trial.meets(*target)
		if trial.Meets {
			high = step
			search.Least = &trial
		} else {
			low = step + 1
		}
		if trial.Meets || search.Least == nil {
			shown = s
		}
		search.Trials = append(search.Trials, trial)
	}
	slices.SortFunc(search.Trials, func(a, b Trial) int { return int(a.Capacity - b.Capacity) })
	sheet := New(shown).Sheet()
	sheet.Search = search
	return sheet, nil
}

func (t Trial) meets(target Target) bool {
	// Any share of nothing is nothing, and that is no answer.
	if target.IsGoodput() && (*t.Goodput < target.Goodput || *t.Goodput == 0) {
		return false
	}
	return t.Doubt == "" && t.Sum >= target.Sum && t.Worst >= target.Worst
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
