// Package paper makes the figures and tables of the THCF paper's evaluation, for any scenario.
package paper

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"cranemu/internal/scenario"
	"cranemu/internal/study/chart"
	"cranemu/internal/study/sim"
	"cranemu/internal/study/sweep"
	"cranemu/timing"
)

// Request says what to study, and for how long.
type Request struct {
	Scenario string
	Set      []string
	Drops    int
	Frames   int      // of a run, whose first third is warm-up
	Only     []string // empty: every study that the scenario allows
}

// result is a study's table, and its figure unless it has none.
type result struct {
	rows   [][]string
	figure *chart.Figure
}

// study is one figure or table. It rests on the runs of a sweep, or on a function of its own.
type study struct {
	name    string
	plotted bool
	// needsModel means that a trace cannot answer the question.
	needsModel bool
	// sets names the keys to which the study gives values of its own.
	sets []string
	// check, if not nil, finds before any work starts what would spoil the study.
	check   func(*Paper) error
	plan    func(*Paper) (*sweep.Plan, error)
	finish  func(sweep.Table) result
	compute func(*Paper, context.Context, bench) (result, error)
}

var studies = []study{
	{
		name: "convergence", plotted: true, sets: []string{"fronthaul.capacity", "control.algorithm"},
		check: (*Paper).checkConvergence, compute: (*Paper).convergence,
	},
	{
		name: "capacity", plotted: true, sets: []string{"fronthaul.capacity"}, check: (*Paper).checkOneCapacity,
		plan: (*Paper).capacityPlan, finish: plotAgainst("Fronthaul capacity per RRH (Mb/s)", false),
	},
	{
		name: "antennas", plotted: true, needsModel: true, sets: []string{"rrh.antennas"},
		plan: (*Paper).antennasPlan, finish: plotAgainst("Antennas per RRH", true),
	},
	{
		name: "delay", plotted: true, sets: []string{"control.csi_delay"},
		plan: (*Paper).delayPlan, finish: plotAgainst("Full-CSI delay (ms)", false),
	},
	{
		name: "feedback", plotted: true,
		plan: (*Paper).feedbackPlan, finish: plotAgainst("Total feedback bits per RRH and slot", true),
	},
	{name: "receiver", sets: []string{"control.receiver"}, plan: (*Paper).receiverPlan, finish: tabulate},
	{name: "variants", plan: (*Paper).variantsPlan, finish: tabulate},
	{name: "tracking", plotted: true, needsModel: true, compute: (*Paper).tracking},
	{
		name: "complexity", sets: []string{"control.algorithm"},
		check: (*Paper).checkComplexity, compute: (*Paper).complexity,
	},
}

// Names lists the studies.
func Names() (names []string) {
	for _, s := range studies {
		names = append(names, s.name)
	}
	return names
}

// Paper is a request that has been checked.
type Paper struct {
	Request
	file    *scenario.File
	base    *scenario.Scenario
	studies []study
	plans   map[string]*sweep.Plan
}

const maxDrops, minFrames, maxFrames = 1000, 30, 1_000_000

// New checks a request.
func New(r Request) (p *Paper, err error) {
	if r.Drops < 1 || r.Drops > maxDrops || r.Frames < minFrames || r.Frames > maxFrames {
		return nil, fmt.Errorf("--drops must be from 1 to %d, and --frames from %d to %d",
			maxDrops, minFrames, maxFrames)
	}
	for _, name := range r.Only {
		if !slices.Contains(Names(), name) {
			return nil, fmt.Errorf("--only %.40q: choose from %s", name, strings.Join(Names(), ", "))
		}
	}
	p = &Paper{Request: r, plans: map[string]*sweep.Plan{}}
	if p.file, err = scenario.ReadFile(r.Scenario); err != nil {
		return nil, err
	}
	if p.base, err = p.file.LoadWithChannel(r.Set); err != nil {
		return nil, err
	}
	if err := p.span().Check(p.base); err != nil {
		return nil, err
	}
	for _, s := range studies {
		named := slices.Contains(r.Only, s.name)
		possible := !s.needsModel || p.base.Channel.File == ""
		if named && !possible {
			return nil, fmt.Errorf("--only %s needs the built-in channel, not channel.file", s.name)
		}
		if !possible || !named && len(r.Only) > 0 {
			continue
		}
		p.studies = append(p.studies, s)
		if s.check != nil {
			err = s.check(p)
		}
		if err == nil && s.plan != nil {
			p.plans[s.name], err = s.plan(p)
		}
		if err != nil {
			return nil, fmt.Errorf("the %s study: %w; --only can leave this study out", s.name, err)
		}
	}
	return p, nil
}

