// Package standin plays a lab bench for one RRH: the generator, the air, the antennas, the
// shifters and the radio. It shares no clock with the run and tells the RRH nothing, so the RRH
// must find the slots, the carrier and the noise as it would with hardware.
package standin

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"cranemu/hil"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/internal/sys/host"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

const (
	// noiseLevel is the amplitude of the noise, 54 dB below a full scale of 1.
	noiseLevel = 0.002
	// blocksPerSlot makes blocks that do not line up with slots.
	blocksPerSlot = 1.3
	// maxLag is how far the bench may fall behind before it loses samples, as a radio would.
	maxLag = 250 * time.Millisecond
	// maxPending bounds the phase sets that wait for their slot.
	maxPending = 64
)

// Offsets are what the RRH has to find out, beside the chains' phases.
type Offsets struct {
	// Delay is how long after the first sample the loop's first symbol comes.
	Delay         time.Duration
	CarrierOffset hil.Hertz
	// ClockOffset is by how much the radio's clock runs faster than the generator's.
	ClockOffset units.PPM
}

// phaseChange is a phase set, and the symbol from which it holds.
type phaseChange struct {
	symbol float64
	phases []phaseshifter.Phase
}

// Bench makes the samples. It is also their phaseshifter.Driver, which any goroutine may call.
type Bench struct {
	config Config
	radio  *simradio.Radio
	pulse  *flat.Pulse
	// Sample i lies at the symbol origin + i step, and is rotated by i carrier radians.
	origin, step, carrier float64

	// symbols holds slot and the one after it.
	symbols     kernel.Matrix
	slot        timing.Slot
	slotSymbols int

	mu      sync.Mutex
	pending []phaseChange
	// start is the uptime of sample 0, or 0 before Play.
	start time.Duration
}

// Config describes the rig that a bench stands in for.
type Config struct {
	Radio simradio.Config
	// Signal must loop.
	Signal   flat.Config
	Settling time.Duration
	// Inverted mirrors the spectrum.
	Inverted bool
	// Scale is wall time per emulated time.
	Scale float64
}

// New returns a bench. Its chains have phases of their own, as a real radio's do.
func New(c Config, offsets Offsets) (*Bench, error) {
	c.Radio.Faults.ChainPhases = true
	radio, err := simradio.Open(c.Radio, flat.New(c.Signal))
	if err != nil {
		return nil, err
	}
	slotSymbols := c.Signal.Layout.Symbols()
	period := float64(c.Signal.Loop * slotSymbols)
	b := &Bench{
		config:      c,
		radio:       radio,
		pulse:       flat.NewPulse(1),
		origin:      2*period - math.Mod(offsets.Delay.Seconds()*float64(c.Signal.SymbolRate), period),
		step:        1 / (float64(c.Signal.Oversampling) * (1 + 1e-6*float64(offsets.ClockOffset))),
		carrier:     2 * math.Pi * float64(offsets.CarrierOffset/c.Signal.SampleRate()),
		symbols:     kernel.NewMatrix(c.Radio.Array.Chains, 2*slotSymbols),
		slot:        -1,
		slotSymbols: slotSymbols,
	}
	return b, radio.Apply(context.Background(), make([]phaseshifter.Phase, c.Radio.Array.Elements()))
}

// Apply implements phaseshifter.Driver. The phases hold from the sample that is on the air now.
func (b *Bench) Apply(_ context.Context, phases []phaseshifter.Phase) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	change := phaseChange{phases: slices.Clone(phases)}
	if b.start != 0 {
		onAir := b.origin + b.step*float64(host.Uptime()-b.start)/b.perSample()
		change.symbol = onAir + b.config.Settling.Seconds()*float64(b.config.Signal.SymbolRate)
	}
	b.pending = append(b.pending[max(len(b.pending)-maxPending, 0):], change)
	return nil
}

// Close implements phaseshifter.Driver.
func (b *Bench) Close() error { return b.radio.Close() }

