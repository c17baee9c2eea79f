package thcf

import (
	"slices"

	"cranemu/internal/dsp/cmat"
)

// solveChains forwards each chain as it is: as many of them as the budget pays for.
func (s *Solver) solveChains() schedule {
	openStreams := func() {
		for n, budget := range s.carrier.budget {
			s.bits.keep(n, nil)
			for chain := range s.config.fixedWidthStreams(budget) {
				s.carrier.streams[n].add(chain, float64(s.config.Width))
			}
		}
	}
	setFilters := func(b *subband) {
		for n, v := range b.v {
			firstChains(v, b.g[n])
			b.usePlanFilter(n)
		}
	}
	return slices.Concat(
		once(s.setFullPower),
		once(openStreams),
		s.eachSubband(setFilters),
		once(s.bits.dropOverflows),
		s.solveForPowers(),
	)
}

// solveUserStreams forwards each RRH's own MMSE estimates of the users whom it hears best.
func (s *Solver) solveUserStreams() schedule {
	start := newUserStart(s.config, s.carrier)
	openStreams := func() {
		for n, budget := range s.carrier.budget {
			start.users[n] = bestHeard(start.users[n][:0], start.assigner.mse[n], s.config.fixedWidthStreams(budget))
			s.carrier.streams[n].keep(nil)
			for column := range start.users[n] {
				s.carrier.streams[n].add(column, float64(s.config.Width))
			}
		}
	}
	setFilters := func(b *subband) {
		for n, users := range start.users {
			r := &b.reduced[n]
			r.filter = r.filter.Shaped(len(users), r.filter.Cols)
			for i, k := range users {
				cmat.Copy(rowOf(r.filter, i), rowOf(r.localMMSE, k))
			}
			b.useReducedFilter(n)
		}
	}
	return slices.Concat(
		once(s.setFullPower),
		once(start.reset),
		s.eachSubband(start.measure),
		once(openStreams),
		s.eachSubband(setFilters),
		s.solveForPowers(),
		s.writeFilters(),
	)
}

// bestHeard appends at most count users with the least errors, in the order of their numbers.
// A user who is not heard at all is left out.
func bestHeard(users []int, mse []float64, count int) []int {
	for k, own := range mse {
		better := 0
		for j, other := range mse {
			if other < own || other == own && j < k {
				better++
			}
		}
		if better < count && own < 1 {
			users = append(users, k)
		}
	}
	return users
}

// solveForPowers gives a baseline the power steps of the real-time solver, and finds its rates.
func (s *Solver) solveForPowers() schedule {
	if s.config.Power != FastPower {
		return s.finish()
	}
	powersAlone := s.method(s.deadband(), fixedFilters{}, fixedBits)
	return slices.Concat(s.iterate(s.realTimeIterations(), powersAlone), s.finish())
}
