package tracefile

import (
	"cmp"
	"math"
	"slices"

	"cranemu/internal/format/ndarray"
)

const (
	// A block is read in pieces as the slots go by. In one go, it would take a core for a whole slot.
	pieces      = 32
	windowBytes = 1 << 12
)

// Playback says what to read of a trace.
type Playback struct {
	RRH, Drop int64
	// Amplitude turns an element into H.
	Amplitude float64
}

// snapshots holds some slots of one RRH.
type snapshots struct {
	first, count int64
	gains        []complex64 // slot x antenna x user x tap
	delays       []float64   // slot x user x path, or nil
}

func (t *Trace) newSnapshots(slots int64) snapshots {
	s := snapshots{count: slots, gains: make([]complex64, slots*t.snapshotEntries())}
	if t.HasPaths() {
		s.delays = make([]float64, slots*t.Len(User)*t.Taps())
	}
	return s
}

// at returns the i-th of the slots.
func (s *snapshots) at(t *Trace, i int64) (gains []complex64, delays []float64) {
	if s.delays != nil {
		paths := t.Len(User) * t.Taps()
		delays = s.delays[i*paths:][:paths]
	}
	return s.gains[i*t.snapshotEntries():][:t.snapshotEntries()], delays
}

// reader reads a loaded trace, and allocates nothing.
type reader struct {
	*Trace
	Playback
	// imaginary is nil unless the array has an re_im axis.
	elements, imaginary, delayElements *ndarray.Reader
	// skew is the most by which a path's delay has differed between antennas, in seconds.
	skew float64
}

func (t *Trace) newReader(p Playback, window int) *reader {
	r := &reader{Trace: t, Playback: p, elements: t.gains.array.NewReader(window)}
	if t.terms.has(realAndImaginary) {
		r.imaginary = t.gains.array.NewReader(window)
	}
	if t.delays.array != nil {
		r.delayElements = t.delays.array.NewReader(window)
	}
	return r
}

func (r *reader) gain(i int64) (complex128, error) {
	h, err := r.elements.Element(i)
	if r.imaginary == nil || err != nil {
		return h, err
	}
	other, err := r.imaginary.Element(i + r.gains.stride[realAndImaginary])
	return complex(real(h), real(other)), err
}

// offset returns how far into an array the i-th of the indices that are taken of an axis lies.
func (t *Trace) offset(p *placement, axis Axis, i int64) int64 {
	return t.taken[axis].at(i) * p.stride[axis]
}

func (r *reader) origin(p *placement) int64 {
	return p.first + r.offset(p, RRH, r.RRH) + r.offset(p, drop, r.Drop)
}

// loop runs over some of what is taken of an axis.
type loop struct {
	axis         Axis
	first, count int64
	inSnapshots  int64 // its stride there
}

// inFileOrder sorts loops from the outermost, so that an array is read from front to back.
func (p *placement) inFileOrder(loops []loop) {
	order := func(l loop) int64 {
		if l.count == 1 {
			return math.MaxInt64 // so that the innermost loop is never a trivial one
		}
		return p.stride[l.axis]
	}
	slices.SortFunc(loops, func(a, b loop) int { return cmp.Compare(order(b), order(a)) })
}

// read fills in some of the pieces of the snapshots.
func (r *reader) read(s *snapshots, fromPiece, toPiece int64) error {
	loops := [...]loop{
		{Slot, s.first, s.count, r.snapshotEntries()},
		{Antenna, 0, r.Len(Antenna), r.Len(User) * r.Taps()},
		{User, 0, r.Len(User), r.Taps()},
		{r.tapAxis, 0, r.Taps(), 1},
	}
	r.gains.inFileOrder(loops[:])
	outer, inner := loops[:3], loops[3]
	rows := outer[0].count * outer[1].count * outer[2].count
	for row := rows * fromPiece / pieces; row < rows*toPiece/pieces; row++ {
		from, to := r.origin(&r.gains), int64(0)
		rest := row
		for _, l := range slices.Backward(outer) {
			from += r.offset(&r.gains, l.axis, l.first+rest%l.count)
			to += rest % l.count * l.inSnapshots
			rest /= l.count
		}
		for k := range inner.count {
			h, err := r.gain(from + r.offset(&r.gains, inner.axis, inner.first+k))
			if err != nil {
				return err
			}
			s.gains[to+k*inner.inSnapshots] = complex(float32(real(h)*r.Amplitude), float32(imag(h)*r.Amplitude))
		}
	}
	for i := int64(0); toPiece == pieces && r.delayElements != nil && i < s.count; i++ {
		gains, delays := s.at(r.Trace, i)
		if err := r.readDelays(delays, gains, s.first+i); err != nil {
			return err
		}
	}
	return nil
}
