package cost

import (
	"cmp"
	"math"
	"sort"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/phaseshifter"
)

// Config gives the sizes of what an RRH and the BBU send each other.
// It may gain fields, so write its literals with keys.
type Config struct {
	Framing fronthaul.Framing
	Format  fronthaul.Format
	Slot    time.Duration
	Array   phaseshifter.Array

	// An RRH sends up to Streams streams of Samples each. A slot on the air has SlotSamples.
	Users, Streams, Samples, SlotSamples int
	// MinWidth is the narrowest stream.
	MinWidth adc.Width
	// MaxWidth, if not 0, is the widest in an Exchange.
	MaxWidth adc.Width
	// FixedWidth, if not 0, is the width of every stream.
	FixedWidth adc.Width
	Grid       Grid
	// The most rows of CSI in a slot header, and of filter in a plan.
	CSIRows, FilterRows int
	CSIWidth            adc.Width
	// Cycle is the slots from one set of phases to the next. The first slot of a cycle sends the
	// most rows of sounding, and the last the fewest.
	Cycle                               int
	FirstSoundingRows, LastSoundingRows int
	// LastCSIRows, if not 0, is the most rows of CSI in the last slot of a cycle.
	LastCSIRows int
	// Exchange is nil unless a Grid is sent in the O-RAN format.
	Exchange *Exchange
}

// Budget prices slots. Its methods do not allocate.
type Budget struct {
	config Config
	pricer pricer
	// uplink is the worst-case slot for each sum of stream widths, and counted what it takes.
	uplink  []Traffic
	counted []fronthaul.Bits
	// control is the worst-case downlink slot, without phases.
	control    Traffic
	streamCost float64
}

// New returns the budget for c.
func New(c Config) *Budget {
	b := &Budget{config: c, pricer: pricer{c.Framing}}
	if c.Exchange != nil {
		b.priceExchange()
		return b
	}
	p := b.pricer
	probe := p.message(Probes, wire.DelaySize, wire.DelaySize)
	event := p.message(Probes, wire.EventSize, wire.EventSize)
	b.control = p.record(Plan, b.PlanSize()).plus(probe).plus(event)

	if c.Format == fronthaul.ORAN {
		b.uplink = p.worstUPlanes(c.Samples, c.Streams)
		b.control = b.control.plus(p.message(Plan, oran.CPlaneSize, oran.CPlaneSize).times(c.Streams))
	} else {
		for bits := range c.Streams*int(cmp.Or(c.FixedWidth, adc.MaxWidth)) + 1 {
			b.uplink = append(b.uplink, b.nativeStreams(bits))
		}
	}
	// The delay probe rides in a cycle's last slot.
	last := b.slotHeader(cmp.Or(c.LastCSIRows, c.CSIRows), c.LastSoundingRows).plus(probe)
	overhead := p.worse(b.slotHeader(c.CSIRows, c.FirstSoundingRows), last)
	for bits, samples := range b.uplink {
		b.uplink[bits] = samples.plus(overhead)
		counted := b.Counted(b.uplink[bits])
		if c.Framing.Counts == fronthaul.CountSamples {
			// The paper charges every symbol of the slot, training included.
			counted = max(counted, fronthaul.Bits(2*c.SlotSamples*bits))
		}
		b.counted = append(b.counted, counted)
	}
	return b
}

func (b *Budget) nativeStreams(bits int) Traffic {
	c := &b.config
	if c.Grid.Subcarriers == 0 {
		return b.pricer.native(c.Samples, c.Streams, bits)
	}
	streams := min(c.Streams, (bits+b.FewestBits()-1)/b.FewestBits())
	switch {
	case streams == 0:
		return Traffic{}
	case c.FixedWidth != 0 && (bits-1)%int(c.FixedWidth) != 0:
		return b.uplink[bits-1] // a stream is paid for in full with its first bit
	}
	return c.Grid.eachBurst(c.Samples/c.Grid.Subcarriers, func(symbols int) Traffic {
		if c.FixedWidth != 0 {
			return b.pricer.gridExact(c.Grid.Subcarriers, symbols*streams, c.FixedWidth)
		}
		return b.pricer.gridBound(c.Grid.Subcarriers, symbols, streams, bits, adc.Width(min(bits, int(adc.MaxWidth))))
	})
}

// PlanSize returns the bytes of the largest plan.
func (b *Budget) PlanSize() int {
	size := wire.PlanSize(b.config.FilterRows, b.config.Streams)
	if b.config.Grid.Subcarriers > 0 {
		size += wire.PlanPhasesSize
	}
	return size
}

// Config returns what the budget was made for.
func (b *Budget) Config() Config { return b.config }

// Counted returns what some traffic takes of the capacity.
func (b *Budget) Counted(t Traffic) fronthaul.Bits { return t.Counted(b.config.Framing.Counts) }

func (b *Budget) blockSize(rows int) int {
	return wire.BlockShape{Rows: rows, Cols: b.config.Users, Width: b.config.CSIWidth}.Size()
}

