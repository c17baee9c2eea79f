package node

import (
	"time"

	"cranemu/internal/phy"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// WorkMeter measures a slot loop's own work over a stretch of time. The rest of that time is a stall.
type WorkMeter struct {
	pace      Pace
	sweep     phy.Sweep
	began     time.Duration
	recurring host.Recurring
}

// NewWorkMeter returns a meter for a loop that does the same work in each cycle of the sweep.
func NewWorkMeter(pace Pace, sweep phy.Sweep) *WorkMeter { return &WorkMeter{pace: pace, sweep: sweep} }

// Start begins a stretch.
func (m *WorkMeter) Start() { m.began = m.pace.Worked() }

// Read returns the work of the stretch so far.
func (m *WorkMeter) Read(slot timing.Slot) time.Duration {
	return m.recurring.Note(m.sweep.CycleOf(slot), m.pace.Worked()-m.began)
}

// Restart ends a stretch, and begins the next.
func (m *WorkMeter) Restart(slot timing.Slot) {
	worked := m.pace.Worked()
	m.recurring.Note(m.sweep.CycleOf(slot), worked-m.began)
	m.began = worked
}
