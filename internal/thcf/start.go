package thcf

import (
	"slices"

	"cranemu/internal/dsp/cmat"
)

// fixedStart starts at full power and equal bits, with the filters that choose gives.
func (s *Solver) fixedStart(choose func(v, g cmat.Matrix)) schedule {
	setFilters := func(b *subband) {
		for n, budget := range b.budget {
			if budget > 0 {
				choose(b.v[n], b.g[n])
			} else {
				clear(b.v[n].Data)
			}
			b.usePlanFilter(n)
		}
	}
	tasks := slices.Concat(once(s.openAllStreams), s.eachSubband(setFilters), once(s.bits.dropOverflows))
	if s.config.EqualBits {
		tasks = append(tasks, s.shareBitsEvenly)
	}
	return tasks
}

func (s *Solver) setFullPower() { copy(s.carrier.amplitude, s.carrier.maxAmplitude) }

// openAllStreams sets full power, and gives each of an RRH's streams the same fractional width.
func (s *Solver) openAllStreams() {
	s.setFullPower()
	count := s.config.Streams()
	for n, budget := range s.carrier.budget {
		s.bits.keep(n, nil)
		if budget == 0 {
			continue
		}
		even := float64(s.config.widthsWithin(budget, count)) / float64(count)
		for column := range count {
			s.carrier.streams[n].add(column, min(even, float64(s.config.MaxWidth)))
		}
	}
}

func (s *Solver) shareBitsEvenly() {
	for n, budget := range s.carrier.budget {
		s.config.shareEvenly(s.carrier.streams[n].bits, budget)
		s.bits.prune(n)
	}
}

// firstChains makes each stream one chain.
func firstChains(v, _ cmat.Matrix) {
	clear(v.Data)
	for l := range v.Cols {
		v.Set(l, l, 1)
	}
}

// eigenfilterStart starts from the leading eigenvectors of G G', with equal bits.
func (s *Solver) eigenfilterStart() schedule {
	return s.fixedStart(NewEigenfilter(s.config.Inputs(), s.config.Users).Compute)
}

// paperStart is eigenfilterStart for filters that will be optimised. The eigenvectors lie outside
// the reduced channels' space, so the first filter step must not be over-relaxed.
func (s *Solver) paperStart() schedule {
	clearFilters := func(b *subband) {
		for n := range b.reduced {
			r := &b.reduced[n]
			r.filter = r.filter.Shaped(b.streams[n].count(), r.filter.Cols)
			clear(r.filter.Data)
			if b.budget[n] > 0 {
				b.updateLocalMMSE(n)
			}
		}
	}
	return slices.Concat(s.eigenfilterStart(), s.eachSubband(clearFilters))
}

// assignedStart is the real-time start, at the present powers: a stream for each user that the assigner
// gives bits at an RRH. A stream is the same user's in every sub-band.
func (s *Solver) assignedStart() schedule {
	start := newUserStart(s.config, s.carrier)
	return slices.Concat(
		once(start.reset),
		s.eachSubband(start.measure),
		once(start.assign),
		s.eachSubband(start.setFilters),
	)
}
