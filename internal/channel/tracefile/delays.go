package tracefile

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"cranemu/internal/format/ndarray"
)

// maxDelay is 300 km, in seconds. A longer delay is in another unit.
const maxDelay = 1e-3

// noPath reports whether a delay pads a link with fewer paths. Sionna writes -1, and DeepMIMO NaN.
func noPath(delay float64) bool { return delay == -1 || math.IsNaN(delay) }

func (t *Trace) findDelays(f *file, c Config) (err error) {
	if !t.HasPaths() {
		if c.Delays != "" || c.DelayAxes != "" {
			return fmt.Errorf("channel.delays and channel.delay_axes are for path gains, "+
				"but %s has no path axis", t.terms.setting())
		}
		return nil
	}
	a, err := f.delays(c.Delays)
	switch {
	case err != nil:
		return err
	case a == nil && !c.Wide && c.DelayAxes == "":
		return nil // at the carrier, the paths just add up
	case a == nil && f.unnamed():
		return errors.New("paths need their delays; save both with numpy.savez(file, a=a, tau=tau)")
	case a == nil:
		return fmt.Errorf("paths need their delays; name them with channel.delays; the file holds %s",
			ndarray.Describe(f.entries))
	case a.Complex:
		return fmt.Errorf("channel.delays: %.200q is complex", a.Name)
	}
	t.delays.array = a
	if err := t.placeDelays(c.DelayAxes); err != nil {
		return fmt.Errorf("the delays %.200q have the shape %s, and the gains %s: %w", a.Name, a.Shape, t.Reading(), err)
	}
	return nil
}

func (t *Trace) placeDelays(stated string) (err error) {
	var all terms
	if stated == "" {
		all, err = t.inferDelayTerms()
	} else {
		all, err = t.statedDelayTerms(stated)
	}
	if err != nil {
		return err
	}
	for i, term := range all {
		if _, err := t.delays.place(i, term); err != nil {
			return fmt.Errorf("axis %d is %.80q, but %w", i+1, term.String(), err)
		}
	}
	return nil
}

func (t *Trace) statedDelayTerms(text string) (terms, error) {
	all, err := parseTerms(text)
	if err != nil {
		return nil, fmt.Errorf("channel.delay_axes = %.80q: %w", text, err)
	}
	shape := t.delays.array.Shape
	if len(all) < len(shape) && shape[len(all):].Len() > 1 || !all.has(path) || all.has(realAndImaginary) {
		return nil, errors.New("channel.delay_axes must name each of the delays' axes, path among them")
	}
	for i, own := range all {
		if own.axis == picked {
			continue
		}
		length := shape.Length(i)
		switch same := t.terms.find(own.axis); {
		case length == 1 && own.axis != path:
			all[i] = term{picked, "0"} // it holds for all
		case own.indices != "":
			return nil, errors.New("channel.axes chooses the indices for the delays too, so leave out the brackets")
		case same < 0 || t.gains.array.Shape.Length(same) != length:
			return nil, fmt.Errorf("by channel.delay_axes, they differ along %s", own)
		}
	}
	return all, nil
}

// inferDelayTerms takes the delays' axes for some of the gains', in the same order. Where that leaves a choice,
// it prefers delays that are the same at all antennas.
func (t *Trace) inferDelayTerms() (terms, error) {
	const mostTries = 10_000
	gains, delays := t.gains.array.Shape, t.delays.array.Shape
	var best terms
	tries, ties, fewest := 0, 0, len(delays)+1
	var extend func(all terms, from, unlikely int)
	extend = func(all terms, from, unlikely int) {
		switch tries++; {
		case tries > mostTries:
		case len(all) < len(delays) && delays[len(all)] == 1:
			extend(append(all, term{picked, "0"}), from, unlikely)
		case len(all) < len(delays):
			for i := from; i < min(len(gains), len(t.terms)); i++ {
				if own := t.terms[i]; gains[i] == delays[len(all)] && own.axis != realAndImaginary {
					extend(append(all, own), i+1, unlikely+oneIf(own.axis == Antenna || own.axis == picked))
				}
			}
		case !all.has(path) && gains.Length(t.terms.find(path)) > 1:
		case unlikely < fewest:
			best, fewest, ties = slices.Clone(all), unlikely, 1
		case unlikely == fewest && !slices.Equal(all, best):
			ties++
		}
	}
	extend(nil, 0, 0)
	if ties != 1 || tries > mostTries {
		return nil, errors.New("name the delays' axes with channel.delay_axes, as in rrh,user,path")
	}
	return best, nil
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// readDelays fills in one snapshot's delays, as user x path, and silences the paths that are padding.
// Each link's first path arrives on time, as in the built-in models.
func (r *reader) readDelays(delays []float64, gains []complex64, slot int64) error {
	users, paths := r.Len(User), r.Taps()
	for user := range users {
		link := delays[user*paths:][:paths]
		first := math.Inf(1)
		for p := range link {
			delay, err := r.pathDelay(gains[user*paths+int64(p):], slot, user, int64(p))
			if err != nil {
				return err
			}
			if link[p] = delay; delay < first {
				first = delay
			}
		}
		for p, delay := range link {
			if link[p] = delay - first; math.IsNaN(delay) {
				link[p] = 0
			}
		}
	}
	return nil
}

// pathDelay returns the mean over the antennas that hear a path, or NaN if none does.
// The gains start at the first antenna's.
func (r *reader) pathDelay(gains []complex64, slot, user, p int64) (float64, error) {
	at := r.offset(&r.delays, Slot, slot) + r.offset(&r.delays, User, user) + r.offset(&r.delays, path, p)
	at += r.origin(&r.delays)
	var delay, first, sum, heard float64
	for antenna := range r.Len(Antenna) {
		if antenna == 0 || r.delays.stride[Antenna] != 0 {
			element, err := r.delayElements.Element(at + r.offset(&r.delays, Antenna, antenna))
			if err != nil {
				return 0, err
			}
			delay = real(element)
		}
		gain := &gains[antenna*r.Len(User)*r.Taps()]
		if noPath(delay) {
			*gain = 0
		}
		if *gain != 0 {
			if heard++; heard == 1 {
				first = delay
			}
			sum += delay - first
			r.skew = max(r.skew, math.Abs(delay-first))
		}
	}
	if heard == 0 {
		return math.NaN(), nil
	}
	return first + sum/heard, nil
}
