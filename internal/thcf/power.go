package thcf

import (
	"math"
	"slices"

	"cranemu/internal/dsp/cmat"
)

// powerMethod is a way to improve the users' powers, at fixed receivers.
type powerMethod interface {
	step(subbands []*subband) (changed bool)
}

// fixedPower leaves the powers as they are.
type fixedPower struct{}

func (fixedPower) step([]*subband) bool { return false }

// powerCosts says what each user's power gains and costs, summed over the sub-bands.
type powerCosts struct {
	// interference is what a user's signal adds to the others' weighted squared errors, and to
	// the quantization noise:
	//
	//	sum_{j != k} omega_j |E_jk|^2 + sum_nl c_nl t_nl |(A_n B)[l,k]|^2
	interference []float64
	// slope is the derivative of the weighted sum rate, in nats, by ln(p_k).
	slope []float64
}

func newPowerCosts(users int) powerCosts {
	return powerCosts{interference: make([]float64, users), slope: make([]float64, users)}
}

// measure needs receivers that have been weighed.
func (c *powerCosts) measure(subbands []*subband) {
	clear(c.interference)
	clear(c.slope)
	for _, b := range subbands {
		c.addInterference(b)
		for k, weight := range b.weights {
			c.slope[k] += weight * b.usefulShare(k) * (1 - b.mse(k))
		}
	}
	for k, interference := range c.interference {
		c.slope[k] = (c.slope[k] - interference) / float64(len(subbands))
	}
}

func (c *powerCosts) addInterference(b *subband) {
	for j, omega := range b.omega {
		for k, e := range b.errors.Row(j) {
			if k != j {
				c.interference[k] += omega * cmat.Power(e)
			}
		}
	}
	for n := range b.links {
		l := &b.links[n]
		for i := range l.count() {
			price := l.distortion[i] * l.cost[i]
			for k, a := range l.signal.Row(i) {
				c.interference[k] += price * cmat.Power(a)
			}
		}
	}
}

// fastPower minimises the weighted squared errors over the amplitudes.
type fastPower struct {
	*carrier
	powerCosts
	// A user at full power stays there unless less power gains more than the slope deadband.
	deadband float64
	ratio    []float64 // of each amplitude to the one before
}

func newFastPower(shared *carrier, deadband float64) *fastPower {
	users := len(shared.amplitude)
	return &fastPower{shared, newPowerCosts(users), deadband, make([]float64, users)}
}

func (p *fastPower) step(subbands []*subband) (changed bool) {
	p.measure(subbands)
	for k, old := range p.amplitude {
		p.ratio[k] = 1
		staysFull := old == p.maxAmplitude[k] && p.slope[k] > -p.deadband
		if old == 0 || staysFull {
			continue
		}
		p.amplitude[k] = p.bestAmplitude(subbands, k)
		p.ratio[k] = p.amplitude[k] / old
		changed = true
	}
	if changed {
		for _, b := range subbands {
			p.rescale(b)
		}
	}
	return changed
}

// bestAmplitude multiplies beta_k by omega_k g / (omega_k g^2 + interference_k), with g = 1 - E_kk.
func (p *fastPower) bestAmplitude(subbands []*subband, k int) float64 {
	var linear, quadratic float64
	for _, b := range subbands {
		gain := 1 - b.mse(k)
		linear += b.omega[k] * gain
		quadratic += b.omega[k] * gain * gain
	}
	if !(linear > 0) {
		return 0
	}
	return min(p.amplitude[k]*linear/(quadratic+p.interference[k]), p.maxAmplitude[k])
}

// rescale brings a sub-band's residual and links up to date with the new amplitudes.
func (p *fastPower) rescale(b *subband) {
	cmat.ScaleColumns(b.residual, b.residual, p.ratio)
	for k, ratio := range p.ratio {
		b.residual.Data[k*len(p.ratio)+k] += complex(1-ratio, 0)
	}
	for n := range b.links {
		b.links[n].measure(p.amplitude)
	}
}

// slowPower makes the powers long-term variables: once a frame, ln(p) steps along the frame's
// mean slope.
type slowPower struct {
	*carrier
	powerCosts
	backoff      []float64 // each amplitude as a share of the largest
	meanSlope    []float64
	slots, frame int
}

func newSlowPower(c Config, shared *carrier) *slowPower {
	return &slowPower{
		carrier:    shared,
		powerCosts: newPowerCosts(c.Users),
		backoff:    slices.Repeat([]float64{1}, c.Users),
		meanSlope:  make([]float64, c.Users),
		frame:      c.Frame,
	}
}

// limit lowers the largest amplitudes to this frame's.
func (p *slowPower) limit() {
	for k, backoff := range p.backoff {
		p.maxAmplitude[k] *= backoff
	}
}

// observe takes in a finished plan.
func (p *slowPower) observe(subbands []*subband) {
	// The floor, 40 dB down, leaves a user enough slope to come back.
	const step, floor = 0.5, 0.01
	for _, b := range subbands {
		b.stepReceiver()
	}
	p.measure(subbands)
	for k, slope := range p.slope {
		p.meanSlope[k] += slope / float64(p.frame)
	}
	p.slots++
	if p.slots < p.frame {
		return
	}
	for k, slope := range p.meanSlope {
		backoff := p.backoff[k] * math.Exp(step*max(slope, -1))
		p.backoff[k] = min(max(backoff, floor), 1)
	}
	clear(p.meanSlope)
	p.slots = 0
}
