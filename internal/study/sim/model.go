// Package sim is the paper's rate model: the emulator's optimiser on exact but old CSI, in one
// process, with no samples and no packets.
package sim

import (
	"errors"
	"fmt"
	"time"

	"cranemu/internal/channel"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// streamBudgets returns each RRH's stream bits, capacity / (2 x bandwidth), or why there are none.
func streamBudgets(s *scenario.Scenario) ([]int, error) {
	// More than any plan can use, and small enough for an int.
	const plenty = 1 << 20
	budgets := make([]int, len(s.RRHs))
	for n, rrh := range s.RRHs {
		budgets[n] = int(min(float64(rrh.Uplink.Capacity)/(2*float64(s.Air.Bandwidth)), plenty))
		if minWidth := int(s.Optimiser().MinWidth); budgets[n] < minWidth {
			return nil, fmt.Errorf("fronthaul.capacity: RRH %d has %s, "+
				"too little for a %d-bit stream at an air.bandwidth of %s",
				n, units.FormatRate(rrh.Uplink.Capacity), minWidth, units.FormatHertz(s.Air.Bandwidth))
		}
	}
	return budgets, nil
}

// csiAge returns how old a scheme's CSI is when a plan is used. As in the paper, the delay is in
// proportion to the size of the channel that must be learned.
func csiAge(s *scenario.Scenario) time.Duration {
	if s.Control.Scheme == scenario.SCFIdeal {
		return 0
	}
	if s.Optimiser().HasAnalog() {
		return s.Control.CSIDelay * time.Duration(s.Array.Chains) / time.Duration(s.Array.Antennas)
	}
	return s.Control.CSIDelay
}

// view is the channel at one age. Each has its own source, so that each reads a trace in order.
type view struct {
	age     time.Duration
	source  channel.Network
	scratch kernel.Matrix
	h, g    []cmat.Matrix
}

func (v *view) open(s *scenario.Scenario, age time.Duration) (err error) {
	c := s.Optimiser()
	*v = view{
		age: age, scratch: kernel.NewMatrix(c.Array.Antennas, c.Users),
		h: cmat.NewSlice(c.RRHs, c.Array.Antennas, c.Users),
	}
	v.g = v.h
	if c.HasAnalog() {
		v.g = cmat.NewSlice(c.RRHs, c.Inputs(), c.Users)
	}
	v.source, err = channel.OpenAll(s.ChannelConfig())
	return err
}

// look fetches H, and with analog filters also G = F' H.
func (v *view) look(slot timing.Slot, analog []*thcf.Analog) error {
	for n, h := range v.h {
		if err := v.source[n].Aged(slot, v.age, v.scratch); err != nil {
			return err
		}
		for m := range h.Rows {
			row := h.Row(m)
			for k, x := range v.scratch.Row(m) {
				row[k] = complex128(x)
			}
		}
		if analog != nil {
			cmat.MulH(v.g[n], analog[n].F, h)
		}
	}
	return nil
}

// Model is one drop of users under one scheme.
type Model struct {
	scenario            *scenario.Scenario
	users               *channel.Config
	truth, csi, sounded view
	problem             thcf.Problem
	solver              *thcf.Solver
	receiver            *thcf.Receiver
	learner             *thcf.Learner
	scorer              scorer

	frame      timing.Slot // the number of the frame that is under way
	frameRates mean
	streamBits []float64 // that each RRH sent in the last slot
}

// New returns a model at the start of a run.
func New(s *scenario.Scenario) (*Model, error) {
	budgets, err := streamBudgets(s)
	if err != nil {
		return nil, err
	}
	c := s.Optimiser()
	m := &Model{
		scenario:   s,
		users:      s.ChannelConfig(),
		solver:     thcf.NewSolver(c),
		receiver:   thcf.NewReceiver(c),
		learner:    thcf.NewLearner(c, s.Seed),
		scorer:     newScorer(c),
		frameRates: newMean(c.Users),
		streamBits: make([]float64, c.RRHs),
	}
	err = errors.Join(m.truth.open(s, 0), m.csi.open(s, csiAge(s)), m.sounded.open(s, s.Control.CSIDelay))
	if err != nil {
		m.Close()
		return nil, err
	}
	m.problem = thcf.Problem{
		G: [][]cmat.Matrix{m.csi.g}, Weights: m.learner.Weights(), MaxPower: make([]float64, c.Users), Budget: budgets,
	}
	if c.HasAnalog() {
		for range c.RRHs {
			m.problem.Analog = append(m.problem.Analog, thcf.NewAnalog(c.Array))
		}
		m.setPhases()
	}
	return m, nil
}

// Close releases the channels.
func (m *Model) Close() {
	for _, v := range []*view{&m.truth, &m.csi, &m.sounded} {
		v.source.Close()
	}
}

// Problem returns what the solver was given for the last slot. The next slot changes it.
func (m *Model) Problem() *thcf.Problem { return &m.problem }

// Channel returns each RRH's true H in the last slot. The next slot changes it.
func (m *Model) Channel() []cmat.Matrix { return m.truth.h }

// slot returns the users' rates in a slot, which hold until the next call. Slots must come in
// order. The frame loop takes one step whenever a slot is in a later frame than the one before.
func (m *Model) slot(slot timing.Slot) ([]float64, error) {
	p := &m.problem
	length := timing.Slot(m.scenario.Timing.Frame)
	if slot/length != m.frame && m.frameRates.count > 0 {
		if err := m.endFrame((m.frame + 1) * length); err != nil {
			return nil, err
		}
	}
	m.frame = slot / length
	for k := range p.MaxPower {
		p.MaxPower[k] = 0
		if m.users.Active(k, slot) {
			p.MaxPower[k] = 1
		}
	}
	if err := errors.Join(m.csi.look(slot, p.Analog), m.truth.look(slot, p.Analog)); err != nil {
		return nil, err
	}
	plan := m.solver.Solve(p)
	clear(m.streamBits)
	for n, widths := range plan.Widths {
		for _, width := range widths {
			m.streamBits[n] += float64(width)
		}
	}
	known := m.csi.g
	if m.scenario.Control.Receiver == "current" {
		known = m.truth.g
	}
	m.receiver.Compute(known, p.Analog, plan.V[0], plan.Widths, plan.Power)
	rates := m.scorer.score(m.truth.g, p.Analog, plan, m.receiver.U)
	m.frameRates.add(rates)
	return rates, nil
}

// endFrame steps the frame loop, just before a slot, on a full channel sample of the full delay.
func (m *Model) endFrame(next timing.Slot) error {
	var sample []cmat.Matrix
	if m.scenario.Control.Learning && m.problem.Analog != nil {
		if err := m.sounded.look(next, nil); err != nil {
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
