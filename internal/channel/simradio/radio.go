// Package simradio is the simulated front end and phase shifters of one RRH.
//
// It derives symbols, channel and noise from the seed and the slot, so all RRHs hear the same
// transmission with no process for the air. It works on resource elements, and never samples an antenna:
// it takes each of the channel's taps through the beams first, and draws the chains' noise with
// the covariance that the shifters give it.
package simradio

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"cranemu/hil"
	"cranemu/internal/channel"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

const noiseLabel = 0x4015E

// ErrNoDelays refuses a channel that cannot be applied in time.
var ErrNoDelays = errors.New("channel.file: a trace with several frequency points has no delays, " +
	"which samples in time need; use a channel.model")

// Config describes one RRH's radio.
type Config struct {
	Channel *channel.Config
	RRH     int
	Array   phaseshifter.Array
	Faults  Faults
	Grid    phy.Grid
	// InTime takes the grid's symbols as samples in time, on one subcarrier. The transmitter then
	// writes a row for each of each user's taps, late by that tap's delay.
	InTime bool
}

// sources returns the rows that the transmitter writes.
func (c *Config) sources(air *channel.Channel) int {
	if c.InTime {
		return c.Channel.Cell.Users * air.Taps()
	}
	return c.Channel.Cell.Users
}

// Radio is a hil.FrontEnd that delivers one sample a resource element, with slot 0 starting at sample 0,
// and the phaseshifter.Driver in front of it. It never waits: a slot is simulated when it is first read,
// with the phases and powers set by then.
type Radio struct {
	format      hil.Format
	grid        phy.Grid
	slots       timing.Grid
	channel     *channel.Channel
	transmitter phy.Transmitter
	noise       kernel.Key
	impairments *impairments
	amplitudes  []float32

	// In the next slot the switched symbols come through other, and the rest through beams.
	beams, other *network
	switched     phy.Span
	keepsOther   bool

	taps      kernel.Matrix // antennas x (users x taps)
	ici       *interCarrier // nil where it is negligible
	combiner  *combiner
	samples   kernel.Matrix // chains x resource elements
	simulated timing.Slot   // the slot that samples holds
	next      hil.SampleIndex
}

// Open returns an RRH's radio, with the users at full power.
func Open(c Config, transmitter phy.Transmitter) (*Radio, error) {
	if !c.InTime && c.Grid.Subcarriers != c.Channel.Subcarriers {
		return nil, fmt.Errorf("the grid has %d subcarriers, and the channel %d",
			c.Grid.Subcarriers, c.Channel.Subcarriers)
	}
	everySlot := *c.Channel
	everySlot.ReadFarAhead = true
	air, err := channel.Open(&everySlot, c.RRH)
	if err != nil {
		return nil, err
	}
	if c.InTime && air.Taps() > 1 && air.TapDelays(0) == nil {
		return nil, errors.Join(ErrNoDelays, air.Close())
	}
	users := c.Channel.Cell.Users
	faults := newImpairments(c)
	ici := newInterCarrier(c, air)
	combiner := newCombiner(c, air, ici)
	return &Radio{
		format:      hil.Format{Chains: c.Array.Chains, SampleRate: c.Channel.Bandwidth},
		grid:        c.Grid,
		slots:       c.Channel.Slots,
		channel:     air,
		transmitter: transmitter,
		noise:       kernel.NewKey(c.Channel.Seed, noiseLabel, uint64(c.RRH)),
		impairments: faults,
		amplitudes:  slices.Repeat([]float32{1}, c.sources(air)),
		beams:       newNetwork(c.Array, faults),
		other:       newNetwork(c.Array, faults),
		taps:        kernel.NewMatrix(c.Array.Antennas, users*air.Taps()),
		ici:         ici,
		combiner:    combiner,
		samples:     combiner.samples,
		simulated:   -1,
	}, nil
}

// Apply implements phaseshifter.Driver.
func (r *Radio) Apply(ctx context.Context, phases []phaseshifter.Phase) error {
	return r.beams.apply(ctx, phases)
}

// Sound switches the shifters for the sounding symbols of the next slot alone.
func (r *Radio) Sound(ctx context.Context, phases []phaseshifter.Phase) error {
	r.switched = r.grid.Sounding
	r.keepsOther = false
	return r.other.apply(ctx, phases)
}

// Switch sets phases that hold from a symbol of the next slot onward.
func (r *Radio) Switch(ctx context.Context, phases []phaseshifter.Phase, symbol int) error {
	first := min(max(symbol, 0), r.grid.Symbols-1)
	r.switched = phy.Span{First: first, Count: r.grid.Symbols - first}
	r.keepsOther = true
	return r.other.apply(ctx, phases)
}

// SetAmplitudes scales the users' forwarded symbols. Pilots and sounding stay at full power.
func (r *Radio) SetAmplitudes(amplitudes []float32) { copy(r.amplitudes, amplitudes) }

