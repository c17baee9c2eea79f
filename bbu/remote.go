package bbu

import (
	"slices"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// sentPlan is a plan as the RRH reads it.
type sentPlan struct {
	filter cmat.Matrix // chains x streams; columns beyond the plan's are zero
	widths []adc.Width // widest first, unless the RRH finds its own filter
}

// sentPhases is an analog filter, and the slot from which it was to hold.
type sentPhases struct {
	analog *thcf.Analog
	from   timing.Slot
}

// remote is what the BBU knows of one RRH.
type remote struct {
	index            int
	uplink, downlink *fronthaul.LinkConfig
	seat             *mgmt.Seat
	port             *endpoint.Port
	take             func(*endpoint.Arrival)

	plans  history[sentPlan]
	phases history[sentPhases]
	powers history[[]float32] // amplitudes

	// The newest effective channel, the slot that it is from and the phases that it came through.
	csi       cmat.Matrix
	csiSlot   timing.Slot
	csiPhases wire.ID
	// sounded holds the newest of each beam's row, and unheard marks those that never came.
	sounded cmat.Matrix
	unheard []bool
	// slowShifter marks an RRH that sounds in whole slots. Its rows are of one sweep only within a cycle.
	slowShifter  bool
	soundedCycle timing.Slot

	// planSlot is the slot that its last plan was for.
	planSlot timing.Slot
	// The phases that are on their way down, a part each slot.
	phaseRecord []byte
	phaseSent   int
	phaseSlot   timing.Slot

	testimony
	usage widthUsage
}

// widthUsage adds up the widths of the plans that decoded slots used.
type widthUsage struct {
	slots int64
	sums  []int64
}

func newRemote(s *scenario.Scenario, index int, sweep flat.Sweep) *remote {
	chains, streams, users, link := s.Array.Chains, s.Streams(), s.Cell.Users, &s.RRHs[index]
	// A setting is named until the slots that used it have come up and been decoded.
	roundTrip := int((endpoint.InFlight(link.Downlink)+endpoint.InFlight(link.Uplink)+s.Timing.Deadline)/s.Timing.Slot) + 6
	roundTrip = min(roundTrip, 4096)
	initial := thcf.InitialPhases(s.Array, s.Seed, index)
	return &remote{
		index: index, uplink: &link.Uplink, downlink: &link.Downlink, slowShifter: link.SoundsInSlots(),
		plans: newHistory(roundTrip, func() sentPlan {
			first := sentPlan{filter: cmat.New(chains, streams), widths: make([]adc.Width, streams)}
			for l := range streams {
				first.filter.Set(l, l, 1)
			}
			return first
		}),
		phases: newHistory(roundTrip/sweep.Cycle+2, func() sentPhases {
			analog := thcf.NewAnalog(s.Array)
			analog.Set(initial)
			return sentPhases{analog: analog}
		}),
		powers: newHistory(roundTrip, func() []float32 { return slices.Repeat([]float32{1}, users) }),
		csi:    cmat.New(chains, users), csiSlot: -timing.Slot(timing.Never / 2),
		sounded: cmat.New(sweep.Beams, users), unheard: slices.Repeat([]bool{true}, sweep.Beams),
		phaseRecord: make([]byte, 0, wire.PhasesSize(s.Array)),
		testimony:   testimony{habit: wire.CauseHost, lostSlot: -1}, usage: widthUsage{sums: make([]int64, streams)},
	}
}

// hear files the rows that a slot of a cycle brought.
func (r *remote) hear(rows []complex64, first int, cycle timing.Slot) {
	if len(rows) == 0 || r.slowShifter && cycle < r.soundedCycle {
		return
	}
	if cycle != r.soundedCycle {
		r.forgetSweep()
	}
	r.soundedCycle = cycle
	widen(r.sounded.Data[first*r.sounded.Cols:], rows)
	clear(r.unheard[first:][:len(rows)/r.sounded.Cols])
}

// forgetSweep keeps a slow shifter's rows from being used twice, or with those of another sweep.
func (r *remote) forgetSweep() {
	for i := 0; r.slowShifter && i < len(r.unheard); i++ {
		r.unheard[i] = true
	}
}

func widen(dst []complex128, src []complex64) {
	for i, v := range src {
		dst[i] = complex128(v)
	}
}
