package hiltest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"cranemu/hil"
)

const (
	readLength  = 1000
	readTimeout = 20 * time.Millisecond
	// stallTime is a wait too long to blame on the host.
	stallTime = 500 * time.Millisecond
	// maxArrivals bounds the record from which the rate is measured.
	maxArrivals = 2000
)

// deviceError is a failure that the driver has reported as it should.
type deviceError struct{ error }

// arrival says that the stream had reached sample end at a time after its first block.
type arrival struct {
	at  time.Duration
	end hil.SampleIndex
}

func (a arrival) rateTo(b arrival) float64 { return float64(b.end-a.end) / (b.at - a.at).Seconds() }

// level sums a chain's samples, less the first, which keeps a stuck chain's variance exactly 0.
type level struct {
	origin  complex128
	sum     complex128
	energy  float64
	clipped int64
}

// observer gathers what the checks need, in memory that does not grow with the run.
type observer struct {
	format   hil.Format
	duration time.Duration

	began, lastBlockAt  time.Time
	next                hil.SampleIndex
	reads, gaps, breaks int
	samples, lost       int64
	longestWait         time.Duration
	arrivals            []arrival
	levels              []level
	alignment           alignment
}

func newObserver(format hil.Format, duration time.Duration) *observer {
	return &observer{
		format:    format,
		duration:  duration,
		levels:    make([]level, format.Chains),
		alignment: newAlignment(format.Chains),
	}
}

// watch returns the first violation of the contract.
func (o *observer) watch(ctx context.Context, frontEnd hil.FrontEnd, startTimeout time.Duration) error {
	chains := make([][]complex64, o.format.Chains)
	for c := range chains {
		chains[c] = make([]complex64, readLength)
	}
	var err error
	for end := time.Now().Add(startTimeout); ctx.Err() == nil && time.Now().Before(end); {
		asked := time.Now()
		var block hil.Block
		block, err = frontEnd.Read(chains, readTimeout)
		if took := time.Since(asked); took > readTimeout+stallTime {
			return fmt.Errorf("a read with a timeout of %v took %v", readTimeout, took.Round(time.Millisecond))
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if o.reads > 0 {
			o.longestWait = max(o.longestWait, time.Since(o.lastBlockAt))
		}
		if errors.Is(err, hil.ErrTimeout) {
			continue
		} else if err != nil {
			return deviceError{fmt.Errorf("a read failed: %w", err)}
		}
		if err := o.checkBlock(block, frontEnd.Format()); err != nil {
			return err
		}
		o.take(chains, block)
		end = o.began.Add(o.duration)
	}
	if o.reads == 0 {
		return deviceError{fmt.Errorf("no sample was delivered: %w", cmp.Or(err, ctx.Err(), hil.ErrTimeout))}
	}
	return nil
}

func (o *observer) checkBlock(block hil.Block, format hil.Format) error {
	switch {
	case block.Count < 1 || block.Count > readLength:
		return fmt.Errorf("a read with room for %d samples reported %d", readLength, block.Count)
	case block.First < o.next:
		return fmt.Errorf("a block began at sample %d, before the end of the last at %d", block.First, o.next)
	case format != o.format:
		return fmt.Errorf("the format changed from %+v to %+v", o.format, format)
	}
	return nil
}

func (o *observer) take(chains [][]complex64, block hil.Block) {
	o.lastBlockAt = time.Now()
	switch {
	case o.reads == 0:
		o.began = o.lastBlockAt
		for c := range chains {
			o.levels[c].origin = complex128(chains[c][0])
		}
	case block.Broken:
		o.breaks++
		o.alignment.restart()
	case block.First > o.next:
		o.gaps++
		o.lost += int64(block.First - o.next)
		o.alignment.restart()
	}
	o.reads++
	o.samples += int64(block.Count)
	o.next = block.First + hil.SampleIndex(block.Count)
	at := o.lastBlockAt.Sub(o.began)
	if len(o.arrivals) == 0 || at-o.arrivals[len(o.arrivals)-1].at > o.duration/maxArrivals {
		o.arrivals = append(o.arrivals, arrival{at, o.next})
	}
	for c, chain := range chains {
		o.levels[c].add(chain[:block.Count], clipLevel*o.format.FullScale)
	}
	o.alignment.add(chains, block.Count)
}

func (l *level) add(samples []complex64, clipsAt float32) {
	for _, x := range samples {
		d := complex128(x) - l.origin
		l.sum += d
		l.energy += real(d)*real(d) + imag(d)*imag(d)
		if max(real(x), -real(x), imag(x), -imag(x)) >= clipsAt {
			l.clipped++
		}
	}
}
