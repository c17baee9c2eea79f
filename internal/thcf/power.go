package thcf

import (
	"math"
	"slices"

	"cranemu/internal/dsp/cmat"
)

// priceInterference sets harm_k: what user k's signal adds to the weighted squared errors,
// as interference and as quantization noise.
//
//	harm_k = sum_{j != k} omega_j |E_jk|^2 + sum_nl c_nl t_nl |(A_n B)[l,k]|^2
func (s *Solver) priceInterference() {
	clear(s.harm)
	for j, omega := range s.omega {
		for k, e := range s.err.Row(j) {
			if k != j {
				s.harm[k] += omega * cmat.Power(e)
			}
		}
	}
	for n := range s.links {
		l := &s.links[n]
		for i := range l.column {
			price := l.share[i] * l.cost[i]
			for k, a := range l.signal.Row(i) {
				s.harm[k] += price * cmat.Power(a)
			}
		}
	}
}

// powerSlope returns the derivative of the weighted sum rate, in nats, by ln(p_k).
func (s *Solver) powerSlope(k int) float64 { return s.mu[k]*(1-s.mse(k)) - s.harm[k] }

// stepPower minimises the weighted squared errors over the amplitudes, and keeps s.residual.
// With g = 1 - E_kk, beta_k is multiplied by omega_k g / (omega_k g^2 + harm_k).
func (s *Solver) stepPower(deadband float64) {
	s.priceInterference()
	changed := false
	for k, old := range s.beta {
		s.ratio[k] = 1
		if old == 0 || old == s.limit[k] && s.powerSlope(k) > -deadband {
			continue
		}
		gain := 1 - s.mse(k)
		s.beta[k] = 0
		if pull := s.omega[k] * gain; pull > 0 {
			s.beta[k] = min(old*pull/(pull*gain+s.harm[k]), s.limit[k])
		}
		s.ratio[k], changed = s.beta[k]/old, true
	}
	if !changed {
		return
	}
	cmat.ScaleColumns(s.residual, s.residual, s.ratio)
	for k, r := range s.ratio {
		s.residual.Data[k*len(s.ratio)+k] += complex(1-r, 0)
	}
	for n := range s.links {
		if len(s.links[n].column) > 0 {
			s.links[n].measure(s.beta)
			if s.free {
				s.localise(&s.heads[n])
			}
		}
	}
}

// slowPower makes the powers long-term variables: once a frame, ln(p) steps along the frame's
// mean slope.
type slowPower struct {
	amplitude    []float64 // as a share of the largest
	slope        []float64
	slots, frame int
}

func newSlowPower(c Config) *slowPower {
	return &slowPower{amplitude: slices.Repeat([]float64{1}, c.Users), slope: make([]float64, c.Users), frame: c.Frame}
}

func (p *slowPower) observe(slope func(user int) float64) {
	// The floor, 40 dB down, leaves a user enough slope to come back.
	const step, floor = 0.5, 0.01
	for k := range p.slope {
		p.slope[k] += slope(k) / float64(p.frame)
	}
	if p.slots++; p.slots < p.frame {
		return
	}
	for k, mean := range p.slope {
		p.amplitude[k] = min(max(p.amplitude[k]*math.Exp(step*max(mean, -1)), floor), 1)
	}
	clear(p.slope)
	p.slots = 0
}
