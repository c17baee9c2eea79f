package thcf

import (
	"cmp"
	"math"
	"slices"

	"cranemu/internal/dsp/cmat"
)

// The iterations that each way to solve takes, unless Config.Iterations says otherwise.
const (
	realTimeIterations    = 2
	overloadedIterations  = 8 // with fewer inputs than users, where powers matter
	paperIterations       = 5
	equalBitsIterations   = 12
	fixedFilterIterations = 24
)

// scheme returns the work from the loaded channels to the plan's filters and the users' rates.
func (s *Solver) scheme() schedule {
	c := s.config
	switch {
	case c.Scheme == SlowAnalog:
		return slices.Concat(s.fixedStart(firstChains), s.finish())
	case c.LocalFilter:
		return slices.Concat(s.eigenfilterStart(), s.solveForFixedFilters())
	}
	tasks := slices.Concat(s.solveForFreeFilters(), s.eachSubband((*subband).expandFilters))
	switch {
	case c.Scheme == FastAnalog:
		return slices.Concat(tasks, s.constrainFilters(newPhaseFitter(c)))
	case c.FeedbackBits > 0:
		return slices.Concat(tasks, s.constrainFilters(newCodebook(c)))
	}
	return tasks
}

// method returns the given ways to step, less those that the Config rules out.
func (s *Solver) method(deadband float64, filter filterMethod, bits bitMethod) method {
	m := method{power: fixedPower{}, filter: filter, bits: bits}
	if s.config.Power == FastPower {
		m.power = newFastPower(s.carrier, deadband)
	}
	if s.config.EqualBits {
		m.bits = fixedBits
	}
	return m
}

// deadband leaves powers alone where an RRH has the chains to null its users, and they hardly
// matter. Powers take effect later than filters, so needless changes cost more than they gain.
func (s *Solver) deadband() float64 {
	if s.config.overloaded() {
		return 0
	}
	return 0.1
}

func (s *Solver) iterations(standard int) int { return cmp.Or(s.config.Iterations, standard) }

func (s *Solver) solveForFreeFilters() schedule {
	switch {
	case s.config.Scheme == Ideal:
		return s.solveIdeal()
	case s.config.Paper:
		paper := s.method(0, newJointFilters(s.config), fractionalBits)
		return slices.Concat(s.paperStart(), s.iterate(s.iterations(paperIterations), paper), s.finish())
	}
	return s.solveRealTime()
}

func (s *Solver) solveRealTime() schedule {
	fast := s.method(s.deadband(), overRelaxed, prunedBits)
	if s.config.EqualBits {
		return slices.Concat(
			s.paperStart(),
			s.iterate(1, s.method(s.deadband(), sweepFilters{}, fixedBits)),
			s.iterate(s.iterations(equalBitsIterations)-1, fast),
			s.finish(),
		)
	}
	count := realTimeIterations
	if s.config.overloaded() {
		count = overloadedIterations
	}
	return slices.Concat(s.assignedStart(), s.iterate(s.iterations(count), fast), s.finish())
}

// solveForFixedFilters optimises powers and bits for the filters that are in the plan.
func (s *Solver) solveForFixedFilters() schedule {
	if s.config.Paper {
		paper := s.method(0, fixedFilters{}, fractionalBits)
		return slices.Concat(s.iterate(s.iterations(paperIterations), paper), s.finish())
	}
	fast := s.method(s.deadband(), fixedFilters{}, prunedBits)
	return slices.Concat(s.iterate(s.iterations(fixedFilterIterations), fast), s.finish())
}

// solveIdeal keeps the best of the real-time plan and of both starts, converged. Its length
// depends on the problem, so it is a single task.
func (s *Solver) solveIdeal() schedule {
	realTime := s.solveRealTime()
	fromPaper := slices.Concat(s.paperStart(), s.iterate(1, s.method(0, sweepFilters{}, fractionalBits)))
	converge := slices.Concat(
		s.converge(s.method(0, overRelaxed, prunedBits)),
		s.iterate(realTimeIterations, s.method(0, overRelaxed, wholeBits)),
		s.finish(),
	)
	return s.bestOf(realTime, slices.Concat(fromPaper, converge), slices.Concat(realTime, converge))
}

// bestOf tries each way to solve, and ends with the result of the best.
func (s *Solver) bestOf(ways ...schedule) schedule {
	return once(func() {
		best := 0
		highest := math.Inf(-1)
		for i, way := range ways {
			way.run()
			if value := s.objective(); value > highest {
				best, highest = i, value
			}
		}
		if best != len(ways)-1 {
			ways[best].run()
		}
	})
}

// converge iterates until ten rounds gain less than 0.01 %.
func (s *Solver) converge(m method) schedule {
	const most, span, tolerance = 100, 10, 1e-4
	round := s.iterate(1, m)
	return once(func() {
		var before float64
		for i := range most {
			round.run()
			if i%span != 0 {
				continue
			}
			now := s.objective()
			if now <= before*(1+tolerance) {
				return
			}
			before = now
		}
	})
}

// filterConstraint limits the filters that an RRH can have.
type filterConstraint interface {
	// constrain replaces the given columns of v, which r's filter gave, by possible ones.
	constrain(v cmat.Matrix, r *reducedChannel, columns []int)
}

// constrainFilters replaces the optimised filters by possible ones, and solves again for those.
func (s *Solver) constrainFilters(constraint filterConstraint) schedule {
	replace := func(b *subband) {
		for n := range b.streams {
			if b.streams[n].count() > 0 {
				constraint.constrain(b.v[n], &b.reduced[n], b.streams[n].column)
				b.usePlanFilter(n)
			}
		}
	}
	return slices.Concat(s.eachSubband(replace), once(s.bits.dropOverflows), s.solveForFixedFilters())
}
