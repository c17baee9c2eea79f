// Package standin plays a lab bench for one RRH: the generator, the air, the antennas, the
// shifters and the radio. It shares no clock with the run and tells the RRH nothing, so the RRH
// must find the slots, the carrier and the noise as it would with hardware.
package standin

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"cranemu/hil"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/internal/phy/flat"
	"cranemu/internal/sys/host"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

const (
	// noiseLevel is the amplitude of the noise in the signal's band, 54 dB below a full scale of 1.
	noiseLevel = 0.002
	// usualBand is the share of the sample rate that a signal may take, unless its subcarriers need more.
	usualBand = 0.8
	// blocksPerSlot makes blocks that do not line up with slots.
	blocksPerSlot = 1.3
	// maxLag is how far the bench may fall behind before it loses samples, as a radio would.
	maxLag = 250 * time.Millisecond
)

// Offsets are what the RRH has to find out, beside the chains' phases.
type Offsets struct {
	// Delay is how long after the first sample the loop's first symbol comes.
	Delay         time.Duration
	CarrierOffset hil.Hertz
	// ClockOffset is by how much the radio's clock runs faster than the generator's.
	ClockOffset units.PPM
}

// Config describes the rig that a bench stands in for.
type Config struct {
	// Radio's grid is not read.
	Radio    simradio.Config
	Signal   Signal
	Flaws    Flaws
	Settling time.Duration
	// Inverted mirrors the spectrum.
	Inverted bool
	// Scale is wall time per emulated time.
	Scale float64
}

func (c *Config) slotSamples() int {
	return int(math.Round(time.Duration(c.Radio.Channel.Slots).Seconds() * float64(c.Signal.Rate)))
}

// Bench makes the samples. It is also their phaseshifter.Driver, which any goroutine may call.
type Bench struct {
	config Config
	array
	interpolator *baseband.Resampler
	// The radio's sample i is the generator's origin + i step. No chain reads further than reach from there.
	origin, step, reach float64

	oscillator *oscillator
	gain       float32
	dc         []complex64
	parts      [][]complex64
	// start is the uptime of sample 0, or 0 before Play.
	start atomic.Int64
}

// New returns a bench. Its chains have phases of their own, as a real radio's do.
func New(c Config, offsets Offsets) (*Bench, error) {
	chains, slotSamples, period := c.Radio.Array.Chains, c.slotSamples(), float64(c.Signal.Period)
	key := kernel.NewKey(c.Radio.Channel.Seed, radioOscillatorLabel, uint64(c.Radio.RRH))
	// The simulator's noise has unit variance, and is spread over the whole sample rate here.
	spread := math.Sqrt(float64(c.Signal.Rate / c.Radio.Channel.Bandwidth))
	b := &Bench{
		config:       c,
		array:        array{samples: kernel.NewMatrix(chains, 2*slotSamples), slot: -2, slotSamples: slotSamples},
		interpolator: baseband.NewLowpass(max(usualBand, 1/(spread*spread)), 1),
		origin:       4*period - math.Mod(offsets.Delay.Seconds()*float64(c.Signal.Rate), period),
		step:         1 / (1 + 1e-6*float64(offsets.ClockOffset)),
		oscillator:   newOscillator(offsets.CarrierOffset, c.Flaws.Linewidth, c.Signal.Rate, key),
		gain:         float32(noiseLevel * spread),
		dc:           dcOffsets(&c),
		parts:        make([][]complex64, chains),
	}
	b.reach = float64(b.interpolator.Reach+1) + math.Abs(c.Flaws.Skew)

	c.Radio.Grid = phy.Grid{Symbols: slotSamples, Subcarriers: 1}
	c.Radio.InTime = true
	c.Radio.Faults.ChainPhases = true
	c.Radio.Faults.DCOffset = simradio.NoOffset // it comes after the oscillator
	users := newTransmitters(&c, b.interpolator, 1/spread)
	var err error
	if b.radio, err = simradio.Open(c.Radio, users); err != nil {
		return nil, err
	}
	users.tapDelays = b.radio.TapDelays
	return b, b.radio.Apply(context.Background(), make([]phaseshifter.Phase, c.Radio.Array.Elements()))
}

