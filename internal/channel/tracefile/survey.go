package tracefile

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"cranemu/internal/dsp/cmat"
)

const scanWindowBytes = 1 << 16

// Survey is what reading through a trace has shown. Every element that is taken is finite.
type Survey struct {
	// Peak is the largest |h|^2.
	Peak float64
	// Fingerprint tells traces apart by their contents, wherever they are stored.
	Fingerprint string
	// Doubts are reasons why the rates may be nonsense, each with what to do.
	Doubts []string
	// Swapped is not empty if the antennas look like users.
	Swapped string
	// Skew is about the most by which a path's delay differs between antennas, in seconds.
	Skew float64
}

// Survey unpacks the trace and reads it through, the first time, and refuses a bad one.
func (t *Trace) Survey() (*Survey, error) { return t.survey() }

func (t *Trace) readThrough() (*Survey, error) {
	if err := t.checkSize(); err != nil {
		return nil, err
	}
	if err := t.load(); err != nil {
		return nil, err
	}
	s := &Survey{}
	r := t.newReader(Playback{}, scanWindowBytes)
	var sum checksum
	err := t.walk(&t.gains, func(i int64) error {
		h, err := r.gain(i)
		sum.add(h)
		switch power := cmat.Power(h); {
		case power <= s.Peak:
		case power <= math.MaxFloat64:
			s.Peak = power
		default:
			return fmt.Errorf("the element at %s is %v; every element must be finite", t.gains.array.Index(i), h)
		}
		return err
	})
	if err == nil && t.delays.array != nil {
		err = t.walk(&t.delays, func(i int64) error { return r.checkDelay(i, &sum) })
	}
	if err != nil {
		return nil, err
	}
	if s.Peak == 0 {
		return nil, errors.New("every element is 0")
	}
	s.Fingerprint = fmt.Sprintf("%s %t %x", t.gains.array.Shape, t.gains.array.Fortran, uint64(sum))
	return s, t.examine(s)
}

func (t *Trace) load() error {
	opened.Lock()
	defer opened.Unlock()
	if err := t.gains.array.Load(); err != nil || t.delays.array == nil {
		return err
	}
	return t.delays.array.Load()
}

func (r *reader) checkDelay(i int64, sum *checksum) error {
	element, err := r.delayElements.Element(i)
	sum.add(element)
	if delay := real(element); math.Abs(delay) > maxDelay && !noPath(delay) {
		return fmt.Errorf("the delay at %s of %.200q is %g; delays are in seconds, up to %g",
			r.delays.array.Index(i), r.delays.array.Name, delay, maxDelay)
	}
	return err
}

// checksum is part of stored sweeps, so it never changes.
type checksum uint64

func (c *checksum) add(h complex128) {
	const odd = 0x9e3779b97f4a7c15
	*c = checksum(bits.RotateLeft64((uint64(*c)^math.Float64bits(real(h)))*odd, 31) + math.Float64bits(imag(h)))
}

// walk visits each element that is taken of an array, in the order of the file.
func (t *Trace) walk(p *placement, visit func(i int64) error) error {
	var loops []loop
	for axis := range realAndImaginary {
		if p.stride[axis] != 0 {
			loops = append(loops, loop{axis: axis, count: t.Len(axis)})
		}
	}
	p.inFileOrder(loops)
	var within func(loops []loop, at int64) error
	within = func(loops []loop, at int64) error {
		if len(loops) == 0 {
			return visit(at)
		}
		for i := range loops[0].count {
			if err := within(loops[1:], at+t.offset(p, loops[0].axis, i)); err != nil {
				return err
			}
		}
		return nil
	}
	return within(loops, p.first)
}

// link is one RRH in one drop.
type link struct{ rrh, drop int64 }

// UserPowers returns the mean |h|^2 of each user at an RRH, over the slots, the antennas and the band.
// That of paths is the sum of their powers.
func (t *Trace) UserPowers(rrh, drop int64) ([]float64, error) {
	if known, found := t.powers.Load(link{rrh, drop}); found {
		return known.([]float64), nil
	}
	s, err := t.survey()
	if err != nil {
		return nil, err
	}
	feed, err := t.NewFeed(Playback{RRH: rrh, Drop: drop, Amplitude: 1 / math.Sqrt(s.Peak)}, false)
	if err != nil {
		return nil, err
	}
	defer feed.Close()
	weight := s.Peak / float64(t.Len(Slot)*t.Len(Antenna)*t.Len(frequency))
	powers := make([]float64, t.Len(User))
	for slot := range t.Len(Slot) {
		gains, _, err := feed.Snapshot(slot)
		if err != nil {
			return nil, err
		}
		for i, h := range gains {
			powers[int64(i)/t.Taps()%t.Len(User)] += weight * cmat.Power(complex128(h))
		}
	}
	t.powers.Store(link{rrh, drop}, powers)
	return powers, nil
}