// perSample is a sample's time on the host's clock, in nanoseconds.
func (b *Bench) perSample() float64 {
	return b.config.Scale * 1e9 / float64(b.config.Signal.SampleRate())
}

// takeChange removes the changes before a symbol, and returns the last. Its phases are nil if there is none.
func (b *Bench) takeChange(before float64) (last phaseChange) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for len(b.pending) > 0 && b.pending[0].symbol < before {
		last, b.pending = b.pending[0], b.pending[1:]
	}
	return last
}

// load makes symbols hold a slot and the one after it.
func (b *Bench) load(slot timing.Slot) error {
	if slot == b.slot {
		return nil
	}
	if follows := slot == b.slot+1 && b.slot >= 0; !follows {
		if err := b.shiftIn(slot); err != nil {
			return err
		}
	}
	if err := b.shiftIn(slot + 1); err != nil {
		return err
	}
	b.slot = slot
	return nil
}

// shiftIn drops the earlier slot in symbols, and simulates another behind the later.
func (b *Bench) shiftIn(slot timing.Slot) error {
	first := float64(slot) * float64(b.slotSymbols)
	if change := b.takeChange(first + float64(b.slotSymbols)); change.phases != nil {
		symbol := int(max(change.symbol-first, 0))
		if err := b.radio.Switch(context.Background(), change.phases, symbol); err != nil {
			return err
		}
	}
	received, err := b.radio.Slot(slot)
	if err != nil {
		return err
	}
	for c := range received.Rows {
		row := b.symbols.Row(c)
		copy(row, row[b.slotSymbols:])
		copy(row[b.slotSymbols:], received.Row(c))
	}
	return nil
}

// slotOf returns the slot to load for a sample: the earlier of the two that its pulses can reach.
func (b *Bench) slotOf(sample hil.SampleIndex) timing.Slot {
	return timing.Slot((b.origin+b.step*float64(sample)+flat.PulseReach+1)/float64(b.slotSymbols)) - 1
}

// Fill writes the samples from first onward. Calls go forward in time.
func (b *Bench) Fill(chains [][]complex64, first hil.SampleIndex) error {
	length := float64(b.slotSymbols)
	for done := 0; done < len(chains[0]); {
		sample := first + hil.SampleIndex(done)
		if err := b.load(b.slotOf(sample)); err != nil {
			return err
		}
		position := b.origin + b.step*float64(sample) - float64(b.slot)*length
		count := min(max(int((2*length-flat.PulseReach-1-position)/b.step), 1), len(chains[0])-done)
		for c, chain := range chains {
			part := chain[done:][:count]
			b.pulse.Resample(part, b.symbols.Row(c), position, b.step)
			flat.Rotate(part, part, b.carrier*float64(sample), b.carrier)
			for i, v := range part {
				part[i] = complex(real(v)*noiseLevel, imag(v)*noiseLevel)
			}
			if b.config.Inverted {
				flat.Conjugate(part)
			}
		}
		done += count
	}
	return nil
}

// Play hands over each block once it has been on the air, until ctx ends.
func (b *Bench) Play(ctx context.Context, deliver func(chains [][]complex64, block hil.Block)) error {
	perSlot := b.config.Signal.Oversampling * b.config.Signal.Layout.Symbols()
	block := hil.Block{Count: int(float64(perSlot) / blocksPerSlot)}
	chains := make([][]complex64, b.symbols.Rows)
	for c := range chains {
		chains[c] = make([]complex64, block.Count)
	}
	b.mu.Lock()
	b.start = host.Uptime()
	b.mu.Unlock()
	for ctx.Err() == nil {
		end := block.First + hil.SampleIndex(block.Count)
		// A slot is made whole, so it must have ended before its phases are all known.
		known := (float64(b.slotOf(end)+2)*float64(b.slotSymbols) - b.origin) / b.step
		due := b.start + time.Duration(known*b.perSample())
		switch now := host.Uptime(); {
		case now < due:
			host.SleepUntil(min(due, now+100*time.Millisecond))
		case now-due > maxLag:
			block.First = hil.SampleIndex(float64(now-b.start) / b.perSample())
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