// dcOffsets adds the scenario's, which is relative to the noise, to the rig's.
func dcOffsets(c *Config) (offsets []complex64) {
	for chain := range c.Radio.Array.Chains {
		key := kernel.NewKey(c.Radio.Channel.Seed, dcLabel, uint64(c.Radio.RRH), uint64(chain))
		offsets = append(offsets, withRandomPhase(c.Flaws.DC, key)+noiseLevel*withRandomPhase(&c.Radio.Faults.DCOffset, key))
	}
	return offsets
}

// Apply implements phaseshifter.Driver. The phases hold from the sample that is on the air now.
func (b *Bench) Apply(_ context.Context, phases []phaseshifter.Phase) error {
	var sample float64
	if start := time.Duration(b.start.Load()); start != 0 {
		onAir := b.origin + b.step*float64(host.Uptime()-start)/b.perSample()
		sample = onAir + b.config.Settling.Seconds()*float64(b.config.Signal.Rate)
	}
	b.change(phases, sample)
	return nil
}

// Close implements phaseshifter.Driver.
func (b *Bench) Close() error { return b.radio.Close() }

// perSample is a sample's time on the host's clock, in nanoseconds.
func (b *Bench) perSample() float64 { return b.config.Scale * 1e9 / float64(b.config.Signal.Rate) }

// Fill writes the samples from first onward. Calls go forward in time.
func (b *Bench) Fill(chains [][]complex64, first hil.SampleIndex) error {
	length := float64(b.slotSamples)
	for done := 0; done < len(chains[0]); {
		sample := first + hil.SampleIndex(done)
		position := b.origin + b.step*float64(sample)
		// This is the earlier of the two slots that the sample can reach.
		if err := b.load(timing.Slot((position+b.reach)/length) - 1); err != nil {
			return err
		}
		position -= float64(b.slot) * length
		count := min(max(int((2*length-b.reach-position)/b.step), 1), len(chains[0])-done)
		for c, chain := range chains {
			b.parts[c] = chain[done:][:count]
			skew := b.config.Flaws.Skew * shareOf(c, len(chains))
			b.interpolator.Resample(b.parts[c], b.samples.Row(c), position-skew, b.step)
		}
		b.downconvert(sample)
		done += count
	}
	return nil
}

// downconvert takes the parts, which begin at a sample, through the radio's mixers.
func (b *Bench) downconvert(first hil.SampleIndex) {
	b.oscillator.mix(first, b.parts...)
	for c, part := range b.parts {
		baseband.Affine(part, part, b.gain, b.dc[c])
		if b.config.Inverted {
			flat.Conjugate(part)
		}
	}
}

// Play hands over each block once it has been on the air, until ctx ends.
func (b *Bench) Play(ctx context.Context, deliver func(chains [][]complex64, block hil.Block)) error {
	block := hil.Block{Count: int(float64(b.slotSamples) / blocksPerSlot)}
	chains := make([][]complex64, b.samples.Rows)
	for c := range chains {
		chains[c] = make([]complex64, block.Count)
	}
	start := host.Uptime()
	b.start.Store(int64(start))
	for ctx.Err() == nil {
		end := block.First + hil.SampleIndex(block.Count)
		due := start + time.Duration((float64(end)+b.reach)*b.perSample())
		switch now := host.Uptime(); {
		case now < due:
			host.SleepUntil(min(due, now+100*time.Millisecond))
		case now-due > maxLag:
			block.First = hil.SampleIndex(float64(now-start) / b.perSample())
		default:
			if err := b.Fill(chains, block.First); err != nil {
				return err
			}
			deliver(chains, block)
			block.First = end
		}
	}
	return nil
}
