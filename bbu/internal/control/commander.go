package control

import (
	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/thcf"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// commander puts one RRH's commands on its downlink, and remembers them as the RRH will read them.
type commander struct {
	RRH
	config   *Config
	downlink Downlink
	encoder  *planEncoder
	monitor  node.LinkMonitor
	link     node.LinkState

	// planSlot is the slot that the last plan was for.
	planSlot   timing.Slot
	amplitudes []wire.Amplitude
	record     []byte

	// newPhases means that the frame loop has phases that are not yet on their way.
	newPhases bool
	// Phases go down a part each slot. They hold from phaseSlot.
	phaseRecord []byte
	phaseSent   int
	phaseSlot   timing.Slot
}

func newCommander(c *Config, rrh RRH, encoder *planEncoder) *commander {
	cell := &c.Cell
	return &commander{
		RRH:         rrh,
		config:      c,
		encoder:     encoder,
		amplitudes:  make([]wire.Amplitude, cell.Users),
		record:      make([]byte, 0, max(c.Budget.PlanSize(), wire.PowerSize(cell.Users))),
		phaseRecord: make([]byte, 0, wire.PhasesSize(cell.Array)),
	}
}

func (c *commander) readLink(now timing.Instant) { c.link = c.monitor.State(now) }

// phaseRate is the share of the downlink that plans and phases may take. Phases must get through.
func (c *commander) phaseRate() fronthaul.Rate {
	return max(c.link.Free, c.config.Budget.DownlinkNeeds())
}

// arrival returns the slot that is on the air when a burst that leaves at ready has arrived.
func (c *commander) arrival(ready timing.Instant, bits fronthaul.Bits) timing.Slot {
	return c.config.Slots.At(ready.Add(c.link.Line.Takes(bits) + c.DownlinkDelay))
}

// planStart returns the first slot after slot that a plan can act on. In NR it must have come
// by that slot's start, and otherwise by its end.
func (c *commander) planStart(slot timing.Slot, ready timing.Instant) timing.Slot {
	budget := c.config.Budget
	start := c.arrival(ready, budget.Counted(budget.Downlink(0)))
	if c.config.Cell.NR {
		start++
	}
	return max(start, slot+1)
}

// addPlan adds an RRH's part of a plan, to hold from a slot.
func (c *commander) addPlan(plan *thcf.Plan, rrh int, from timing.Slot, csi origin) {
	// One plan a slot, or the RRH could join the fragments of two.
	if from <= c.planSlot {
		return
	}
	c.planSlot = from
	id, remembered := c.Sent.Plans.Add()
	remembered.CSISlot, remembered.Phases = csi.slot, csi.phases
	if c.config.Cell.Requested {
		c.encoder.keepAsWeights(plan, rrh, remembered) // for the requests to carry
		return
	}
	message := c.encoder.encode(plan, rrh, remembered)
	message.ID = id
	if c.config.Cell.NR {
		message.Phases = csi.phases
	}
	if c.config.Budget.Config().Format == fronthaul.ORAN {
		c.moveWidthsToCPlane(message.Widths, id, from)
	}
	c.downlink.Burst().AddRecord(wire.KindPlan, from, message.Append(c.record))
}

func (c *commander) moveWidthsToCPlane(widths []adc.Width, plan wire.ID, from timing.Slot) {
	for stream, width := range widths {
		if width != 0 {
			c.downlink.Burst().AddCPlane(from, stream, width, plan, c.config.Cell.Grid.StreamSamples())
			widths[stream] = wire.WidthInCPlane
		}
	}
}

func (c *commander) addPowers(powers []float64, from timing.Slot) {
	id, remembered := c.Sent.Powers.Add()
	for user, power := range powers {
		c.amplitudes[user] = wire.AmplitudeOf(power)
		(*remembered)[user] = c.amplitudes[user].Factor()
	}
	c.downlink.AirBurst().AddRecord(wire.KindPower, from, wire.AppendPower(c.record, id, c.amplitudes))
}

// addPhases adds as much of the phases on their way as the downlink has room for. With none on
// their way it begins with theta, if that is new.
func (c *commander) addPhases(theta []phaseshifter.Phase, ready timing.Instant) {
	idle := c.phaseSent == len(c.phaseRecord)
	if idle && !c.newPhases {
		return
	}
	room := c.config.Budget.PhaseBytes(c.phaseRate())
	if idle {
		c.beginPhases(theta, ready, room)
	}
	to := min(c.phaseSent+room, len(c.phaseRecord))
	c.downlink.Burst().AddPart(wire.KindPhases, c.phaseSlot, c.phaseRecord, c.phaseSent, to)
	c.phaseSent = to
}

func (c *commander) beginPhases(theta []phaseshifter.Phase, ready timing.Instant, room int) {
	id, remembered := c.Sent.Phases.Add()
	c.phaseRecord = wire.AppendPhases(c.phaseRecord[:0], id, c.config.Cell.Array.Resolution, theta)
	c.phaseSent = 0
	c.newPhases = false

	// They hold from the first slot that starts after their last part has arrived.
	budget := c.config.Budget
	parts := (len(c.phaseRecord) + room - 1) / room
	c.phaseSlot = c.arrival(ready, budget.Counted(budget.Downlink(c.phaseRate()))) + timing.Slot(parts)
	remembered.Analog.Set(theta)
	remembered.From = c.phaseSlot
}
