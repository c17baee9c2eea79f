// Package sim is the rate model: the emulator's optimiser on exact but old CSI, in one process, with
// no samples and no packets. On the flat waveform, which has one sub-band, it is the paper's.
package sim

import (
	"cmp"
	"errors"

	"cranemu/internal/channel"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/scenario"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// Model is one drop of users under one scheme.
type Model struct {
	scenario            *scenario.Scenario
	loop                *loop
	users               *channel.Config
	truth, csi, sounded view
	problem             thcf.Problem
	solver              *thcf.Solver
	receiver            *thcf.Receiver
	learner             *thcf.Learner
	scorer              scorer

	// predictor is nil for an uncoded waveform. It takes the slots from predictFrom.
	predictor     *predictor
	predictFrom   timing.Slot
	measuredRates [][]float64 // the pointRates that the grants rest on

	frame      timing.Slot // the number of the frame that is under way
	frameRates mean

	// Of the last slot.
	pointRates  [][]float64 // [user][point]
	rates       mean        // over the points
	usefulRates []float64
	streamBits  []float64 // that each RRH sent
}

// New returns a model at the start of a run.
func New(s *scenario.Scenario) (*Model, error) {
	l, err := newLoop(s)
	if err != nil {
		return nil, err
	}
	c := l.optimiser
	m := &Model{
		scenario:    s,
		loop:        l,
		users:       s.ChannelConfig(),
		solver:      thcf.NewSolver(c),
		receiver:    thcf.NewReceiver(c),
		learner:     thcf.NewLearner(c, s.Seed),
		scorer:      newScorer(c),
		frameRates:  newMean(c.Users),
		rates:       newMean(c.Users),
		usefulRates: make([]float64, c.Users),
		streamBits:  make([]float64, c.RRHs),
	}
	for range c.Users {
		m.pointRates = append(m.pointRates, make([]float64, len(l.points)))
		m.measuredRates = append(m.measuredRates, make([]float64, len(l.points)))
	}
	if s.IsNR() {
		m.predictor = newPredictor(s)
	}
	if s.IsNR() && !s.SpeaksORAN() {
		m.receiver.Distortions = blockDistortions()
	}
	if err := m.openViews(); err != nil {
		m.Close()
		return nil, err
	}
	m.problem = thcf.Problem{
		G: m.csi.g, Weights: m.learner.Weights(), MaxPower: make([]float64, c.Users), Budget: l.budgets,
	}
	if c.HasAnalog() {
		for range c.RRHs {
			m.problem.Analog = append(m.problem.Analog, thcf.NewAnalog(c.Array))
		}
		m.setPhases()
	}
	return m, nil
}

func (m *Model) openViews() error {
	l := m.loop
	var judged []int
	for _, at := range l.points {
		judged = append(judged, at.subcarrier)
	}
	err := errors.Join(
		m.truth.open(m.users, l.optimiser, 0, judged),
		m.csi.open(m.users, l.optimiser, l.csiAge, l.planned),
		m.sounded.open(m.users, l.optimiser, l.sampleAge, nil),
	)
	m.csi.noise = l.csiNoise
	m.sounded.noise = l.csiNoise
	return err
}

// Close releases the channels.
func (m *Model) Close() {
	for _, v := range []*view{&m.truth, &m.csi, &m.sounded} {
		v.source.Close()
	}
}

// Problem returns what the solver was given for the last slot. The next slot changes it.
func (m *Model) Problem() *thcf.Problem { return &m.problem }

// Channel returns each RRH's true H in the last slot, at the top of the band. The next slot changes it.
func (m *Model) Channel() []cmat.Matrix { return m.truth.h }

// slot returns the users' rates in a slot, which hold until the next call. Slots must come in
// order. The frame loop takes one step whenever a slot is in a later frame than the one before.
func (m *Model) slot(slot timing.Slot) ([]float64, error) {
	length := timing.Slot(m.scenario.Timing.Frame)
	if slot/length != m.frame && m.frameRates.count > 0 {
		if err := m.endFrame((m.frame + 1) * length); err != nil {
			return nil, err
		}
	}
	m.frame = slot / length
	if m.predictor != nil && slot >= m.predictFrom {
		return m.rates.values, m.predict(slot)
	}
	return m.rates.values, m.compute(slot)
}

// predict computes a slot, after the earlier one from which link adaptation has its SINRs.
func (m *Model) predict(slot timing.Slot) error {
	if len(m.predictor.formats) > 1 {
		if err := m.compute(max(slot-grantLag, 0)); err != nil {
			return err
		}
	}
	m.pointRates, m.measuredRates = m.measuredRates, m.pointRates
	if err := m.compute(slot); err != nil {
		return err
	}
	for user, rates := range m.pointRates {
		m.predictor.add(user, rates, m.measuredRates[user])
	}
	return nil
}

// compute solves a slot's plan, and judges it.
func (m *Model) compute(slot timing.Slot) error {
	p := &m.problem
	for k := range p.MaxPower {
		p.MaxPower[k] = 0
		if m.users.Active(k, slot) {
			p.MaxPower[k] = 1
		}
	}
	if err := errors.Join(m.csi.look(slot, p.Analog), m.truth.look(slot, p.Analog)); err != nil {
		return err
	}
	plan := m.solver.Solve(p)
	clear(m.streamBits)
	for n, widths := range plan.Widths {
		for _, width := range widths {
			m.streamBits[n] += float64(width)
		}
	}
	m.judge(plan)
	return nil
}

// judge finds the rates that a plan gives on the true channel, and adds them to the frame's.
func (m *Model) judge(plan *thcf.Plan) {
	m.rates.reset()
	for i, at := range m.loop.points {
		rates := m.ratesAt(m.truth.g[i], plan, at.subband)
		m.rates.add(rates)
		for user, rate := range rates {
			m.pointRates[user][i] = rate
		}
	}
	for user, rate := range m.rates.values {
		m.usefulRates[user] = min(rate, cmp.Or(m.loop.optimiser.RateCap, rate))
	}
	m.frameRates.add(m.usefulRates)
}

func (m *Model) ratesAt(truth []cmat.Matrix, plan *thcf.Plan, subband int) []float64 {
	known := m.csi.g[subband]
	if m.loop.ownPilots {
		known = truth
	}
	m.receiver.Compute(known, m.problem.Analog, plan.V[subband], plan.Widths, plan.Power)
	if m.predictor != nil {
		return m.receiver.Rates // the receiver is the true channel's, so its own rates hold
	}
	return m.scorer.score(truth, m.problem.Analog, plan, m.receiver.U)
}

// endFrame steps the frame loop just before a slot. If that ends a cycle, the step is on a sample of
// the full channel, each time in another sub-band.
func (m *Model) endFrame(next timing.Slot) error {
	var sample []cmat.Matrix
	if l := m.loop; l.cycle != 0 && next%l.cycle == 0 {
		subband := int(next/l.cycle-1) % len(l.planned)
		if err := m.sounded.fetch(next, l.planned[subband]); err != nil {
			return err
		}
		sample = m.sounded.h
	}
	m.learner.Step(sample, m.frameRates.values, m.problem.MaxPower, m.problem.Budget)
	m.frameRates.reset()
	m.problem.Weights = m.learner.Weights()
	m.setPhases()
	return nil
}

func (m *Model) setPhases() {
	for n, analog := range m.problem.Analog {
		analog.Set(m.learner.Phases(n))
	}
}

// mean is a running mean for each user.
type mean struct {
	values []float64
	count  float64
}

func newMean(users int) mean { return mean{values: make([]float64, users)} }

func (m *mean) add(rates []float64) {
	m.count++
	for k, rate := range rates {
		m.values[k] += (rate - m.values[k]) / m.count
	}
}

func (m *mean) reset() {
	clear(m.values)
	m.count = 0
}