// Warnings names the stated keys that none of the studies acts on.
func (p *Paper) Warnings() []string {
	replaced := []string{"control.scheme"}
	for _, key := range p.studies[0].sets {
		reads := func(s study) bool { return !slices.Contains(s.sets, key) }
		if !slices.ContainsFunc(p.studies, reads) {
			replaced = append(replaced, key)
		}
	}
	asTHCF := func(s *scenario.Scenario) (*scenario.Scenario, error) { return s.With("control.scheme=thcf") }
	use := scenario.RateModel.After(asTHCF).WithoutChecks("in the paper's studies")
	return scenario.Warnings(use.Without("in these studies, which set it themselves", replaced...), p.base)
}

// span computes one slot of each frame.
func (p *Paper) span() sim.Span {
	frame := timing.Slot(p.base.Timing.Frame)
	return sim.Span{Slots: timing.Slot(p.Frames) * frame, Warmup: timing.Slot(p.Frames/3) * frame, Stride: frame}
}

// Files lists what Run writes into a folder.
func (p *Paper) Files(folder string) (files []string) {
	for _, s := range p.studies {
		stem := filepath.Join(folder, s.name)
		files = append(files, stem+".csv")
		if s.plotted {
			files = append(files, chart.Files(stem)...)
		}
	}
	return files
}

// Stage announces a part of the work that has some steps. It returns what to call after each.
type Stage func(name string, steps int) (stepDone func())

// bench is where one study works.
type bench struct {
	study   string
	store   *sweep.Store
	workers int
	stage   Stage
}

func (p *Paper) conduct(ctx context.Context, s study, b bench) (result, error) {
	plan := p.plans[s.name]
	if plan == nil {
		return s.compute(p, ctx, b)
	}
	jobs := b.store.Pending(sweep.Whole, plan)
	if err := (sweep.Runner{Workers: b.workers, Done: b.stage(s.name, len(jobs))}).Run(ctx, b.store, jobs); err != nil {
		return result{}, err
	}
	table, err := b.store.Table(plan)
	if err != nil {
		return result{}, err
	}
	return s.finish(table), nil
}

// Run makes the tables and figures. Finished runs are kept in the store, and are not repeated.
func (p *Paper) Run(ctx context.Context, store *sweep.Store, folder string, workers int, stage Stage) (err error) {
	results := make([]result, len(p.studies))
	for i, s := range p.studies {
		if results[i], err = p.conduct(ctx, s, bench{s.name, store, workers, stage}); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	for i, s := range p.studies {
		stem := filepath.Join(folder, s.name)
		err := sweep.SaveCSV(stem+".csv", results[i].rows)
		if err == nil && s.plotted {
			err = results[i].figure.Save(stem)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// drop returns the scenario of one drop of users, with further settings.
func (p *Paper) drop(i int, sets ...string) (*scenario.Scenario, error) {
	return p.base.With(append([]string{fmt.Sprint("seed=", p.base.Seed+uint64(i)), "control.scheme=thcf"}, sets...)...)
}

// eachDrop collects what measure finds in each drop.
func eachDrop[T any](
	ctx context.Context, p *Paper, b bench, measure func(ctx context.Context, drop int) (T, error),
) ([]T, error) {
	plan, err := p.spec(schemes[:1]).Plan()
	if err != nil {
		return nil, err
	}
	found := make([]T, p.Drops)
	dropDone := b.stage(b.study, p.Drops)
	return found, sweep.Each(ctx, b.workers, p.Drops, func(ctx context.Context, drop int) (err error) {
		id := b.study + " " + plan.Points[0].ID
		found[drop], err = sweep.Keep(b.store, id, plan.Seeds[drop], func() (T, error) { return measure(ctx, drop) })
		if err == nil {
			dropDone()
		}
		return err
	})
}

// estimate reduces each drop to a number.
func estimate[T any](drops []T, of func(T) float64) sweep.Estimate {
	samples := make([]float64, len(drops))
	for i, drop := range drops {
		samples[i] = of(drop)
	}
	return sweep.NewEstimate(samples)
}
