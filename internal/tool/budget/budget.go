package budget

import (
	"fmt"
	"math"
	"sort"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// Budget prices the slots of a scenario. Its methods do not allocate.
type Budget struct {
	pricer
	scenario *scenario.Scenario
	sweep    flat.Sweep
	// uplink is the dearest slot for each sum of stream widths, and counted what it takes.
	uplink  []Cost
	counted []fronthaul.Bits
	// control is the dearest downlink slot, without phases.
	control Cost
}

// New returns the budget of a scenario.
func New(s *scenario.Scenario) *Budget {
	b := &Budget{pricer: pricer{wire.FramingOf(s.Fronthaul)}, scenario: s, sweep: flat.NewSweep(s)}
	streams, samples := s.Streams(), s.Layout().Data
	probe := b.message(Probes, wire.DelaySize, wire.DelaySize)
	filterRows := s.Array.Chains
	if s.Optimiser().LocalFilter {
		filterRows = 0
	}
	b.control = b.record(Plan, wire.PlanSize(filterRows, streams)).
		plus(probe).plus(b.message(Probes, wire.EventSize, wire.EventSize))

	if s.Fronthaul.Format == scenario.ORAN {
		b.uplink = b.dearestUPlanes(samples, streams)
		b.control = b.control.plus(b.message(Plan, oran.CPlaneSize, oran.CPlaneSize).times(streams))
	} else {
		for bits := range streams*int(adc.MaxWidth) + 1 {
			b.uplink = append(b.uplink, b.native(samples, streams, bits))
		}
	}
	// The delay probe rides in a cycle's last slot, whose sounding is the shortest.
	overhead := b.dearer(b.head(0), b.head(b.sweep.Cycle-1).plus(probe))
	for bits, cost := range b.uplink {
		b.uplink[bits] = cost.plus(overhead)
		counted := b.uplink[bits].Counted(b.Counts)
		if b.Counts == fronthaul.CountSamples {
			// The paper charges every symbol of the slot, training included.
			counted = max(counted, fronthaul.Bits(2*s.Layout().Symbols()*bits))
		}
		b.counted = append(b.counted, counted)
	}
	return b
}

func (b *Budget) blockSize(rows int) int {
	return wire.BlockSize(rows, b.scenario.Cell.Users, b.scenario.Fronthaul.CSIBits)
}

// HeadSize returns the bytes of the largest head.
func (b *Budget) HeadSize() int {
	return wire.StatusSize(b.scenario.Streams()) + b.blockSize(b.scenario.Array.Chains) + b.blockSize(b.sweep.BeamsPerSlot)
}

func (b *Budget) head(position int) Cost {
	from, to := b.sweep.Piece(position)
	csi, sounding := b.blockSize(b.scenario.Array.Chains), b.blockSize(to-from)
	c := b.record(Headers, wire.StatusSize(b.scenario.Streams())+csi+sounding)
	c.Bits[CSI], c.Bits[Sounding] = wire.Bits(csi), wire.Bits(sounding)
	c.Bits[Headers] -= wire.Bits(csi + sounding)
	return c
}

// FewestBits is one stream at its narrowest.
func (b *Budget) FewestBits() int { return int(max(b.scenario.Optimiser().MinWidth, 1)) }

// MostBits is every stream at its widest.
func (b *Budget) MostBits() int { return len(b.uplink) - 1 }

// StreamBits returns the largest sum of stream widths that fits an uplink, or -1 if not even
// the head does.
func (b *Budget) StreamBits(capacity fronthaul.Rate) int {
	room := capacity.Carries(b.scenario.Timing.Slot)
	return sort.Search(len(b.counted), func(bits int) bool { return b.counted[bits] > room }) - 1
}

// Uplink returns the dearest slot whose stream widths add up to bits.
func (b *Budget) Uplink(bits int) Cost { return b.uplink[max(bits, 0)] }

// Crossing returns how long the dearest slot takes over an uplink that is idle at an instant.
func (b *Budget) Crossing(link *fronthaul.LinkConfig, at timing.Instant) time.Duration {
	capacity := link.CapacityAt(at)
	return link.Delay + capacity.Takes(b.Uplink(b.StreamBits(capacity)).Counted(b.Counts))
}

// UplinkNeeds returns the least capacity, in whole kbit/s, at which bits fit.
func (b *Budget) UplinkNeeds(bits int) fronthaul.Rate {
	return rateFor(b.counted[bits], b.scenario.Timing.Slot)
}

// Control returns the dearest downlink slot at a capacity.
func (b *Budget) Control(capacity fronthaul.Rate) Cost {
	return b.control.plus(b.record(Phases, max(b.PhaseBytes(capacity), 0)))
}

// PhaseBytes returns how much of a set of phases fits a downlink slot beside the plan,
// or -1 if not even the plan does.
func (b *Budget) PhaseBytes(capacity fronthaul.Rate) int {
	room := capacity.Carries(b.scenario.Timing.Slot) - b.control.Counted(b.Counts)
	return sort.Search(wire.PhasesSize(b.scenario.Array)+1, func(size int) bool {
		return b.record(Phases, size).Counted(b.Counts) > room
	}) - 1
}

// DownlinkNeeds returns the least capacity that carries a plan each slot and phases each cycle.
func (b *Budget) DownlinkNeeds() fronthaul.Rate {
	share := (wire.PhasesSize(b.scenario.Array) + b.sweep.Cycle - 1) / b.sweep.Cycle
	return rateFor(b.control.plus(b.record(Phases, share)).Counted(b.Counts), b.scenario.Timing.Slot)
}

func rateFor(bits fronthaul.Bits, slot time.Duration) fronthaul.Rate {
	return 1000 * fronthaul.Rate(math.Ceil(float64(bits)*1e6/float64(slot)))
}

// CheckFormat refuses a scenario that no capacity would help.
func (b *Budget) CheckFormat() error {
	s := b.scenario
	if most := (oran.MaxStartPRB + 1) * oran.PRBSamples; s.Fronthaul.Format == scenario.ORAN && s.Layout().Data > most {
		return fmt.Errorf(`fronthaul.format: "oran" numbers at most %d samples in a slot, and air.bandwidth and timing.slot give %d`,
			most, s.Layout().Data)
	}
	return nil
}

// Check refuses a scenario that its links cannot carry.
func (b *Budget) Check() error {
	if err := b.CheckFormat(); err != nil {
		return err
	}
	for n, rrh := range b.scenario.RRHs {
		if err := checkLink(rrh.Uplink, b.UplinkNeeds(b.FewestBits()), n, "uplink", "headers, CSI, sounding and the narrowest stream"); err != nil {
			return err
		}
		if err := checkLink(rrh.Downlink, b.DownlinkNeeds(), n, "downlink", "headers, plans and phases"); err != nil {
			return err
		}
	}
	return nil
}

func leastCapacity(link fronthaul.LinkConfig) fronthaul.Rate {
	least := link.Capacity
	for _, event := range link.Script {
		if event.Capacity != 0 {
			least = min(least, event.Capacity)
		}
	}
	return least
}

func checkLink(link fronthaul.LinkConfig, needs fronthaul.Rate, rrh int, direction, load string) error {
	key, least := "fronthaul.capacity", leastCapacity(link)
	if least != link.Capacity {
		key = "fronthaul.script: capacity"
	}
	if least < needs {
		return fmt.Errorf("%s: %s is too little for the %s of RRH %d; %s need %s",
			key, units.FormatRate(least), direction, rrh, load, units.FormatRate(needs))
	}
	return nil
}
