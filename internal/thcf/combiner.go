package thcf

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// distortion returns c(d) = 3 x 4^-d, quantization noise as a share of a stream's power.
func distortion(bits float64) float64 {
	if whole := int(bits); float64(whole) == bits && whole <= int(adc.MaxWidth) {
		return 3 / float64(uint64(1)<<(2*whole))
	}
	return 3 * math.Exp(-2*math.Ln2*bits)
}

// link holds the streams that one RRH sends, a row for each. Streams without bits have no row,
// so they cost nothing.
type link struct {
	column []int       // each stream's column in V
	bits   []float64   // d
	gain   cmat.Matrix // A = V' G
	noise  cmat.Matrix // V' R V

	// Set by combiner.combine.
	share    []float64   // c(d)
	power    []float64   // v' D v
	signal   cmat.Matrix // A B
	whitener cmat.Matrix // of noise + diag(c power)
	white    cmat.Matrix // whitener A B
	u        cmat.Matrix // U

	// Set by combiner.weigh.
	weighted cmat.Matrix // U W
	cost     []float64   // t, the price of a unit of noise on the stream
}

// combiner finds the MMSE receiver. It sums each RRH's K x K information, so that its cost is
// linear in the number of RRHs.
type combiner struct {
	links []link
	beta  []float64   // the users' amplitudes
	err   cmat.Matrix // E, the covariance of the estimates' errors
	omega []float64   // mu / diag(E)
	work  [4]cmat.Matrix
}

func newCombiner(c Config) combiner {
	k, l := c.Users, c.Streams()
	m := combiner{links: make([]link, c.RRHs), beta: make([]float64, k), err: cmat.New(k, k), omega: make([]float64, k)}
	for i := range m.work {
		m.work[i] = cmat.New(max(c.Inputs(), k), k)
	}
	for n := range m.links {
		m.links[n] = link{
			column: make([]int, 0, l), bits: make([]float64, l),
			share: make([]float64, l), power: make([]float64, l), cost: make([]float64, l),
			gain: cmat.New(l, k), signal: cmat.New(l, k), white: cmat.New(l, k), u: cmat.New(l, k), weighted: cmat.New(l, k),
			noise: cmat.New(l, l), whitener: cmat.New(l, l),
		}
	}
	return m
}

// observe sets the gain and noise of a link from the columns of v that it names.
func (m *combiner) observe(l *link, g cmat.Matrix, analog *Analog, v cmat.Matrix) {
	// A column in the null space of R must not look free of noise.
	const noiseFloor = 1e-12
	used := m.work[0].Shaped(v.Rows, len(l.column))
	for i := range v.Rows {
		from, to := v.Row(i), used.Row(i)
		for j, column := range l.column {
			to[j] = from[column]
		}
	}
	l.gain = cmat.MulH(l.gain, used, g)
	if analog == nil {
		l.noise = cmat.MulH(l.noise, used, used)
		return
	}
	coloured := cmat.Mul(m.work[1], analog.R, used)
	cmat.AddScaled(coloured.Data, noiseFloor, used.Data)
	l.noise = cmat.MulH(l.noise, used, coloured)
}

// measure sets each stream's signal and power.
func (l *link) measure(beta []float64) {
	l.signal = cmat.ScaleColumns(l.signal, l.gain, beta)
	for i := range l.column {
		l.power[i] = cmat.Energy(l.signal.Row(i)) + real(l.noise.At(i, i))
	}
}

// combine sets E = (I + sum B A' Z^-1 A B)^-1 and U = Z^-1 A B E, where Z is the covariance of
// a link's thermal and quantization noise. The links must have been measured.
func (m *combiner) combine() {
	information := cmat.Identity(m.work[0], len(m.beta))
	for n := range m.links {
		l := &m.links[n]
		z := cmat.Copy(m.work[1], l.noise)
		for i := range l.column {
			l.share[i] = distortion(l.bits[i])
			z.Data[i*z.Cols+i] += complex(l.share[i]*l.power[i], 0)
		}
		l.whitener = cmat.Whitener(l.whitener, z, cmat.Singular)
		l.white = cmat.Mul(l.white, l.whitener, l.signal)
		cmat.AddMulH(information, 1, l.white, l.white)
	}
	root := cmat.Whitener(m.work[1], information, 0)
	cmat.MulH(m.err, root, root)
	for n := range m.links {
		l := &m.links[n]
		l.u = cmat.MulH(l.u, l.whitener, cmat.Mul(m.work[0], l.white, m.err))
	}
}

// mse returns user k's mean squared error, 1 / (1 + SINR).
func (m *combiner) mse(k int) float64 {
	if e := real(m.err.At(k, k)); e > 0 && e < 1 {
		return e
	}
	return 1
}

// rate returns user k's rate in bit/s/Hz.
func (m *combiner) rate(k int) float64 { return math.Log(1/m.mse(k)) / math.Ln2 }

// objective returns the weighted sum rate.
func (m *combiner) objective(mu []float64) float64 {
	var sum float64
	for k, weight := range mu {
		sum += weight * m.rate(k)
	}
	return sum
}

// weigh sets the weights under which the sum of squared errors has the slope of the weighted
// sum rate: omega_k = mu_k / E_kk, and t_l = sum_k omega_k |U[l,k]|^2.
func (m *combiner) weigh(mu []float64) {
	for k, weight := range mu {
		m.omega[k] = weight / m.mse(k)
	}
	for n := range m.links {
		l := &m.links[n]
		l.weighted = cmat.ScaleColumns(l.weighted, l.u, m.omega)
		for i := range l.column {
			l.cost[i] = cmat.RealDot(l.u.Row(i), l.weighted.Row(i))
		}
	}
}

// curvature returns U W U' + diag(c t) in work[0], and uses work[1].
func (m *combiner) curvature(l *link) cmat.Matrix {
	q := cmat.Mul(m.work[0], l.weighted, cmat.Adjoint(m.work[1], l.u))
	for i := range l.column {
		q.Data[i*q.Cols+i] += complex(l.share[i]*l.cost[i], 0)
	}
	return q
}
