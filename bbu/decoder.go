package bbu

import (
	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/reassembly"
	"cranemu/bbu/internal/receiver"
	"cranemu/bbu/internal/score"
	"cranemu/bbu/internal/sent"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// decoder holds the parts that take a slot from packets to scores.
type decoder struct {
	settings []*sent.Settings
	input    *receiver.Input
	receiver receiver.Receiver
	scorer   score.Scorer
	// scheduler is nil for a waveform without transport blocks.
	scheduler *harq.Scheduler
	// grantLead is how many slots before its own a grant is decided.
	grantLead timing.Slot
	// unsettled means that some RRH's shifters were sweeping or switching in the slot at hand.
	unsettled bool
}

// begin empties the receiver's input for a slot.
func (d *decoder) begin(slot timing.Slot) {
	d.input.Reset(slot)
	d.unsettled = false
	if d.scheduler != nil {
		d.input.Transmissions = d.scheduler.Transmissions(slot)
	}
}

// ungranted reports whether the users had no data to send, for lack of grants.
func (d *decoder) ungranted() bool { return d.scheduler != nil && d.input.Transmissions == nil }

// unpack fills the receiver's input with the streams at hand. It reports whether the BBU knew
// the settings of every part that came.
func (d *decoder) unpack(slot *reassembly.Slot) (allKnown bool) {
	allKnown = true
	for rrh := range slot.Parts {
		part := &slot.Parts[rrh]
		if !part.Usable() {
			continue
		}
		source := &d.input.Sources[rrh]
		source.Used, source.Present = d.findSettings(rrh, part)
		if !source.Present {
			allKnown = false
			continue
		}
		d.unsettled = d.unsettled || part.HasHeader && part.Header.Unsettled
		source.CSI = &part.Header.CSI
		source.Settings = part.Settings
		source.Sections, source.Answers = part.Sections(), part.Answers()
		source.Complete = part.Complete()
		d.input.Streams += part.Unpack(d.input.FreeRows(), source.Widths)
	}
	return allKnown
}

func (d *decoder) findSettings(rrh int, part *reassembly.Part) (used sent.Used, known bool) {
	if d.scheduler == nil {
		return d.settings[rrh].Find(part.Header.Plan, part.Header.Phases, part.Header.Power)
	}
	const fullPower wire.ID = 0
	used, known = d.settings[rrh].Find(part.Settings.Plan, part.Settings.Phases, fullPower)
	// Users whose grant came too late sent something else.
	return used, known && part.Settings.Granted != d.ungranted()
}

// resolve tells the scheduler how a slot ended. output is nil if it was not decoded.
func (d *decoder) resolve(output *receiver.Output, inTime bool) {
	if d.scheduler == nil {
		return
	}
	var blocks []harq.Result
	if output != nil {
		blocks = output.Blocks
	}
	for user := range blocks {
		blocks[user].Unsettled = d.unsettled
	}
	d.scheduler.Resolve(d.input.Slot, blocks, inTime)
}
