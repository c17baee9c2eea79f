// Package node is what the RRH and the BBU share: the cell's sizes, the settings that both start
// from, the pace of a slot loop, and its counters.
package node

import (
	"cmp"
	"slices"
	"time"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/phy"
	"cranemu/internal/thcf"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// Cell holds the sizes that both ends of a link agree on.
type Cell struct {
	RRHs, Users int
	Array       phaseshifter.Array
	// Streams is the most that an RRH sends.
	Streams int
	Grid    phy.Grid
	Sweep   phy.Sweep
	// LocalFilter means that each RRH finds its own digital filter.
	LocalFilter bool
	// Unfiltered means that the streams are the chains themselves.
	Unfiltered bool
	// FixedWidth is every stream's, or 0 where plans choose the widths.
	FixedWidth adc.Width
	// NR means that the streams hold a resource grid, of which each packet can be used by itself.
	// The CSI then comes from the sounding symbol, and plans and phases start together.
	NR bool
	// Requested means that the BBU asks for each slot's streams and sounding in O-RAN's messages.
	// The requests then carry the filter, and the BBU measures the channel.
	Requested bool
	// Seed draws the initial phases.
	Seed uint64
}

// FilterRows returns the rows of the filter in a plan.
func (c *Cell) FilterRows() int {
	if c.LocalFilter || c.Unfiltered || c.Requested {
		return 0
	}
	return c.Grid.Subbands() * c.Array.Chains
}

// longestPlanPeriod keeps a plan's CSI within a few milliseconds.
const longestPlanPeriod = 4

// PlanPeriod returns over how many slots the sub-bands' CSI is sent, and one plan is solved.
func (c *Cell) PlanPeriod() int { return min(c.Grid.Subbands(), longestPlanPeriod) }

// CSISubbands returns the sub-bands whose CSI a slot sends. The first slot of a period has the most.
func (c *Cell) CSISubbands(slot timing.Slot) phy.Span {
	subbands, period := c.Grid.Subbands(), c.PlanPeriod()
	start := func(position int) int { return (position*subbands + period - 1) / period }
	position := int(slot % timing.Slot(period))
	return phy.Span{First: start(position), Count: start(position+1) - start(position)}
}

// SweptSubband returns the sub-band that a slot's sweep measures. Each cycle has another.
func (c *Cell) SweptSubband(slot timing.Slot) int {
	return int(c.Sweep.CycleOf(slot) % int64(c.Grid.Subbands()))
}

// InitialFilter returns each sub-band's filter (chains x streams) before any plan: the first chains.
func (c *Cell) InitialFilter() []cmat.Matrix {
	filters := cmat.NewSlice(c.Grid.Subbands(), c.Array.Chains, c.Streams)
	for _, filter := range filters {
		for stream := range c.Streams {
			filter.Set(stream, stream, 1)
		}
	}
	return filters
}

// InitialWidths returns the widths before any plan. Unless they are fixed they ask for every bit,
// and the RRH narrows them to fit.
func (c *Cell) InitialWidths() []adc.Width {
	return slices.Repeat([]adc.Width{cmp.Or(c.FixedWidth, adc.MaxWidth)}, c.Streams)
}

// HasCSI reports whether RRHs can measure the channel. If not, the initial settings hold for good.
func (c *Cell) HasCSI() bool { return c.Grid.Pilots.Count+c.Grid.Sounding.Count > 0 }

// InitialPhases returns an RRH's phases before the BBU has sent any.
func (c *Cell) InitialPhases(rrh int) []phaseshifter.Phase {
	return thcf.InitialPhases(c.Array, c.Seed, rrh)
}

// InitialAmplitudes returns the users' amplitudes before any power command.
func (c *Cell) InitialAmplitudes() []float32 { return slices.Repeat([]float32{1}, c.Users) }

// Timing sets the pace.
type Timing struct {
	Slots timing.Grid
	// Deadline counts from a slot's end on the air.
	Deadline time.Duration
	// Scale is wall time per emulated time.
	Scale float64
}

// Slot returns a slot's length.
func (t Timing) Slot() time.Duration { return time.Duration(t.Slots) }

// LongestSleep keeps slow slots from delaying a stop.
func (t Timing) LongestSleep() time.Duration {
	return max(time.Duration(float64(100*time.Millisecond)/t.Scale), 1)
}

// Held is how long a live radio's slot had been off the air at the end of the run's slot that took it.
type Held struct {
	Slot timing.Slot   `json:"s"`
	Time time.Duration `json:"t"`
}

// Work is the time that a stage takes.
type Work struct {
	// Stated is its time on the virtual clock. Extra is added on both clocks, on purpose.
	Stated, Extra time.Duration
}

// Share returns the work for part of a whole.
func (w Work) Share(part, whole int) Work {
	return Work{Stated: w.Stated * time.Duration(part) / time.Duration(whole), Extra: w.Extra * time.Duration(part) / time.Duration(whole)}
}
