package radio

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"time"

	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/demod"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/report"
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
	receiver receiver
	log      *Log
	inverted bool
	// perSample is a sample's time on the host's clock, in nanoseconds, and perSlot the samples in a slot.
	perSample, perSlot float64

	// next is the sample after the last that came.
	next hil.SampleIndex
	// The uptimes at which that last one left the air, at the latest, and at which it came.
	aired, arrived time.Duration
	begun, ended   bool
	// Counts since the last slot that was found: all samples, and their clipped parts.
	unheard, clipped int
}

func newSlotFinder(c *Config, frontEnd hil.FrontEnd) (*slotFinder, error) {
	rate := cmp.Or(frontEnd.Format().SampleRate, c.Tuning.SampleRate)
	receiver, err := newReceiver(c, rate)
	if err != nil {
		return nil, err
	}
	return &slotFinder{
		frontEnd:  frontEnd,
		receiver:  receiver,
		log:       c.Log,
		inverted:  c.Inverted,
		perSample: c.Timing.Scale * 1e9 / float64(rate),
		perSlot:   float64(rate) * c.Timing.Slot().Seconds(),
	}, nil
}

// fill writes the next slot to a buffer. It waits through silence, and fails when the front end does.
func (f *slotFinder) fill(ctx context.Context, buffer *slotBuffer) (demod.Slot, error) {
	for ctx.Err() == nil {
		if slot, found := f.receiver.Next(buffer.samples); found {
			if slot.Fresh {
				// A source that does not number its samples may have paused.
				f.aired = f.arrived
			}
			buffer.ended = f.aired - time.Duration(float64(f.next-slot.End)*f.perSample)
			buffer.clipped = f.clipped
			f.clipped = 0
			f.unheard = 0
			f.note(slot)
			return slot, nil
		}
		chains := f.receiver.Space()
		block, err := f.frontEnd.Read(chains, readTimeout)
		switch {
		case err == nil:
			f.take(chains, block)
		case errors.Is(err, io.EOF) && f.drain():
		case !errors.Is(err, hil.ErrTimeout):
			return demod.Slot{}, err
		default:
			f.log.problem("front end: " + err.Error())
		}
	}
	return demod.Slot{}, ctx.Err()
}

// drain reports whether the receiver may have more slots, now that the samples have ended.
func (f *slotFinder) drain() bool {
	receiver, holdsBack := f.receiver.(ender)
	if !holdsBack || f.ended {
		return false
	}
	f.ended = true
	receiver.End()
	return true
}

func (f *slotFinder) take(chains [][]complex64, block hil.Block) {
	// Samples are never early, so the quickest that have come date the others, however they bunch.
	end := block.First + hil.SampleIndex(block.Count)
	f.arrived = host.Uptime()
	paced := float64(f.aired) + float64(end-f.next)*f.perSample*(1+slowestClock)
	f.aired = f.arrived
	if f.begun && !block.Broken && paced < float64(f.arrived) {
		f.aired = time.Duration(paced)
	}
	if f.begun && (block.Broken || block.First != f.next) {
		f.log.count(&f.log.Gaps, 1)
	}
	f.next = end
	f.begun = true
	f.unheard += block.Count
	if float64(f.unheard) > lostAfter*f.perSlot {
		f.unheard = 0
		f.log.problem(noSignal)
	}
	for _, chain := range chains {
		f.clipped += countClipped(chain[:block.Count], f.frontEnd.Format().FullScale)
		if f.inverted {
			flat.Conjugate(chain[:block.Count])
		}
	}
	f.receiver.Add(block)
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

func (f *slotFinder) note(slot demod.Slot) {
	state := f.receiver.State()
	fullScale := float64(cmp.Or(f.frontEnd.Format().FullScale, 1))
	decibels := func(power float64) float64 { return 10 * math.Log10(max(power/(fullScale*fullScale), 1e-30)) }
	f.log.Lock()
	defer f.log.Unlock()
	if slot.Fresh {
		f.log.Locks++
		// What was wrong before the first lock was only the wait for it.
		if f.log.Locks == 1 {
			f.log.Problem = ""
		}
	}
	f.log.CarrierOffset = float64(state.CarrierOffset)
	f.log.ClockOffset = float64(state.ClockOffset)
	f.log.Noise = decibels(state.Noise)
	if _, measured := f.receiver.(*demod.Receiver); measured {
		f.log.Flaws = report.Flaws{
			DC: decibels(state.DC), Skew: state.Skew, Linewidth: float64(state.Linewidth),
			Carriers: state.Carriers, Echoes: state.Echoes,
		}
	}
}