// Ready reports whether a slot can be simulated without waiting for a disk. It never waits.
func (r *Radio) Ready(slot timing.Slot) bool { return r.channel.Ready(slot) }

// Slot simulates any slot, and lends its samples (chains x resource elements) until the next call.
// It spares the slot path the copy that Read makes.
func (r *Radio) Slot(slot timing.Slot) (kernel.Matrix, error) { return r.samples, r.simulate(slot) }

// TapDelays returns the delays of a user's taps in seconds, or nil for a channel of one tap.
func (r *Radio) TapDelays(user int) []float64 { return r.channel.TapDelays(user) }

// Format implements hil.FrontEnd.
func (r *Radio) Format() hil.Format { return r.format }

// Read implements hil.FrontEnd. A block ends with its slot.
func (r *Radio) Read(chains [][]complex64, _ time.Duration) (hil.Block, error) {
	perSlot := hil.SampleIndex(r.grid.Elements())
	if slot := timing.Slot(r.next / perSlot); slot != r.simulated {
		if err := r.simulate(slot); err != nil {
			return hil.Block{}, err
		}
	}
	block := hil.Block{First: r.next}
	for c, chain := range chains {
		block.Count = copy(chain, r.samples.Row(c)[r.next%perSlot:])
	}
	r.next += hil.SampleIndex(block.Count)
	return block, nil
}

// Close implements hil.FrontEnd and phaseshifter.Driver.
func (r *Radio) Close() error { return r.channel.Close() }

func (r *Radio) simulate(slot timing.Slot) error {
	users, sources := len(r.amplitudes), r.combiner.sources
	r.transmitter.Transmit(sources.View(0, 0, users, sources.Cols), slot)
	noise := r.noise.Sub(uint64(slot))
	for chain := range r.format.Chains {
		kernel.Noise(sources.Row(users+chain), noise.Sub(uint64(chain)))
	}
	if err := r.receiveSlot(slot); err != nil {
		return err
	}
	r.impairments.applyMixers(r.samples, r.grid.Subcarriers)

	if r.keepsOther {
		r.beams, r.other = r.other, r.beams
	}
	r.switched = phy.Span{}
	r.keepsOther = false
	r.simulated = slot
	return nil
}

// receiveSlot holds the channel for the slot, or for each symbol if it changes quickly.
func (r *Radio) receiveSlot(slot timing.Slot) error {
	start := r.slots.Start(slot)
	held := phy.Span{Count: r.grid.Symbols}
	switch {
	case r.channel.Flat(): // block fading, with the same samples as the rate model's
		return r.receive(held, start)
	case r.grid.Subcarriers == 1:
		held.Count = (held.Count-1)/r.channel.Holds() + 1
	case r.channel.VariesWithinSlot():
		held.Count = 1
	}
	for ; held.First < r.grid.Symbols; held.First += held.Count {
		held.Count = min(held.Count, r.grid.Symbols-held.First)
		middle := time.Duration(r.slots) * time.Duration(held.First+held.End()) / time.Duration(2*r.grid.Symbols)
		if err := r.receive(held, start.Add(middle)); err != nil {
			return err
		}
	}
	return nil
}

// receive makes some symbols with the channel of one instant.
func (r *Radio) receive(symbols phy.Span, at timing.Instant) error {
	if err := r.channel.TapGains(at, r.taps); err != nil {
		return err
	}
	if r.ici != nil {
		if err := r.ici.findSlopes(r.taps, at); err != nil {
			return err
		}
		r.impairments.applyInsertionLoss(r.ici.slopes)
	}
	r.impairments.applyInsertionLoss(r.taps)
	before, switched, after := split(symbols, r.switched)
	r.receiveThrough(r.beams, before)
	r.receiveThrough(r.other, switched)
	r.receiveThrough(r.beams, after)
	return nil
}

func (r *Radio) receiveThrough(shifters *network, symbols phy.Span) {
	if symbols.Count == 0 {
		return
	}
	r.combiner.setChannel(shifters, r.taps)
	before, forwarded, after := split(symbols, r.grid.Forwarded)
	r.combiner.combine(before)
	r.combiner.combine(after)
	if forwarded.Count > 0 {
		r.combiner.scaleUsers(r.amplitudes)
		r.combiner.combine(forwarded)
	}
}

// split cuts symbols into those before, within and after a span.
func split(symbols, span phy.Span) (before, within, after phy.Span) {
	first := min(max(span.First, symbols.First), symbols.End())
	end := min(max(span.End(), first), symbols.End())
	before = phy.Span{First: symbols.First, Count: first - symbols.First}
	within = phy.Span{First: first, Count: end - first}
	after = phy.Span{First: end, Count: symbols.End() - end}
	return before, within, after
}
