package sweep

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"cranemu/internal/result/checks"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/study/sim"
	"cranemu/internal/tool/budget"
)

// Job is a run that is still to do.
type Job struct {
	plan  *Plan
	point *Point
	seed  uint64
}

// Pending returns the runs in a shard of the plans that the store lacks, each once.
func (s *Store) Pending(shard Shard, plans ...*Plan) (jobs []Job) {
	listed := map[run]bool{}
	for _, p := range plans {
		for i := range p.Points {
			for _, seed := range p.Seeds {
				key := run{p.Points[i].ID, seed}
				if listed[key] {
					continue
				}
				// Neighbours take about the same time, so dealing them out evens the shards.
				mine := len(listed)%shard.Count == shard.Index-1
				listed[key] = true
				if mine && len(s.records[key].Model) == 0 {
					jobs = append(jobs, Job{p, &p.Points[i], seed})
				}
			}
		}
	}
	return jobs
}

// Runner does jobs.
type Runner struct {
	Workers int
	// Program is the cranemu that the emulator's runs start.
	Program string
	// Done is called after each job, from any goroutine.
	Done func()
}

// Run stores each job's result as it comes. It stops at the first failure.
func (r Runner) Run(ctx context.Context, store *Store, jobs []Job) error {
	return Each(ctx, r.Workers, len(jobs), func(ctx context.Context, i int) error {
		job := jobs[i]
		result, err := r.compute(ctx, job)
		if err != nil {
			return fmt.Errorf("at %s, seed %d: %w", job.plan.describe(*job.point), job.seed, err)
		}
		defer r.Done()
		return store.add(record{run: run{job.point.ID, job.seed}, Result: result, Build: build()})
	})
}

// Each calls do for 0 to count-1 on some workers, until a call fails or ctx ends.
func Each(ctx context.Context, workers, count int, do func(context.Context, int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for i := 0; i < count && running.Err() == nil; i++ {
		group.Go(func() error { return do(running, i) })
	}
	err := group.Wait()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (r Runner) compute(ctx context.Context, job Job) (Result, error) {
	s, err := job.point.scenario.With(fmt.Sprint("seed=", job.seed))
	if err != nil {
		return Result{}, err
	}
	// A sweep is meant to reach the points at which a check would fail.
	s.Checks = checks.Limits{}
	if job.plan.Engine == Emulator {
		return r.emulate(ctx, s, job.point.span)
	}
	modelled, err := sim.Run(ctx, s, job.point.span, nil)
	if err != nil {
		return Result{}, err
	}
	return Result{Model: modelled.Rates.Model, Blocks: blocksOf(modelled.Common())}, nil
}

func checkEmulated(s *scenario.Scenario, span sim.Span) error {
	if span.Stride != 1 {
		return errors.New("--stride: the emulator runs every slot")
	}
	if !s.Optimiser().HasAnalog() {
		return fmt.Errorf("the emulator runs %s and %s; the other schemes need the engine %s",
			scenario.THCF, scenario.SSCF, Model)
	}
	if s.HasDevices() {
		return errors.New("rrh.frontend, rrh.shifter: a sweep runs many copies at once, " +
			"so it takes only simulated devices")
	}
	return budget.New(s).Check()
}

// emulate runs the emulator on the virtual clock, as a user would.
func (r Runner) emulate(ctx context.Context, s *scenario.Scenario, span sim.Span) (Result, error) {
	file, err := os.CreateTemp("", "cranemu-*.toml")
	if err != nil {
		return Result{}, err
	}
	defer os.Remove(file.Name())
	_, err = file.WriteString(s.TOML())
	if err := errors.Join(err, file.Close()); err != nil {
		return Result{}, err
	}
	command := exec.CommandContext(ctx, r.Program, "run", file.Name(), "--clock=virtual", "--json",
		fmt.Sprint("--slots=", span.Slots), fmt.Sprint("--warmup=", span.Warmup))
	// A signal that it can catch lets it end its own nodes.
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.WaitDelay = 10 * time.Second
	var messages bytes.Buffer
	command.Stderr = &messages
	output, err := command.Output()
	if err != nil {
		return Result{}, fmt.Errorf("the emulator ended with %w: %s", err, strings.TrimSpace(messages.String()))
	}
	var run report.Report
	if err := json.Unmarshal(output, &run); err != nil || len(run.Rates.Model) == 0 {
		return Result{}, errors.New("the emulator's report holds no rates")
	}
	return Result{
		Model:    run.Rates.Model,
		Measured: run.Rates.Measured,
		Slots:    new(run.Slots),
		Doubt:    run.RateDoubt(),
		Blocks:   blocksOf(&run),
	}, nil
}
