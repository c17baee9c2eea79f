// Package simradio is the simulated front end and phase shifters of one RRH.
//
// It derives symbols, channel and noise from the seed and the slot, so all RRHs hear the same
// transmission with no process for the air. Antennas are never sampled: it forms the effective
// channel first, and draws each chain's noise with the covariance that the shifters give it.
package simradio

import (
	"context"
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

// Radio is a hil.FrontEnd that delivers one sample a symbol, with slot 0 starting at sample 0,
// and the phaseshifter.Driver in front of it. It never waits: a slot is made when it is first read,
// with the phases and powers set by then.
type Radio struct {
	format      hil.Format
	grid        phy.Grid
	channel     channel.Channel
	transmitter phy.Transmitter
	noise       kernel.Key

	flaws *flaws
	// The next slot comes through beams up to the symbol switchAt, and then through other.
	beams, other *network
	switchAt     int
	keepsOther   bool
	amplitudes   []float32

	h       kernel.Matrix
	sources kernel.Matrix // the users' symbols, then a row of white noise for each chain
	samples kernel.Matrix
	made    timing.Slot
	next    hil.SampleIndex
}

// Config describes one RRH's radio.
type Config struct {
	Channel *channel.Config
	RRH     int
	Array   phaseshifter.Array
	Faults  Faults
	Grid    phy.Grid
}

// Open returns an RRH's radio, with the users at full power.
func Open(c Config, transmitter phy.Transmitter) (*Radio, error) {
	air, err := channel.Open(c.Channel, c.RRH)
	if err != nil {
		return nil, err
	}
	users := c.Channel.Cell.Users
	flaws := newFlaws(c)
	return &Radio{
		format:      hil.Format{Chains: c.Array.Chains, SampleRate: c.Channel.Bandwidth},
		grid:        c.Grid,
		channel:     air,
		transmitter: transmitter,
		noise:       kernel.NewKey(c.Channel.Seed, noiseLabel, uint64(c.RRH)),
		flaws:       flaws,
		beams:       newNetwork(c.Array, users, flaws),
		other:       newNetwork(c.Array, users, flaws),
		switchAt:    c.Grid.Symbols,
		amplitudes:  slices.Repeat([]float32{1}, users),
		h:           kernel.NewMatrix(c.Array.Antennas, users),
		sources:     kernel.NewMatrix(users+c.Array.Chains, c.Grid.Elements()),
		samples:     kernel.NewMatrix(c.Array.Chains, c.Grid.Elements()),
		made:        -1,
	}, nil
}

// Apply implements phaseshifter.Driver.
func (r *Radio) Apply(ctx context.Context, phases []phaseshifter.Phase) error {
	return r.beams.apply(ctx, phases)
}

// Sound switches the shifters for the sounding symbols of the next slot alone.
func (r *Radio) Sound(ctx context.Context, phases []phaseshifter.Phase) error {
	r.switchAt, r.keepsOther = r.grid.Sounding.First, false
	return r.other.apply(ctx, phases)
}

// Switch sets phases that hold from a symbol of the next slot onward.
func (r *Radio) Switch(ctx context.Context, phases []phaseshifter.Phase, symbol int) error {
	r.switchAt, r.keepsOther = min(max(symbol, 0), r.samples.Cols-1), true
	return r.other.apply(ctx, phases)
}

// SetAmplitudes scales the users' data symbols. Pilots and sounding stay at full power.
func (r *Radio) SetAmplitudes(amplitudes []float32) { copy(r.amplitudes, amplitudes) }

// Seek makes the next Read start at a sample.
func (r *Radio) Seek(to hil.SampleIndex) { r.next, r.made = to, -1 }

// Slot makes any slot, and lends its samples (chains x symbols) until the next call.
// It spares the slot path the copy that Read makes.
func (r *Radio) Slot(slot timing.Slot) (kernel.Matrix, error) { return r.samples, r.make(slot) }

// Format implements hil.FrontEnd.
func (r *Radio) Format() hil.Format { return r.format }

// Read implements hil.FrontEnd. A block ends with its slot.
func (r *Radio) Read(chains [][]complex64, _ time.Duration) (hil.Block, error) {
	symbols := hil.SampleIndex(r.grid.Symbols)
	if slot := timing.Slot(r.next / symbols); slot != r.made {
		if err := r.make(slot); err != nil {
			return hil.Block{}, err
		}
	}
	block := hil.Block{First: r.next}
	for c, chain := range chains {
		block.Count = copy(chain, r.samples.Row(c)[r.next%symbols:])
	}
	r.next += hil.SampleIndex(block.Count)
	return block, nil
}

func (r *Radio) make(slot timing.Slot) error {
	if err := r.channel.At(slot, r.h); err != nil {
		return err
	}
	users := len(r.amplitudes)
	r.transmitter.Transmit(r.sources.View(0, 0, users, r.sources.Cols), slot)
	noise := r.noise.Sub(uint64(slot))
	for c := range r.format.Chains {
		kernel.Noise(r.sources.Row(users+c), noise.Sub(uint64(c)))
	}

	r.flaws.attenuate(r.h)
	r.pass(r.beams, 0, r.switchAt)
	if r.switchAt < r.samples.Cols {
		r.pass(r.other, r.switchAt, r.samples.Cols)
	}
	if r.keepsOther {
		r.beams, r.other = r.other, r.beams
	}
	r.flaws.mix(r.samples)
	r.made, r.switchAt, r.keepsOther = slot, r.samples.Cols, false
	return nil
}

// pass makes the symbols [from, to) through one setting of the shifters.
func (r *Radio) pass(through *network, from, to int) {
	within := func(symbol int) int { return min(max(symbol, from), to) }
	data, sounding := within(r.grid.Forwarded.First), within(r.grid.Sounding.First)
	through.see(r.h)
	through.pass(r.samples, r.sources, from, data-from)
	through.pass(r.samples, r.sources, sounding, to-sounding)
	through.scaleUsers(r.amplitudes)
	through.pass(r.samples, r.sources, data, sounding-data)
}

// Close implements hil.FrontEnd and phaseshifter.Driver.
func (r *Radio) Close() error { return r.channel.Close() }
