package thcf

import "cranemu/internal/dsp/cmat"

// streams lists the streams that one RRH sends, which are the same in every sub-band. Streams
// without bits are left out, so they cost nothing.
type streams struct {
	column []int     // each stream's column in V
	bits   []float64 // d
}

func newStreams(c Config) streams {
	return streams{column: make([]int, 0, c.Streams()), bits: make([]float64, 0, c.Streams())}
}

func (s *streams) count() int { return len(s.column) }

func (s *streams) add(column int, bits float64) {
	s.column = append(s.column, column)
	s.bits = append(s.bits, bits)
}

func (s *streams) copyFrom(other *streams) {
	s.column = append(s.column[:0], other.column...)
	s.bits = append(s.bits[:0], other.bits...)
}

// keep removes all streams but the given ones, which are in rising order.
func (s *streams) keep(kept []int) {
	for to, from := range kept {
		s.column[to] = s.column[from]
		s.bits[to] = s.bits[from]
	}
	s.column = s.column[:len(kept)]
	s.bits = s.bits[:len(kept)]
}

// link is one RRH's streams in one sub-band. Its matrices have a row for each stream.
type link struct {
	gain  cmat.Matrix // A = V' G
	noise cmat.Matrix // V' R V

	// Set by measure.
	signal cmat.Matrix // A B
	power  []float64   // v' D v

	// Set by combiner.combine.
	distortion []float64   // c(d)
	whitener   cmat.Matrix // of noise + diag(c power)
	white      cmat.Matrix // whitener A B
	u          cmat.Matrix // U

	// Set by combiner.weigh.
	weighted cmat.Matrix // U W
	cost     []float64   // t, the price of a unit of noise on the stream
}

func newLink(c Config) link {
	rows := c.Streams()
	return link{
		gain:       cmat.New(rows, c.Users),
		noise:      cmat.New(rows, rows),
		signal:     cmat.New(rows, c.Users),
		power:      make([]float64, rows),
		distortion: make([]float64, rows),
		whitener:   cmat.New(rows, rows),
		white:      cmat.New(rows, c.Users),
		u:          cmat.New(rows, c.Users),
		weighted:   cmat.New(rows, c.Users),
		cost:       make([]float64, rows),
	}
}

func (l *link) count() int { return l.gain.Rows }

// measure sets each stream's signal and power.
func (l *link) measure(amplitude []float64) {
	l.signal = cmat.ScaleColumns(l.signal, l.gain, amplitude)
	for i := range l.count() {
		l.power[i] = cmat.Energy(l.signal.Row(i)) + real(l.noise.At(i, i))
	}
}

// overflows reports whether a stream's power is too large to compute with, or not a number.
func (l *link) overflows() bool {
	for _, power := range l.power[:l.count()] {
		if !(power < huge) {
			return true
		}
	}
	return false
}

// keep removes all streams but the given ones, which are in rising order.
func (l *link) keep(kept []int) {
	noise := l.noise.Shaped(len(kept), len(kept))
	for to, from := range kept {
		l.power[to] = l.power[from]
		for j, other := range kept {
			noise.Set(to, j, l.noise.At(from, other))
		}
	}
	l.noise = noise
	l.gain = keepRows(l.gain, kept)
	l.signal = keepRows(l.signal, kept)
}

// huge is a power whose square is still finite.
const huge = 1e150

// finiteOrZero returns x, or 0 if it is negative, huge or not a number.
func finiteOrZero(x float64) float64 {
	if x > 0 && x < huge {
		return x
	}
	return 0
}