// SlotHeaderSize returns the bytes of the largest slot header.
func (b *Budget) SlotHeaderSize() int {
	c := &b.config
	return wire.StatusSize(c.Streams) + wire.LinkBitsSize + b.blockSize(c.CSIRows) + b.blockSize(c.FirstSoundingRows)
}

func (b *Budget) slotHeader(csiRows, soundingRows int) Traffic {
	csi := b.blockSize(csiRows)
	sounding := b.blockSize(soundingRows)
	t := b.pricer.record(Headers, wire.StatusSize(b.config.Streams)+csi+sounding)
	t.bits[CSI] = fronthaul.Bytes(csi)
	t.bits[Sounding] = fronthaul.Bytes(sounding)
	t.bits[Headers] -= fronthaul.Bytes(csi + sounding)
	return t
}

// FewestBits is one stream at its narrowest.
func (b *Budget) FewestBits() int { return int(max(b.config.MinWidth, b.config.FixedWidth, 1)) }

// Widest is the most bits that one stream has.
func (b *Budget) Widest() adc.Width {
	return cmp.Or(b.config.FixedWidth, b.config.MaxWidth, adc.MaxWidth)
}

// RequiredBits is the least that a link must be able to carry: every stream if their width is fixed,
// and otherwise FewestBits.
func (b *Budget) RequiredBits() int {
	if b.config.FixedWidth != 0 {
		return b.MostBits()
	}
	return b.FewestBits()
}

// MostBits is every stream at its widest.
func (b *Budget) MostBits() int { return len(b.uplink) - 1 }

// StreamBits returns the largest sum of stream widths that fits an uplink, or -1 if not even
// the slot header does. Several streams have StreamsCost less.
func (b *Budget) StreamBits(capacity fronthaul.Rate) int {
	room := capacity.Carries(b.config.Slot)
	return sort.Search(len(b.counted), func(bits int) bool { return b.counted[bits] > room }) - 1
}

// Uplink returns the worst-case slot whose stream widths add up to bits.
func (b *Budget) Uplink(bits int) Traffic { return b.uplink[max(bits, 0)] }

// UplinkTime returns how long the worst-case slot holds an uplink.
func (b *Budget) UplinkTime(capacity fronthaul.Rate) time.Duration {
	return capacity.Takes(b.Counted(b.Uplink(b.StreamBits(capacity))))
}

// UplinkNeeds returns the least capacity, in whole kbit/s, at which bits fit.
func (b *Budget) UplinkNeeds(bits int) fronthaul.Rate { return b.rateFor(b.counted[bits]) }

// Downlink returns the worst-case downlink slot at a capacity.
func (b *Budget) Downlink(capacity fronthaul.Rate) Traffic {
	return b.control.plus(b.pricer.record(Phases, max(b.PhaseBytes(capacity), 0)))
}

// PhaseBytes returns how much of a set of phases fits a downlink slot beside the plan,
// or -1 if not even the plan does.
func (b *Budget) PhaseBytes(capacity fronthaul.Rate) int {
	room := capacity.Carries(b.downlinkTime()) - b.Counted(b.control)
	return sort.Search(wire.PhasesSize(b.config.Array)+1, func(size int) bool {
		return b.Counted(b.pricer.record(Phases, size)) > room
	}) - 1
}

// DownlinkNeeds returns the least capacity that carries a plan each slot and phases each cycle.
func (b *Budget) DownlinkNeeds() fronthaul.Rate {
	share := (wire.PhasesSize(b.config.Array) + b.config.Cycle - 1) / b.config.Cycle
	return rateFor(b.Counted(b.control.plus(b.pricer.record(Phases, share))), b.downlinkTime())
}

// RawNeeds returns the capacity for so many uncompressed streams that each carry the whole slot.
func (b *Budget) RawNeeds(streams int) fronthaul.Rate {
	return b.rateFor(b.Counted(b.pricer.native(b.config.SlotSamples, streams, streams*int(adc.MaxWidth))))
}

// BFPNeeds returns the same for O-RAN's block floating point.
func (b *Budget) BFPNeeds(streams int, width adc.Width) fronthaul.Rate {
	return b.rateFor(b.Counted(b.wholeSlotBFP(width).times(streams)))
}

// wholeSlotBFP prices one stream. A resource grid takes its own messages for each symbol.
func (b *Budget) wholeSlotBFP(width adc.Width) Traffic {
	if e := b.config.Exchange; e != nil {
		f := e.Format
		f.Static.Method = oran.BFP
		return b.pricer.symbol(Samples, f, f.CarrierPRBs, f.CarrierPRBs, width).times(b.config.SlotSamples / b.config.Grid.Subcarriers)
	}
	run := cmp.Or(b.config.Grid.Subcarriers, b.config.SlotSamples)
	return b.pricer.uPlane(run, width).times(b.config.SlotSamples / run)
}

func (b *Budget) rateFor(bits fronthaul.Bits) fronthaul.Rate { return rateFor(bits, b.config.Slot) }

func rateFor(bits fronthaul.Bits, within time.Duration) fronthaul.Rate {
	return 1000 * fronthaul.Rate(math.Ceil(float64(bits)*1e6/float64(within)))
}
