package channel

import "cranemu/internal/dsp/kernel"

// stencilPoints makes the interpolation cubic.
const stencilPoints = 4

// interpolator gives a trace's response. The first of its frequency points lies on the first subcarrier and
// the last on the last. Between them it takes Lagrange's polynomial through the nearest points.
type interpolator struct {
	width    int       // of a stencil: less than stencilPoints if there are not so many points
	stencils []stencil // one for each subcarrier
}

type stencil struct {
	first   int
	weights [stencilPoints]float32
}

func newInterpolator(points, subcarriers int) interpolator {
	in := interpolator{width: min(points, stencilPoints), stencils: make([]stencil, subcarriers)}
	for k := range in.stencils {
		position := float64(points-1) / 2 // a single subcarrier lies in the middle
		if subcarriers > 1 {
			position = float64(k*(points-1)) / float64(subcarriers-1)
		}
		s := &in.stencils[k]
		s.first = min(max(int(position)-1, 0), points-in.width)
		for i := range in.width {
			weight := 1.0
			for j := range in.width {
				if j != i {
					weight *= (position - float64(s.first+j)) / float64(i-j)
				}
			}
			s.weights[i] = float32(weight)
		}
	}
	return in
}

func (in interpolator) response(dst []complex64, _, subcarrier int) {
	clear(dst)
	s := &in.stencils[subcarrier]
	for i, weight := range s.weights[:in.width] {
		dst[s.first+i] = complex(weight, 0)
	}
}

func (in interpolator) weighResponses(dst, weights kernel.Matrix, _ int) {
	for row := range dst.Rows {
		points, out := weights.Row(row), dst.Row(row)
		for k := range out {
			s := &in.stencils[k]
			var sum complex64
			for i, v := range points[s.first:][:in.width] {
				sum += scaled(v, s.weights[i])
			}
			out[k] = sum
		}
	}
}
