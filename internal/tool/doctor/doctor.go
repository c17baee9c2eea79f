// Package doctor says whether a scenario runs in real time on this host, by trying it.
package doctor

import (
	"context"
	"fmt"
	"math"
	"time"

	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

const (
	// tolerated is the share of slots that the host and compute may cost a scenario that passes.
	tolerated = 0.01
	// usableCPU is how much of the cores the nodes can take before they queue behind each other.
	usableCPU = 0.6
	// trialTime is how long a trial lasts on the wall clock, if that gives it fewestSlots.
	trialTime   = 3 * time.Second
	fewestSlots = 30
	maxTrials   = 5
)

// Runner runs a scenario and reports.
type Runner func(ctx context.Context, s *scenario.Scenario, slots timing.Slot, virtual bool) (*report.Report, error)

// Diagnosis is what the doctor found.
type Diagnosis struct {
	Format int  `json:"format"`
	Holds  bool `json:"holds"`
	// Scale is the lowest timing.scale that passed a trial, or 0 if none did.
	Scale float64 `json:"scale"`
	// LinkMisses is the share of slots that the scenario's links would cost on any host.
	LinkMisses float64 `json:"link_misses"`
	Cores      int     `json:"cores"`
	Kernels    string  `json:"kernels"`
	// Wake is how late a slot thread wakes on this host while nothing of ours runs.
	Wake     report.Percentiles `json:"wake_us"`
	RealTime host.Grant         `json:"real_time"`
	// The processor time for one slot: the BBU's, the busiest RRH's, and that of all nodes.
	BBUWork   report.Micros `json:"bbu_work_us"`
	RRHWork   report.Micros `json:"rrh_work_us"`
	TotalWork report.Micros `json:"total_work_us"`
	Trials    []Trial       `json:"trials"`
	Advice    []string      `json:"advice"`
	Warnings  []string      `json:"warnings,omitempty"`
}

// Trial is one short run on the real clock.
type Trial struct {
	Scale   float64            `json:"scale"`
	Slots   report.Slots       `json:"slots"`
	Misses  report.Misses      `json:"misses"`
	Latency report.Percentiles `json:"latency_us"`
}

func (t Trial) holds() bool {
	return float64(t.Misses.Total()-t.Misses.Link) <= tolerated*float64(t.Slots.Total)
}

// Examine measures the scenario's work, and tries it at its own time scale and then at slower ones.
// It leaves this process with the real-time settings in request.
func Examine(
	ctx context.Context, s *scenario.Scenario, request host.SchedulingRequest, run Runner,
) (*Diagnosis, error) {
	d := &Diagnosis{Format: 1, Advice: []string{}}
	if s.HasDevices() {
		d.Advice = append(d.Advice, "Simulated parts stood in for the devices. Test those with `cranemu hil check`.")
	}
	s, err := s.WithoutDevices()
	if err != nil {
		return nil, err
	}
	ideal, err := measureWork(ctx, s, run)
	if err != nil {
		return nil, err
	}
	d.noteWork(s, ideal)
	if err := d.try(ctx, s, run); err != nil {
		return nil, err
	}
	d.Wake, d.RealTime = measureWake(request)
	d.Holds = d.Scale == s.Timing.Scale
	d.LinkMisses = float64(ideal.Misses.Link) / float64(ideal.Slots.Total)
	d.adviseOnHost(readSystem)
	return d, ctx.Err()
}

// measureWork runs on the virtual clock, where no slot is skipped, for about a second.
func measureWork(ctx context.Context, s *scenario.Scenario, run Runner) (*report.Report, error) {
	slots := timing.Slot(min(2*s.Timing.Frame, fewestSlots))
	first, err := run(ctx, s, slots, true)
	if err != nil || first.WallSeconds > 0.5 {
		return first, err
	}
	return run(ctx, s, min(timing.Slot(float64(slots)/first.WallSeconds), 2000), true)
}

func (d *Diagnosis) noteWork(s *scenario.Scenario, r *report.Report) {
	d.Cores = r.Nodes[0].HostCores
	d.Kernels = r.Nodes[0].Kernels
	for i, node := range r.Nodes {
		work := report.Micros(1e6 * node.Cores * r.WallSeconds / float64(max(r.Slots.Total, 1)))
		if i == 0 {
			d.BBUWork = work
		} else {
			d.RRHWork = max(d.RRHWork, work)
		}
		d.TotalWork += work
	}
	// Extra work is emulated time, so a slower scale does not make it any smaller.
	extra := s.Timing.ExtraWork
	for _, rrh := range s.RRHs {
		extra += rrh.ExtraWork
	}
	if extra > 0 {
		d.Advice = append(d.Advice, fmt.Sprintf("extra_work adds %s of processor time to each slot, "+
			"at every time scale.", units.FormatDuration(extra)))
	}
}

func (d *Diagnosis) try(ctx context.Context, s *scenario.Scenario, run Runner) error {
	slot := float64(report.InMicros(s.Timing.Slot))
	needed := max(float64(d.TotalWork)/float64(d.Cores), float64(d.BBUWork), float64(d.RRHWork)) / usableCPU / slot
	scale := s.Timing.Scale
	// A trial that the host is far too slow for would show nothing, and overload it.
	if needed > 2*scale {
		scale = roundUp(needed)
	}
	for range maxTrials {
		scaled, err := s.With("timing.scale=" + units.FormatNumber(scale))
		if err != nil {
			return err
		}
		slots := max(timing.Slot(float64(trialTime)/scale/float64(s.Timing.Slot)), fewestSlots)
		r, err := run(ctx, scaled, slots, false)
		if err != nil {
			return err
		}
		trial := Trial{Scale: scale, Slots: r.Slots, Misses: r.Misses, Latency: r.Latency}
		d.Trials = append(d.Trials, trial)
		if trial.holds() {
			d.Scale = scale
			return nil
		}
		scale = roundUp(max(1.4*scale, needed))
	}
	return nil
}

// roundUp returns the next number that is easy to type.
func roundUp(scale float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(scale)))
	for _, step := range []float64{1, 1.5, 2, 3, 4, 6, 8} {
		if step*decade >= scale {
			return step * decade
		}
	}
	return 10 * decade
}
