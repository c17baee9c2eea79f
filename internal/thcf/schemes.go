package thcf

import (
	"cmp"
	"slices"

	"cranemu/internal/dsp/cmat"
)

// The iterations that each way to solve takes, unless Config.Iterations says otherwise.
const (
	lightLoadIterations   = 2
	fullLoadIterations    = 4
	overloadedIterations  = 8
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
	case c.Scheme == Chains:
		return s.solveChains()
	case c.Scheme == UserStreams:
		return s.solveUserStreams()
	case c.LocalFilter:
		return slices.Concat(s.eigenfilterStart(), s.solveForFixedFilters())
	}
	tasks := slices.Concat(s.solveForFreeFilters(), s.writeFilters())
	switch {
	case c.Scheme == FastAnalog:
		return slices.Concat(tasks, s.constrainFilters(newPhaseFitter(c)))
	case c.FeedbackBits > 0:
		return slices.Concat(tasks, s.constrainFilters(newCodebook(c)))
	}
	return tasks
}

// writeFilters puts the filters of the reduced channels into the plan.
func (s *Solver) writeFilters() schedule {
	return s.eachSubband(func(b *subband) {
		b.expandFilters()
		if b.index == 0 {
			return
		}
		for n, v := range b.v {
			alignPhases(v, s.plan.V[b.index-1][n], b.streams[n].column)
		}
	})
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

func (s *Solver) realTimeIterations() int {
	switch {
	case s.config.overloaded():
		return s.iterations(overloadedIterations)
	case s.config.fullyLoaded():
		return s.iterations(fullLoadIterations)
	}
	return s.iterations(lightLoadIterations)
}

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

// solveRealTime plans for all users, and then, where that may gain, for a selection of them.
func (s *Solver) solveRealTime() schedule {
	// Powers take effect later than filters, so silencing a user must gain more than a little.
	const margin = 0.02
	trySelection := s.trySelection(margin, s.solveAssigned())
	return slices.Concat(s.solveForAllUsers(), once(func() {
		if s.config.heavilyLoaded() || s.usersServed() < s.usersPresent() {
			trySelection.run()
		}
	}))
}

func (s *Solver) solveForAllUsers() schedule {
	if !s.config.EqualBits {
		return slices.Concat(once(s.setFullPower), s.solveAssigned())
	}
	return slices.Concat(
		s.paperStart(),
		s.iterate(1, s.method(s.deadband(), sweepFilters{}, fixedBits)),
		s.iterate(s.iterations(equalBitsIterations)-1, s.method(s.deadband(), overRelaxed, fixedBits)),
		s.finish(),
	)
}

// solveAssigned solves from the assigned start, at the present powers.
func (s *Solver) solveAssigned() schedule {
	fast := s.method(s.deadband(), overRelaxed, prunedBits)
	return slices.Concat(s.assignedStart(), s.iterate(s.realTimeIterations(), fast), s.finish())
}

// trySelection solves again with only the users whom a selector admits, and keeps that solution if
// it gains more than the share margin. It needs powers that change in every slot, and free widths.
func (s *Solver) trySelection(margin float64, solve schedule) schedule {
	if s.config.Power != FastPower || s.config.EqualBits {
		return nil
	}
	selector := newSelector(s.config, s.carrier)
	saved := newCheckpoint(s)
	way := slices.Concat(once(selector.setPowers), solve)
	return once(func() {
		if selector.selectUsers(s.subbands[0]) < s.usersPresent() {
			saved.try(way, margin)
		}
	})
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

// solveIdeal keeps the best of the real-time plan and of three starts, converged: the paper's,
// the assigned one for all users, and that for a selection of them.
func (s *Solver) solveIdeal() schedule {
	converge := slices.Concat(
		s.converge(s.method(0, overRelaxed, prunedBits)),
		s.iterate(lightLoadIterations, s.method(0, overRelaxed, wholeBits)),
		s.finish(),
	)
	fromPaper := slices.Concat(s.paperStart(), s.iterate(1, s.method(0, sweepFilters{}, fractionalBits)), converge)
	fromAssigned := slices.Concat(s.solveForAllUsers(), converge)
	saved := newCheckpoint(s)
	return slices.Concat(
		s.solveRealTime(),
		once(func() { saved.try(fromPaper, 0) }),
		once(func() { saved.try(fromAssigned, 0) }),
		s.trySelection(0, slices.Concat(s.solveAssigned(), converge)),
	)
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
