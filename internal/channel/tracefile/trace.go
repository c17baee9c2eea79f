// Package tracefile finds a cell's channel in the arrays that other programs save, and reads it slot by slot.
package tracefile

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"cranemu/internal/format/ndarray"
)

// Limits on one RRH's channel in one slot, of which a run holds a few copies.
const (
	maxSnapshotEntries = 1 << 23
	maxPaths           = 1024
)

// Config says how to read a file. Its texts are those of the scenario's keys.
type Config struct {
	Path, Array, Axes string
	Delays, DelayAxes string
	// Wide means that the band has more than one subcarrier.
	Wide bool
}

// Trace is a file's channel. It is safe for concurrent use.
type Trace struct {
	stated string
	// terms has one for each of the array's axes.
	terms terms
	// taken holds the indices that are used of each axis. One that the array lacks has the index 0.
	taken [picked]picks
	// The taps lie along this axis.
	tapAxis       Axis
	gains, delays placement
	// ambiguity is not empty if the shape can be read in another way.
	ambiguity string

	survey func() (*Survey, error)
	powers sync.Map // of link to []float64
}

// placement finds an element in an array.
type placement struct {
	array *ndarray.Array
	first int64
	// stride is 0 for an axis that the array lacks.
	stride [picked]int64
}

// opened keeps files open. A sweep opens a trace for each RRH of each run, and must not check or unpack it each time.
// Its lock also covers the unpacking, since the traces of a file share its spool.
var opened struct {
	sync.Mutex
	files []*file
}

