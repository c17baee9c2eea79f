package thcf

import (
	"math"

	"cranemu/internal/dsp/cmat"
)

// scratch holds matrices for results that do not outlive a step.
type scratch [4]cmat.Matrix

func newScratch(c Config) (work scratch) {
	for i := range work {
		work[i] = cmat.New(max(c.Inputs(), c.Users), max(c.Streams(), c.Users))
	}
	return work
}

// combiner finds one sub-band's MMSE receiver. It sums each RRH's K x K information, so that its
// cost is linear in the number of RRHs.
type combiner struct {
	*carrier
	links  []link
	errors cmat.Matrix // E, the covariance of the estimates' errors
	omega  []float64   // the weights of the squared errors
}

func newCombiner(c Config, shared *carrier) combiner {
	m := combiner{carrier: shared, errors: cmat.New(c.Users, c.Users), omega: make([]float64, c.Users)}
	for range c.RRHs {
		m.links = append(m.links, newLink(c))
	}
	return m
}

// applyFilter sets and measures RRH n's link from the columns of v that it sends.
func (m *combiner) applyFilter(n int, g cmat.Matrix, analog *Analog, v cmat.Matrix) {
	// A column in the null space of R must not look free of noise.
	const noiseFloor = 1e-12
	l := &m.links[n]
	columns := m.streams[n].column
	if len(columns) == 0 {
		l.keep(nil)
		return
	}
	used := m.work[0].Shaped(v.Rows, len(columns))
	for i := range v.Rows {
		from, to := v.Row(i), used.Row(i)
		for j, column := range columns {
			to[j] = from[column]
		}
	}
	coloured := used
	if analog != nil {
		coloured = cmat.Mul(m.work[1], analog.R, used)
		cmat.AddScaled(coloured.Data, noiseFloor, used.Data)
	}
	l.gain = cmat.MulH(l.gain, used, g)
	l.noise = cmat.MulH(l.noise, used, coloured)
	l.measure(m.amplitude)
}

// findErrors sets E = (I + sum B A' Z^-1 A B)^-1, where Z is the covariance of a link's thermal
// and quantization noise. The links must have been measured.
func (m *combiner) findErrors() {
	information := cmat.Identity(m.work[0], len(m.amplitude))
	for n := range m.links {
		l := &m.links[n]
		z := cmat.Copy(m.work[1], l.noise)
		for i, bits := range m.streams[n].bits {
			l.distortion[i] = m.quantizer.distortion(bits)
			z.Data[i*z.Cols+i] += complex(l.distortion[i]*l.power[i], 0)
		}
		l.whitener = cmat.Whitener(l.whitener, z, cmat.Singular)
		l.white = cmat.Mul(l.white, l.whitener, l.signal)
		cmat.AddMulH(information, 1, l.white, l.white)
	}
	root := cmat.Whitener(m.work[1], information, 0)
	cmat.MulH(m.errors, root, root)
}

// combine sets E, and the receiver U = Z^-1 A B E.
func (m *combiner) combine() {
	m.findErrors()
	for n := range m.links {
		l := &m.links[n]
		l.u = cmat.MulH(l.u, l.whitener, cmat.Mul(m.work[0], l.white, m.errors))
	}
}

// mse returns user k's mean squared error, 1 / (1 + SINR).
func (m *combiner) mse(k int) float64 {
	if e := real(m.errors.At(k, k)); e > 0 && e < 1 {
		return e
	}
	return 1
}

// rate returns user k's rate in bit/s/Hz.
func (m *combiner) rate(k int) float64 { return math.Log(1/m.mse(k)) / math.Ln2 }

// usefulRate is the rate, levelled off at the cap as if the transmitter added an error of its own.
// It is still convex in the squared error, so no step of the solver lowers the objective.
func (m *combiner) usefulRate(k int) float64 {
	return math.Log((1+m.errorFloor)/(m.mse(k)+m.errorFloor)) / math.Ln2
}

// usefulShare returns the slope of user k's useful rate by its rate.
func (m *combiner) usefulShare(k int) float64 { return m.mse(k) / (m.mse(k) + m.errorFloor) }

// objective returns the weighted sum of the useful rates.
func (m *combiner) objective(weights []float64) float64 {
	var sum float64
	for k, weight := range weights {
		sum += weight * m.usefulRate(k)
	}
	return sum
}

// weigh sets the weights under which the sum of squared errors has the slope of the objective:
// omega_k = mu_k / (E_kk + errorFloor), and t_l = sum_k omega_k |U[l,k]|^2.
func (m *combiner) weigh(weights []float64) {
	for k, weight := range weights {
		m.omega[k] = weight / (m.mse(k) + m.errorFloor)
	}
	for n := range m.links {
		l := &m.links[n]
		l.weighted = cmat.ScaleColumns(l.weighted, l.u, m.omega)
		for i := range l.count() {
			l.cost[i] = cmat.RealDot(l.u.Row(i), l.weighted.Row(i))
		}
	}
}

// curvature returns U W U' + diag(c t) in work[0], and uses work[1].
func (m *combiner) curvature(l *link) cmat.Matrix {
	q := cmat.Mul(m.work[0], l.weighted, cmat.Adjoint(m.work[1], l.u))
	for i := range l.count() {
		q.Data[i*q.Cols+i] += complex(l.distortion[i]*l.cost[i], 0)
	}
	return q
}
