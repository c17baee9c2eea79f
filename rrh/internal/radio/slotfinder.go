package radio

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/demod"
	"cranemu/internal/phy/flat"
	"cranemu/internal/sys/host"
)

const (
	// readTimeout is how soon a slotFinder notices that it is to stop.
	readTimeout = 100 * time.Millisecond
	// lostAfter is how many slots' samples may lack the users' signal before that is a problem.
	lostAfter = 1000
	// slowestClock is how much slower than the host's a radio's clock is allowed to be.
	slowestClock = 1e-3
)

const noSignal = "samples come, but not the users' signal: check that the generator plays this scenario's " +
	"`cranemu hil waveform`, on this carrier and at this rate, and whether a mixer calls for rrh.inverted"

// slotFinder reads a front end and finds the slots in it, off the slot path.
type slotFinder struct {
	frontEnd hil.FrontEnd
	receiver *demod.Receiver
	log      *Log
	inverted bool
	// perSample is a sample's time on the host's clock, in nanoseconds, and perSlot the samples in a slot.
	perSample, perSlot float64

	// next is the sample after the last that came, and aired the latest uptime at which it can have been on the air.
	next    hil.SampleIndex
	aired   time.Duration
	arrived time.Duration
	begun   bool
	unheard int
	clipped int
}

func newSlotFinder(c *Config, frontEnd hil.FrontEnd) (*slotFinder, error) {
	rate := cmp.Or(frontEnd.Format().SampleRate, c.Signal.SampleRate())
	if err := demod.CheckRate(c.Signal, rate); err != nil {
		return nil, err
	}
	return &slotFinder{
		frontEnd: frontEnd, receiver: demod.New(demod.Config{Signal: c.Signal, Chains: c.Cell.Array.Chains}, rate), log: c.Log, inverted: c.Inverted,
		perSample: c.Timing.Scale * 1e9 / float64(rate), perSlot: float64(rate) * c.Timing.Slot().Seconds(),
	}, nil
}

// fill writes the next slot to a slotBuffer. It waits through silence, and fails when the front end does.
func (l *slotFinder) fill(ctx context.Context, f *slotBuffer) (demod.Slot, error) {
	for ctx.Err() == nil {
		if slot, found := l.receiver.Next(f.samples); found {
			if slot.Fresh {
				// A source that does not number its samples may have paused.
				l.aired = l.arrived
			}
			f.ended = l.aired - time.Duration(float64(l.next-slot.End)*l.perSample)
			f.clipped, l.clipped, l.unheard = l.clipped, 0, 0
			l.note(slot)
			return slot, nil
		}
		chains := l.receiver.Space()
		block, err := l.frontEnd.Read(chains, readTimeout)
		switch {
		case err == nil:
			l.take(chains, block)
		case !errors.Is(err, hil.ErrTimeout):
			return demod.Slot{}, err
		default:
			l.log.problem("front end: " + err.Error())
		}
	}
	return demod.Slot{}, ctx.Err()
}

func (l *slotFinder) take(chains [][]complex64, block hil.Block) {
	// Samples are never early, so the quickest that have come date the others, however they bunch.
	end := block.First + hil.SampleIndex(block.Count)
	l.arrived = host.Uptime()
	paced := float64(l.aired) + float64(end-l.next)*l.perSample*(1+slowestClock)
	if l.aired = l.arrived; l.begun && !block.Broken && paced < float64(l.arrived) {
		l.aired = time.Duration(paced)
	}
	if l.begun && (block.Broken || block.First != l.next) {
		l.log.count(&l.log.Gaps, 1)
	}
	l.next, l.begun = end, true
	if l.unheard += block.Count; float64(l.unheard) > lostAfter*l.perSlot {
		l.unheard = 0
		l.log.problem(noSignal)
	}
	for _, chain := range chains {
		l.clipped += countClipped(chain[:block.Count], l.frontEnd.Format().FullScale)
		if l.inverted {
			flat.Conjugate(chain[:block.Count])
		}
	}
	l.receiver.Add(block)
}

func countClipped(samples []complex64, fullScale float32) (parts int) {
	// A converter's top code lies one step below full scale, and it may have only 8 bits.
	limit := fullScale * 127 / 128
	if _, peak := kernel.Level(samples); fullScale == 0 || peak < limit {
		return 0
	}
	for _, v := range samples {
		for _, part := range [...]float32{real(v), imag(v)} {
			if max(part, -part) >= limit {
				parts++
			}
		}
	}
	return parts
}

func (l *slotFinder) note(slot demod.Slot) {
	state, fullScale := l.receiver.State(), float64(cmp.Or(l.frontEnd.Format().FullScale, 1))
	l.log.Lock()
	defer l.log.Unlock()
	if slot.Fresh {
		// What was wrong before the first lock was only the wait for it.
		if l.log.Locks++; l.log.Locks == 1 {
			l.log.Problem = ""
		}
	}
	l.log.CarrierOffset, l.log.ClockOffset = float64(state.CarrierOffset), float64(state.ClockOffset)
	l.log.Noise = 10 * math.Log10(max(state.Noise/(fullScale*fullScale), 1e-30))
}
