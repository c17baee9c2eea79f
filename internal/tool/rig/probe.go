package rig

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"cranemu/hil"
	"cranemu/hil/hiltest"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/phaseshifter"
)

const (
	readLength  = 4096
	readTimeout = 20 * time.Millisecond
	// patience bounds the wait for a sample, and for the shifter.
	patience = 5 * time.Second
	// slowestClock is how far a radio's clock may lag the host's.
	slowestClock = 200e-6
	// catchUp is the time for reading what a radio has buffered, and for learning its least delay.
	catchUp = 300 * time.Millisecond
	// cellLength is the most samples of a cell that are used, which bounds the work at any rate.
	cellLength = 256
	leastCell  = 32
	// mostChains bounds the products of each sample.
	mostChains = 64
)

// Shifters are the ones in front of a take's radio.
type Shifters struct {
	Driver phaseshifter.Driver
	Array  phaseshifter.Array
	// Inverted says that the radio mirrors the spectrum, and so every phase.
	Inverted bool
	// Mended says that the device string has options that reorder or invert elements.
	Mended bool
}

// JudgeShifters turns the shifters while it listens, and leaves their phases at 0.
// The antennas need a steady signal of any kind, and the radio must keep its pace.
func (t *Take) JudgeShifters(ctx context.Context, shifters Shifters, limits Limits) []hiltest.Result {
	if t.rate == 0 {
		return SkipShifters(noRate)
	}
	p := &probe{
		Shifters: shifters, ctx: ctx, frontEnd: t.FrontEnd, rate: t.rate, dc: t.signal().dc, random: rand.New(rand.NewPCG(1, 2)),
	}
	for range p.dc {
		p.buffers = append(p.buffers, make([]complex64, readLength))
	}
	p.skipTo(time.Now().Add(catchUp))
	delay, found, timed := p.judgeDelay(limits.Delay)
	elements := elementsCheck.skip("that needs the delay")
	if found {
		elements = p.judgeElements(delay)
	}
	p.apply(make([]phaseshifter.Phase, p.Array.Elements()))
	if p.err != nil && !found {
		timed = delayCheck.fail("%v", p.err)
	} else if p.err != nil {
		elements = elementsCheck.fail("%v", p.err)
	}
	return []hiltest.Result{timed, elements}
}

// SkipShifters gives the results of JudgeShifters for a rig on which it cannot run.
func SkipShifters(why string) []hiltest.Result {
	return []hiltest.Result{delayCheck.skip("%s", why), elementsCheck.skip("%s", why)}
}

// probe sets phases and measures the chains. It dates samples as an RRH does, by the quickest to
// reach the host. After an error its methods do nothing, and measure zeros.
type probe struct {
	Shifters
	ctx      context.Context
	frontEnd hil.FrontEnd
	rate     hil.Hertz
	dc       []complex64
	random   *rand.Rand
	err      error

	// The samples of buffers from used to count are still to come. The last is next - 1, of the time ended.
	buffers     [][]complex64
	used, count int
	next        hil.SampleIndex
	ended       time.Time
}

// pair names the product of one chain and the conjugate of another.
type pair struct{ first, second int }

func (p *probe) timeOf(samples float64) time.Duration {
	return time.Duration(samples / float64(p.rate) * float64(time.Second))
}

// read drops the samples in hand.
func (p *probe) read() {
	for giveUp := time.Now().Add(patience); p.err == nil; {
		block, err := p.frontEnd.Read(p.buffers, readTimeout)
		switch arrived := time.Now(); {
		case p.ctx.Err() != nil:
			p.err = p.ctx.Err()
		case err == nil:
			end := block.First + hil.SampleIndex(block.Count)
			p.ended = p.ended.Add(p.timeOf(float64(end-p.next) * (1 + slowestClock)))
			if p.count == 0 || block.Broken || p.ended.After(arrived) {
				p.ended = arrived
			}
			p.used, p.count, p.next = 0, block.Count, end
			return
		case !errors.Is(err, hil.ErrTimeout) || arrived.After(giveUp):
			p.err = fmt.Errorf("the front end stopped: %w; check its connection", err)
		}
	}
}

// skipTo drops the samples from before a time.
func (p *probe) skipTo(at time.Time) {
	for p.err == nil && !p.ended.After(at) {
		p.read()
	}
	later := min(p.ended.Sub(at).Seconds()*float64(p.rate), readLength)
	p.used = max(p.used, p.count-int(math.Ceil(later)))
}

// cell returns a length of time that is at least as long as wanted, and holds enough samples.
func (p *probe) cell(wanted time.Duration) time.Duration { return max(wanted, p.timeOf(leastCell)) }

// measure returns each pair's mean product over some cells, from a time on.
func (p *probe) measure(pairs []pair, from time.Time, cell time.Duration, cells int) []complex128 {
	means := make([]complex128, len(pairs))
	length := min(int(cell.Seconds()*float64(p.rate)), cellLength)
	for i := range cells {
		p.skipTo(from.Add(time.Duration(i) * cell))
		for left := length; left > 0 && p.err == nil; {
			count := min(left, p.count-p.used)
			if count == 0 {
				p.read()
				continue
			}
			part := func(chain int) []complex64 { return p.buffers[chain][p.used:][:count] }
			for chain, dc := range p.dc {
				baseband.Affine(part(chain), part(chain), 1, -dc)
			}
			for k, pair := range pairs {
				means[k] += complex128(kernel.Correlate(part(pair.first), part(pair.second))) / complex(float64(length*cells), 0)
			}
			p.used += count
			left -= count
		}
	}
	return means
}

// apply returns the time at which the driver returned. It reads meanwhile, lest the radio overflow.
func (p *probe) apply(phases []phaseshifter.Phase) time.Time {
	if p.err != nil {
		return time.Time{}
	}
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	var returned time.Time
	done := make(chan error, 1)
	go func() {
		err := p.Driver.Apply(ctx, phases)
		returned = time.Now()
		done <- err
	}()
	for len(done) == 0 && p.err == nil {
		p.read()
	}
	if err := <-done; err != nil && p.err == nil {
		p.err = fmt.Errorf("the shifter stopped: %w; check its connection", err)
	}
	return returned
}

func (p *probe) randomPhases(count int) []phaseshifter.Phase {
	phases := make([]phaseshifter.Phase, count)
	for i := range phases {
		phases[i] = p.Array.Resolution.Nearest(2 * math.Pi * p.random.Float64())
	}
	return phases
}