// Open finds the channel in a file. It reads none of its elements: Survey does.
func Open(c Config) (*Trace, error) {
	opened.Lock()
	defer opened.Unlock()
	info, err := os.Stat(c.Path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	known := slices.IndexFunc(opened.files, func(f *file) bool {
		return os.SameFile(f.info, info) && f.info.Size() == info.Size() && f.info.ModTime().Equal(info.ModTime())
	})
	if known < 0 {
		f, err := openFile(c.Path, info)
		if err != nil {
			return nil, err
		}
		known, opened.files = len(opened.files), append(opened.files, f)
	}
	f := opened.files[known]
	if f.traces[c] == nil {
		f.traces[c], err = f.trace(c)
	}
	return f.traces[c], err
}

func (f *file) trace(c Config) (*Trace, error) {
	stated, err := parseTerms(c.Axes)
	if err != nil {
		return nil, fmt.Errorf("channel.axes = %.80q: %w", c.Axes, err)
	}
	t := &Trace{stated: c.Axes, tapAxis: frequency}
	t.survey = sync.OnceValues(t.readThrough)
	if t.gains.array, err = f.channel(c.Array, stated.has(realAndImaginary)); err != nil {
		return nil, err
	}
	if err := t.checkComplex(stated, f.isMAT); err != nil {
		return nil, err
	}
	if err := t.fitTerms(stated, f.isMAT, c.Wide); err != nil {
		return nil, err
	}
	if err := t.placeGains(); err != nil {
		return nil, err
	}
	if err := t.findDelays(f, c); err != nil {
		return nil, err
	}
	return t, nil
}

// Len returns how many indices are taken of an axis.
func (t *Trace) Len(axis Axis) int64 { return t.taken[axis].count }

// Taps returns the number of frequency points, or of paths.
func (t *Trace) Taps() int64 { return t.Len(t.tapAxis) }

// Drops returns the number of unrelated channels that the trace holds.
func (t *Trace) Drops() int64 { return t.Len(drop) }

// HasPaths reports whether the taps are paths with delays, and not frequency points.
func (t *Trace) HasPaths() bool { return t.tapAxis == path }

// snapshotEntries returns the size of one RRH's channel in one slot.
func (t *Trace) snapshotEntries() int64 { return t.Len(Antenna) * t.Len(User) * t.Taps() }

// Reading says what was found and how it is read, for a message.
func (t *Trace) Reading() string {
	return fmt.Sprintf("the shape %s, read as %s", t.shape(), t.terms.setting())
}

func (t *Trace) shape() string {
	if a := t.gains.array; a.Name != "" {
		return fmt.Sprintf("%s of %.200q", a.Shape, a.Name)
	}
	return t.gains.array.Shape.String()
}

// fitTerms gives each of the array's axes a term.
func (t *Trace) fitTerms(stated terms, isMAT, wide bool) error {
	shape := t.gains.array.Shape
	usual := named(Slot, RRH, Antenna, User)
	lacksUsual := slices.ContainsFunc(usual, func(u term) bool { return !stated.has(u.axis) })
	t.terms = stated
	switch {
	case len(shape) == len(stated)-1 && !lacksUsual: // a single snapshot
		slot := stated.find(Slot)
		t.terms = slices.Delete(slices.Clone(stated), slot, slot+1)
		if isMAT && slot != len(shape) {
			t.ambiguity = fmt.Sprintf("%s, is a single snapshot. MATLAB leaves out a last axis of length 1, so set "+
				"that, or %s if there is only one %s", t.Reading(), stated[:len(shape)].setting(), stated[len(shape)])
		}
	case len(shape) == len(usual)+1 && wide && slices.Equal(stated, usual):
		t.terms = named(Slot, RRH, Antenna, User, frequency)
	case len(shape) == len(stated):
	// In MATLAB every array has any number of last axes of length 1.
	case isMAT && (len(shape) < len(stated) && !slices.Equal(stated, usual) || len(shape) > len(stated) &&
		shape[len(stated):].Len() == 1):
	default:
		return fmt.Errorf("the shape %s has %d axes, and channel.axes = %.200q names %d; "+
			"give each a name, or a number that picks one index, as in %s",
			t.shape(), len(shape), t.stated, len(stated), guess(t.gains.array).setting())
	}
	return nil
}

func (t *Trace) checkComplex(stated terms, isMAT bool) error {
	a := t.gains.array
	switch split := stated.has(realAndImaginary); {
	case a.Complex && split:
		return fmt.Errorf("the array of shape %s is complex, so it has no re_im axis", t.shape())
	case a.Complex || split:
		return nil
	case slices.Contains(a.Shape, 2):
		return fmt.Errorf("the array of shape %s is real; if an axis holds the real and imaginary parts, "+
			"call it re_im, as in %s", t.shape(), guess(a).setting())
	case isMAT:
		return fmt.Errorf("the array of shape %s is real; if the channel has no phases, save complex(H)", t.shape())
	}
	return fmt.Errorf("the array of shape %s is real; it must be complex, or have an re_im axis", t.shape())
}

func (t *Trace) placeGains() (err error) {
	for axis := range t.taken {
		t.taken[axis] = picks{count: 1}
	}
	if t.terms.has(path) {
		t.tapAxis = path
	}
	a := t.gains.array
	for i, term := range t.terms {
		taken, err := t.gains.place(i, term)
		switch {
		case err != nil:
		case term.axis == realAndImaginary && taken.count != 2:
			err = errors.New("its length must be 2")
		case term.axis != path && i < len(a.Shape) && taken.highest() >= a.Shortest[i]:
			err = fmt.Errorf("along it the stacked arrays have from %d to %d elements", a.Shortest[i], a.Shape[i])
		}
		if err != nil {
			return fmt.Errorf("in %s, axis %d is %.80q, but %w", t.Reading(), i+1, term.String(), err)
		}
		if term.axis != picked {
			t.taken[term.axis] = taken
		}
	}
	return nil
}

// place notes what the array's axis i means, and returns the indices that its term takes.
func (p *placement) place(i int, t term) (picks, error) {
	if i >= len(p.array.Shape) {
		return t.picks(1)
	}
	taken, err := t.picks(p.array.Shape[i])
	if t.axis == picked {
		p.first += taken.first * p.array.Stride(i)
	} else {
		p.stride[t.axis] = p.array.Stride(i)
	}
	return taken, err
}

func (t *Trace) checkSize() error {
	switch {
	case t.HasPaths() && t.Taps() > maxPaths:
		return fmt.Errorf("%s, has %d paths, and the limit is %d; %s",
			t.Reading(), t.Taps(), maxPaths, t.Taking(path, maxPaths))
	case t.snapshotEntries() > maxSnapshotEntries:
		return fmt.Errorf("%s, has %d entries for one RRH in one slot, and the limit is %d",
			t.Reading(), t.snapshotEntries(), maxSnapshotEntries)
	}
	return nil
}
