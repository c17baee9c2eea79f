package nr

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// timeFit describes a channel within the slot by polynomials that are orthonormal over the DM-RS positions:
// its mean, its slope and so on, as many as there are positions. Ports that differ only in their
// time cover are fitted together, so that a changing channel does not leak from one into the other.
type timeFit struct {
	orders, covers int
	analysis       kernel.Matrix // (order, cover) x DM-RS symbols; it keeps the power of white noise
	polynomials    [maxPositions]polynomial
	meanSquare     [maxPositions]float64 // of each polynomial over the slot
	slopeSquare    [maxPositions]float64 // and of its slope
	// missedCurve is the mean square error of a straight line through the DM-RS, for a second derivative of 1.
	missedCurve float64
}

// polynomial holds the coefficients of the powers of the symbol's number, the lowest first.
type polynomial [maxPositions]float64

func (p polynomial) at(t float64) float64    { return p[0] + t*(p[1]+t*(p[2]+t*p[3])) }
func (p polynomial) slope(t float64) float64 { return p[1] + t*(2*p[2]+t*3*p[3]) }

func (p *polynomial) add(scale float64, q polynomial) {
	for i := range p {
		p[i] += scale * q[i]
	}
}

func (p *polynomial) scale(s float64) { p.add(s-1, *p) }

func newTimeFit(c Config) timeFit {
	var times []float64
	for _, start := range c.DMRS.starts() {
		times = append(times, float64(start)+float64(c.DMRS.Length-1)/2)
	}
	f := timeFit{orders: len(times), covers: c.DMRS.port(c.Users-1).timeCover + 1, polynomials: orthonormalOver(times)}
	model := cmat.New(c.DMRS.symbolCount(), f.orders*f.covers)
	for nth, symbol := range c.DMRS.Symbols() {
		for column := range model.Cols {
			sign := 1 - 2*(column%f.covers)*(nth%2)
			value := f.polynomials[column/f.covers].at(float64(symbol))
			model.Set(nth, column, complex(float64(sign)*value, 0))
		}
	}
	fit, _ := leastSquares(model)
	for order := range f.orders {
		noise := math.Sqrt(cmat.Energy(fit.Row(order * f.covers)))
		for cover := range f.covers {
			cmat.Scale(fit.Row(order*f.covers+cover), 1/noise)
		}
		f.polynomials[order].scale(noise / c.DMRS.amplitude())
	}
	f.analysis = kernel.NewMatrix(fit.Rows, fit.Cols)
	narrow(f.analysis, fit)
	f.average(c.Allocation().First, c.Allocation().Count, times)
	return f
}

func (f *timeFit) average(first, symbols int, times []float64) {
	for symbol := range symbols {
		t := float64(first + symbol)
		for order, p := range f.polynomials {
			f.meanSquare[order] += p.at(t) * p.at(t) / float64(symbols)
			f.slopeSquare[order] += p.slope(t) * p.slope(t) / float64(symbols)
		}
		if len(times) == 2 {
			miss := (t - times[0]) * (t - times[1]) / 2
			f.missedCurve += miss * miss / float64(symbols)
		}
	}
}

// orthonormalOver applies the Gram-Schmidt process to the powers of time.
func orthonormalOver(times []float64) (polynomials [maxPositions]polynomial) {
	product := func(p, q polynomial) (sum float64) {
		for _, t := range times {
			sum += p.at(t) * q.at(t)
		}
		return sum
	}
	for order := range times {
		p := &polynomials[order]
		p[order] = 1
		for _, lower := range polynomials[:order] {
			p.add(-product(*p, lower), lower)
		}
		p.scale(1 / math.Sqrt(product(*p, *p)))
	}
	return polynomials
}
