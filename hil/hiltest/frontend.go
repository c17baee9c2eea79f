package hiltest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"cranemu/hil"
)

// FrontEndOptions tunes CheckFrontEnd. A zero field takes its default.
type FrontEndOptions struct {
	// Duration is how long to read, from the first sample. The default is 2 s.
	Duration time.Duration
	// StartTimeout is how long to wait for the first sample. The default is 10 s.
	StartTimeout time.Duration
	// Rate is the sample rate that is expected. The default is the front end's own.
	Rate hil.Hertz
	// RateTolerance is the share by which the measured rate may differ. The default is 0.01.
	RateTolerance float64
	// Unpaced skips the rate check, for a source that delivers as fast as it is read.
	Unpaced bool
	// MaxSkew is how many samples a chain may lag or lead the first. The default is 0.1.
	MaxSkew float64
}

const (
	minLevelDBFS = -70
	// A part counts as clipped from clipLevel of full scale, which an 8-bit converter's top code reaches.
	clipLevel       = 0.99
	maxClippedShare = 0.001

	mendDriver = "that is a fault of the driver, which must be mended"
)

// CheckFrontEnd reads for a while, and judges the contract of Read, the rate, continuity, chain
// alignment, level and clipping. Alignment needs one wideband signal on all chains.
// If ctx ends early, it judges what it has. It leaves the front end open.
func CheckFrontEnd(ctx context.Context, frontEnd hil.FrontEnd, options FrontEndOptions) []Result {
	format := frontEnd.Format()
	if format.Chains < 1 {
		return []Result{judge("contract", false, "Format has %d chains", format.Chains).advise(mendDriver)}
	}
	o := newObserver(format, cmp.Or(options.Duration, 2*time.Second))
	if err := o.watch(ctx, frontEnd, cmp.Or(options.StartTimeout, 10*time.Second)); err != nil {
		advice := mendDriver
		if _, failed := errors.AsType[deviceError](err); failed {
			advice = "check the device string, the connection, and that the source is running"
		}
		return []Result{judge("contract", false, "%v", err).advise(advice)}
	}
	return []Result{
		judge("contract", true, "%d reads kept to it", o.reads),
		o.judgeRate(options), o.judgeContinuity(), o.alignment.judge(cmp.Or(options.MaxSkew, 0.1)),
		o.judgeLevel(), o.judgeClipping(),
	}
}

// judgeRate compares the earliest arrivals of the first and the last third of the run, since
// buffering can only delay a block.
func (o *observer) judgeRate(options FrontEndOptions) Result {
	expected := float64(cmp.Or(options.Rate, o.format.SampleRate))
	switch {
	case options.Unpaced:
		return Result{"rate", Skip, "the source is not paced"}
	case o.breaks > 0:
		return Result{"rate", Skip, "the stream broke, so its samples cannot be counted"}
	case len(o.arrivals) < 3:
		return Result{"rate", Skip, "the stream is too short to time"}
	}
	first, last := o.arrivals[0], o.arrivals[len(o.arrivals)-1]
	rough := first.rateTo(last)
	earliest := func(a, b arrival) int {
		return cmp.Compare(a.at.Seconds()-float64(a.end)/rough, b.at.Seconds()-float64(b.end)/rough)
	}
	third := len(o.arrivals) / 3
	from := slices.MinFunc(o.arrivals[:third], earliest)
	to := slices.MinFunc(o.arrivals[len(o.arrivals)-third:], earliest)
	measured := from.rateTo(to)
	if expected == 0 {
		return Result{"rate", Skip, fmt.Sprintf("%.0f samples/s, but no rate is stated to compare with", measured)}
	}
	off := measured/expected - 1
	tolerance := cmp.Or(options.RateTolerance, 0.01)
	return judge("rate", math.Abs(off) <= tolerance, "%.0f samples/s, %+.2f %% from %.0f (limit %g %%)",
		measured, 100*off, expected, 100*tolerance).
		advise("state the rate that the source has, or set the source to this one")
}

func (o *observer) judgeContinuity() Result {
	return judge("continuity", o.gaps+o.breaks == 0 && o.longestWait < stallTime,
		"%d samples, %d lost in %d gaps, %d breaks, longest wait %v (limit %v)",
		o.samples, o.lost, o.gaps, o.breaks, o.longestWait.Round(time.Millisecond), stallTime).
		advise("lower the rate or the number of chains, unload the host, or give the source larger buffers")
}

// judgeLevel leaves out the mean, so that a chain stuck at one value counts as dead.
func (o *observer) judgeLevel() Result {
	powers := make([]float64, len(o.levels))
	for c, level := range o.levels {
		mean := level.sum / complex(float64(o.samples), 0)
		powers[c] = max(0, level.energy/float64(o.samples)-real(mean)*real(mean)-imag(mean)*imag(mean))
		if math.IsNaN(level.energy) || math.IsInf(level.energy, 0) {
			return judge("level", false, "chain %d has samples that are not finite", c).advise("check the sample format")
		}
		if powers[c] == 0 {
			return judge("level", false, "chain %d is dead: its value never changes", c).
				advise("check that the source has that channel, and has it turned on")
		}
	}
	low, high := slices.Min(powers), slices.Max(powers)
	if o.format.FullScale == 0 {
		return judge("level", true, "RMS from %.3g to %.3g; the full scale is unknown", math.Sqrt(low), math.Sqrt(high))
	}
	dBFS := func(power float64) float64 { return 10*math.Log10(power) - 20*math.Log10(float64(o.format.FullScale)) }
	return judge("level", dBFS(low) >= minLevelDBFS, "from %.1f dBFS (chain %d) to %.1f dBFS (limit %d dBFS)",
		dBFS(low), slices.Index(powers, low), dBFS(high), minLevelDBFS).
		advise("raise the gain, and check that chain's cable and antenna port")
}

func (o *observer) judgeClipping() Result {
	if o.format.FullScale == 0 {
		return Result{"clipping", Skip, "the full scale is unknown"}
	}
	worst := slices.MaxFunc(o.levels, func(a, b level) int { return cmp.Compare(a.clipped, b.clipped) })
	share := float64(worst.clipped) / float64(o.samples)
	return judge("clipping", share <= maxClippedShare, "%.3f %% of the samples of chain %d, the worst (limit %g %%)",
		100*share, slices.Index(o.levels, worst), 100*maxClippedShare).
		advise("lower the gain or add an attenuator, for a level of about -20 dBFS")
}
