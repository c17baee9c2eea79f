package paper

import (
	"fmt"
	"slices"

	"cranemu/internal/scenario"
	"cranemu/internal/study/chart"
	"cranemu/internal/study/sweep"
)

// schemes starts with the one that the others are compared with.
var schemes = []string{"thcf", "scf", "scf-ideal", "a-scf", "s-scf"}

func (p *Paper) spec(schemes []string) sweep.Spec {
	span := p.span()
	return sweep.Spec{
		File: p.file, Set: slices.Clone(p.Set), Schemes: schemes, Seeds: sweep.Seeds(fmt.Sprint(p.Drops)),
		Slots: new(int64(span.Slots)), Warmup: new(int64(span.Warmup)), Stride: new(int64(span.Stride)),
	}
}

func (p *Paper) vary(key string, values ...sweep.Text) (*sweep.Plan, error) {
	spec := p.spec(schemes)
	spec.Vary = []sweep.Axis{{Key: key, Values: values}}
	return spec.Plan()
}

// varyFor is vary for a key that touches only some schemes. Each of the others runs once, in the
// scenario as it stands, and is drawn as a level line.
func (p *Paper) varyFor(touched []string, key string, values ...sweep.Text) (*sweep.Plan, error) {
	plan, err := p.vary(key, values...)
	if err != nil {
		return nil, err
	}
	level, err := p.spec(schemes).Plan()
	if err != nil {
		return nil, err
	}
	for i, point := range plan.Points {
		if !slices.Contains(touched, point.Scheme) {
			plan.Points[i] = level.Points[slices.Index(schemes, point.Scheme)]
			plan.Points[i].Values = point.Values
		}
	}
	return plan, nil
}

// checkOneCapacity refuses an uplink whose own capacity would outrank the one on the study's axis.
func (p *Paper) checkOneCapacity() error {
	overrides := []string{"fronthaul.uplink.capacity"}
	for n := range p.base.RRHs {
		overrides = append(overrides, fmt.Sprintf("fronthaul.%d.capacity", n),
			fmt.Sprintf("fronthaul.%d.uplink.capacity", n))
	}
	if i := slices.IndexFunc(overrides, p.base.Stated); i >= 0 {
		return fmt.Errorf("it gives every uplink the same capacity, so the scenario must not state %s", overrides[i])
	}
	return nil
}

func (p *Paper) capacityPlan() (*sweep.Plan, error) {
	return p.vary("fronthaul.capacity", "16 Mbps", "32 Mbps", "48 Mbps", "64 Mbps", "96 Mbps", "160 Mbps")
}

func (p *Paper) antennasPlan() (*sweep.Plan, error) {
	var counts []sweep.Text
	for _, perChain := range []int{1, 2, 4, 8} {
		counts = append(counts, sweep.Text(fmt.Sprint(perChain*p.base.Array.Chains)))
	}
	return p.vary("rrh.antennas", counts...)
}

func (p *Paper) delayPlan() (*sweep.Plan, error) {
	return p.varyFor([]string{"thcf", "scf", "a-scf", "s-scf"}, "control.csi_delay", "0 ms", "1 ms", "2 ms", "4 ms",
		"7 ms", "10 ms")
}

// feedbackPlan gives every scheme the same total, as the paper does. The learned phases take
// their share of it, and thcf's digital filter gets the rest.
func (p *Paper) feedbackPlan() (*sweep.Plan, error) {
	array := p.base.Array
	frame := p.base.Timing.Frame
	phases := (array.Elements()*array.Resolution.Bits() + frame - 1) / frame
	var rests, totals []sweep.Text
	for _, rest := range []int{16, 64, 160, 400, 1000} {
		rests = append(rests, sweep.Text(fmt.Sprint(rest)))
		totals = append(totals, sweep.Text(fmt.Sprint(phases+rest)))
	}
	plan, err := p.varyFor([]string{"scf", "a-scf"}, "control.feedback_bits", totals...)
	if err != nil {
		return nil, err
	}
	hybrid, err := p.vary("control.feedback_bits", rests...)
	if err != nil {
		return nil, err
	}
	for i, point := range plan.Points {
		if point.Scheme == string(scenario.THCF) {
			plan.Points[i] = hybrid.Points[i]
			plan.Points[i].Values = point.Values
		}
	}
	plan.Keys = []string{"total_feedback_bits"}
	return plan, nil
}

func (p *Paper) receiverPlan() (*sweep.Plan, error) {
	return p.varyFor([]string{"thcf", "scf", "a-scf", "s-scf"}, "control.receiver", "old", "current")
}

// variantsPlan names each point after its setting, so that each is compared with plain thcf.
func (p *Paper) variantsPlan() (*sweep.Plan, error) {
	const everySlot, slowPower = "stride=1", "control.power=slow"
	thcf := []string{string(scenario.THCF)}
	plan, err := p.spec(thcf).Plan()
	if err != nil {
		return nil, err
	}
	for _, variant := range []string{
		"rrh.phase_bits=0", "control.learning=false", "control.filter=local", "control.bits=equal",
		"control.power=full", slowPower, everySlot,
	} {
		spec := p.spec(thcf)
		if variant != everySlot {
			spec.Set = append(spec.Set, variant)
		}
		if variant == everySlot || variant == slowPower {
			spec.Stride = nil
		}
		one, err := spec.Plan()
		if err != nil {
			return nil, err
		}
		one.Points[0].Scheme += " " + variant
		plan.Points = append(plan.Points, one.Points...)
	}
	return plan, nil
}

func tabulate(t sweep.Table) result { return result{rows: t.Summary()} }

func plotAgainst(label string, logarithmic bool) func(sweep.Table) result {
	return func(t sweep.Table) result {
		figure := t.Figure()
		for i := range figure.Rows[0] {
			panel := &figure.Rows[0][i]
			panel.XLabel = label
			panel.LogX = logarithmic
			panel.Ticks = ticksAt(panel.Series[0])
		}
		return result{t.Summary(), &figure}
	}
}

func ticksAt(series chart.Series) (ticks []chart.Tick) {
	for _, point := range series.Points {
		ticks = append(ticks, chart.Tick{Value: point.X, Label: fmt.Sprint(point.X)})
	}
	return ticks
}
