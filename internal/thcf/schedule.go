package thcf

import "slices"

// schedule is the work of a plan, as a list of tasks. A task either works on one sub-band, or on
// what the sub-bands share. The list is made once, so a plan can pause between any two tasks.
type schedule []func()

func (s schedule) run() {
	for _, task := range s {
		task()
	}
}

// part returns one of count parts of about the same length.
func (s schedule) part(i, count int) schedule { return s[i*len(s)/count : (i+1)*len(s)/count] }

func once(task func()) schedule { return schedule{task} }

func (s *Solver) eachSubband(task func(*subband)) schedule {
	var tasks schedule
	for _, b := range s.subbands {
		tasks = append(tasks, func() { task(b) })
	}
	return tasks
}

// method says how an iteration improves each block of variables.
type method struct {
	power  powerMethod
	filter filterMethod
	bits   bitMethod
}

// iterate is count rounds of block coordinate ascent: receivers, powers, filters, bits.
func (s *Solver) iterate(count int, m method) schedule {
	var powersChanged bool
	stepPower := func() { powersChanged = m.power.step(s.subbands) }
	stepFilters := func(b *subband) {
		if powersChanged {
			m.filter.followPowers(b)
		}
		m.filter.step(b)
	}
	stepBits := func() { s.bits.step(m.bits) }
	round := slices.Concat(
		s.eachSubband((*subband).stepReceiver),
		once(stepPower),
		s.eachSubband(stepFilters),
		once(stepBits),
	)
	return slices.Repeat(round, count)
}

// finish rounds the bits and finds the rates.
func (s *Solver) finish() schedule {
	return slices.Concat(once(s.bits.finish), s.eachSubband((*subband).findErrors))
}

// newSchedule returns all the work from a problem to its plan.
func (s *Solver) newSchedule() schedule {
	solve := slices.Concat(s.eachSubband(s.loadChannels), s.scheme(), once(s.publish))
	if s.config.Power != SlowPower {
		return slices.Concat(once(s.loadUsers), solve)
	}
	slow := newSlowPower(s.config, s.carrier)
	observe := func() { slow.observe(s.subbands) }
	return slices.Concat(once(s.loadUsers), once(slow.limit), solve, once(observe))
}
