package scenario

import (
	"slices"

	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/hil"
	"cranemu/internal/channel"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/internal/phy/flat"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/timing"
)

// Flat returns the flat waveform's signal.
func (s *Scenario) Flat() flat.Config {
	return flat.Config{
		Users:        s.Cell.Users,
		Layout:       s.Layout(),
		Modulation:   s.Air.Modulation,
		Seed:         s.Seed,
		Loop:         s.Air.Loop,
		SymbolRate:   s.Air.Bandwidth,
		Oversampling: s.Air.Oversampling,
	}
}

// Shaped returns one period of what a generator plays, users x samples. The signal must loop.
func (s *Scenario) Shaped() (kernel.Matrix, error) {
	if s.IsNR() {
		return pusch.Shaped(s.PUSCH(), s.Air.Carrier, s.Air.SampleRate())
	}
	return flat.Shaped(s.Flat()), nil
}

// ResourceGrid returns a slot's symbols and subcarriers.
func (s *Scenario) ResourceGrid() phy.Grid {
	if s.IsNR() {
		return s.PUSCH().Grid(s.Fronthaul.Burst)
	}
	return s.Layout().Grid()
}

// Sweep returns how the RRHs sound their channels.
func (s *Scenario) Sweep() phy.Sweep {
	slow := slices.ContainsFunc(s.RRHs, RRH.SoundsInSlots)
	sweep := phy.NewSweep(s.Array, s.Timing.Frame, slow)
	if !s.IsNR() {
		return sweep
	}
	// The sounding symbol also measures the effective channel, so the sweep gets at most every other slot.
	const measuringSlots = 8
	frames := (2*sweep.Blocks + measuringSlots + s.Timing.Frame - 1) / s.Timing.Frame
	return phy.NewSweep(s.Array, frames*s.Timing.Frame, slow)
}

// ChannelConfig returns the true channel.
func (s *Scenario) ChannelConfig() *channel.Config {
	c := &channel.Config{
		Seed:        s.Seed,
		Slots:       s.Grid(),
		RRHs:        len(s.RRHs),
		Antennas:    s.Array.Antennas,
		Cell:        s.Cell,
		Propagation: s.Channel,
		Carrier:     s.Air.Carrier,
		Subcarriers: s.ResourceGrid().Subcarriers,
		Bandwidth:   s.Air.Bandwidth,
		Power:       s.Air.Power,
		Noise:       s.Air.Noise,
	}
	if s.IsNR() {
		c.Spacing = s.NR.Spacing
		c.Bandwidth = hil.Hertz(c.Subcarriers) * c.Spacing
	}
	return c
}

// SimulatedRadio returns an RRH's built-in front end and shifters.
func (s *Scenario) SimulatedRadio(rrh int) simradio.Config {
	return simradio.Config{
		Channel: s.ChannelConfig(),
		RRH:     rrh,
		Array:   s.Array,
		Faults:  s.RRHs[rrh].Faults,
		Grid:    s.ResourceGrid(),
	}
}

// Tuning returns what a real front end is asked for.
func (s *Scenario) Tuning() hil.Config {
	return hil.Config{Chains: s.Array.Chains, SampleRate: s.Air.SampleRate(), Carrier: s.Air.Carrier}
}

// Budget returns the prices of the scenario's slots.
func (s *Scenario) Budget() *cost.Budget {
	cell := s.nodeCell()
	firstFrom, firstTo := cell.Sweep.RowsAt(0)
	lastFrom, lastTo := cell.Sweep.RowsAt(cell.Sweep.Cycle - 1)
	c := cost.Config{
		Framing:           s.Fronthaul.Framing,
		Format:            s.Fronthaul.Format,
		Slot:              s.Timing.Slot,
		Array:             s.Array,
		Users:             cell.Users,
		Streams:           cell.Streams,
		Samples:           cell.Grid.StreamSamples(),
		SlotSamples:       cell.Grid.Elements(),
		MinWidth:          s.unpricedOptimiser().MinWidth,
		MaxWidth:          s.unpricedOptimiser().MaxWidth,
		CSIRows:           cell.CSISubbands(0).Count * s.Array.Chains,
		FilterRows:        cell.FilterRows(),
		CSIWidth:          s.Fronthaul.CSIBits,
		Cycle:             cell.Sweep.Cycle,
		FirstSoundingRows: firstTo - firstFrom,
		LastSoundingRows:  lastTo - lastFrom,
	}
	if s.Control.Scheme.FixedWidth() {
		c.FixedWidth = s.StreamWidth()
	}
	if s.IsNR() {
		c.Grid = cost.Grid{Subcarriers: cell.Grid.Subcarriers, Burst: cell.Grid.Burst}
		for cycles := range cell.PlanPeriod() {
			last := timing.Slot((cycles+1)*cell.Sweep.Cycle - 1)
			c.LastCSIRows = max(c.LastCSIRows, cell.CSISubbands(last).Count*s.Array.Chains)
		}
		if !s.NR.Sounding {
			c.CSIRows, c.LastCSIRows, c.FirstSoundingRows, c.LastSoundingRows = 0, 0, 0, 0
		}
	}
	if s.SpeaksORAN() {
		c.Exchange = s.pricedExchange(&cell)
	}
	return cost.New(c)
}

// Link returns an RRH's link. budget is the scenario's.
func (s *Scenario) Link(rrh int, budget *cost.Budget) endpoint.Config {
	const uplinkLabel, downlinkLabel = 0x11A0, 0x11A1
	direction := func(link fronthaul.LinkConfig, label uint64, packets int) endpoint.Direction {
		const probes = 2
		seed := kernel.NewKey(s.Seed, label, uint64(rrh))
		return endpoint.Direction{Link: link, Seed: uint64(seed), SlotPackets: packets + probes}
	}
	r := &s.RRHs[rrh]
	// The slot with the most packets need not be the one with the most bits.
	uplinkPackets := budget.Uplink(budget.StreamBits(r.Uplink.Peak())).Packets + s.Streams()
	c := endpoint.Config{
		RRH:             rrh,
		Slot:            s.Timing.Slot,
		Framing:         s.Fronthaul.Framing,
		Uplink:          direction(r.Uplink, uplinkLabel, uplinkPackets),
		Downlink:        direction(r.Downlink, downlinkLabel, budget.Downlink(r.Downlink.Peak()).Packets),
		WindowStart:     s.Fronthaul.WindowStart,
		WindowEnd:       s.Fronthaul.WindowEnd,
		Pacing:          s.Fronthaul.Pacing,
		PlanAtSlotStart: s.IsNR(),
		Bundle:          s.IsNR(),
	}
	if s.SpeaksORAN() {
		agreed := s.agreement(rrh)
		c.Exchange = &wire.Exchange{Numerology: agreed.Numerology, Format: agreed.Format()}
		c.Uplink.SlotPackets += s.Streams() * nr.SlotSymbols // here each symbol has its own
		c.Downlink.Lead = agreed.Lead
		// Ta4 judges the samples. This only tells those that the BBU no longer waits for.
		c.WindowStart, c.WindowEnd = -s.Timing.Slot, s.Cutoff()
	}
	return c
}
