package thcf

import (
	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// selector chooses the users who transmit in a slot. The power step cannot: a strong user whom
// the filters null costs the others a dimension at any power, so the objective's slope by that
// power is nearly 0. The selector admits one user at a time, for as long as that gains on the
// assigner's model.
type selector struct {
	*carrier
	sharer bitSharer

	admitted []bool
	rrhs     []selectorRRH
}

// selectorRRH is an RRH with the users admitted so far.
type selectorRRH struct {
	// gram is B T' D^-1 T B, where D holds the noise and the admitted users. Its diagonal is the
	// SINR that another user would have here, and 1 - mse for a user who is served here.
	gram   cmat.Matrix
	users  []int
	bits   []int       // by user
	curves []rateCurve // by user
	// lost is the weighted rate that its users lose by giving up a number of bits.
	lost [adc.MaxWidth + 1]float64
}

// admission is a user, the RRH that would serve it, and the gain in weighted rate.
type admission struct {
	user, rrh, bits int
	gain            float64
}

func newSelector(c Config, shared *carrier) *selector {
	s := &selector{
		carrier:  shared,
		sharer:   newBitSharer(c),
		admitted: make([]bool, c.Users),
	}
	for range c.RRHs {
		s.rrhs = append(s.rrhs, selectorRRH{
			gram:   cmat.New(c.Users, c.Users),
			users:  make([]int, 0, c.Users),
			bits:   make([]int, c.Users),
			curves: make([]rateCurve, c.Users),
		})
	}
	return s
}

// selectUsers admits users, and returns how many of them end with a stream.
func (s *selector) selectUsers(b *subband) (count int) {
	s.reset(b)
	for {
		best := s.bestAdmission()
		if best.gain <= 0 {
			break
		}
		s.admit(best)
	}
	for n := range s.rrhs {
		for _, k := range s.rrhs[n].users {
			s.admitted[k] = s.rrhs[n].bits[k] > 0
			if s.admitted[k] {
				count++
			}
		}
	}
	return count
}

// setPowers gives full power to the selected users, and none to the others.
func (s *selector) setPowers() {
	for k, admitted := range s.admitted {
		s.amplitude[k] = 0
		if admitted {
			s.amplitude[k] = s.maxAmplitude[k]
		}
	}
}

func (s *selector) reset(b *subband) {
	clear(s.admitted)
	for n := range s.rrhs {
		r := &s.rrhs[n]
		r.users = r.users[:0]
		clear(r.lost[:])
		clear(r.gram.Data)
		if s.budget[n] > 0 {
			scaled := cmat.ScaleColumns(s.work[0], b.reduced[n].channel, s.maxAmplitude)
			cmat.MulH(r.gram, scaled, scaled)
		}
	}
}

func (s *selector) bestAdmission() (best admission) {
	for k, admitted := range s.admitted {
		if admitted {
			continue
		}
		for n := range s.rrhs {
			candidate := s.admissionAt(n, k)
			if candidate.gain <= best.gain {
				continue
			}
			for m := range s.rrhs {
				candidate.gain -= s.interferenceLoss(m, k, s.leakage(m, candidate))
			}
			if candidate.gain > best.gain {
				best = candidate
			}
		}
	}
	return best
}

// admissionAt finds user k's best width at RRH n. Its gain leaves out the interference to others.
func (s *selector) admissionAt(n, k int) admission {
	r := &s.rrhs[n]
	best := admission{user: k, rrh: n}
	if len(r.users) == s.sharer.maxStreams {
		return best
	}
	mse := r.mseIfAdmitted(k)
	for bits := s.sharer.minBits; bits <= min(s.budget[n], s.sharer.maxBits); bits++ {
		gain := s.weightedRate(k, mse, bits) - r.lost[bits]
		if gain > best.gain {
			best.bits = bits
			best.gain = gain
		}
	}
	return best
}

// weightedRate returns what user k gains from one stream.
func (s *selector) weightedRate(k int, mse float64, bits int) float64 {
	return s.weights[k] * rateGain(1+s.sharer.streamSINR(mse, bits), s.errorFloor)
}

// leakage returns the share of an admitted user's power that RRH n's streams must null. The BBU
// cancels the rest with the serving RRH's stream, up to the noise of both quantizers.
func (s *selector) leakage(n int, a admission) float64 {
	if n == a.rrh {
		return 1
	}
	mse := s.rrhs[a.rrh].mseIfAdmitted(a.user)
	return min(mse+2*s.sharer.whole[a.bits], 1)
}

// interferenceLoss returns the weighted rate that RRH n's users lose to a share of user j's power.
func (s *selector) interferenceLoss(n, j int, share float64) (loss float64) {
	r := &s.rrhs[n]
	scale := r.updateScale(j, share)
	for _, k := range r.users {
		mse := min(r.mse(k)+scale*cmat.Power(r.gram.At(j, k)), 1)
		loss += r.curves[k].at[r.bits[k]] - s.weightedRate(k, mse, r.bits[k])
	}
	return loss
}

func (s *selector) admit(a admission) {
	s.admitted[a.user] = true
	for n := range s.rrhs {
		if n != a.rrh {
			s.addInterference(&s.rrhs[n], a.user, s.leakage(n, a))
		}
	}
	serving := &s.rrhs[a.rrh]
	s.addInterference(serving, a.user, 1)
	serving.users = append(serving.users, a.user)
	for n := range s.rrhs {
		s.shareBits(&s.rrhs[n], s.budget[n])
	}
}

// addInterference adds a share of user j's power to an RRH's D, by the matrix inversion lemma.
func (s *selector) addInterference(r *selectorRRH, j int, share float64) {
	scale := r.updateScale(j, share)
	row := cmat.Copy(s.work[0], rowOf(r.gram, j))
	cmat.AddMulH(r.gram, -scale, row, row)
}

// shareBits sets an RRH's curves and widths, and the price of taking bits away from them.
func (s *selector) shareBits(r *selectorRRH, budget int) {
	for _, k := range r.users {
		s.sharer.tabulate(&r.curves[k], s.weights[k], r.mse(k), 0, budget)
	}
	s.sharer.share(r.curves, r.users, budget)
	widths := s.sharer.shares[:len(r.users)]
	spare := budget
	for i, k := range r.users {
		r.bits[k] = widths[i]
		spare -= widths[i]
	}
	for bits := 1; bits < len(r.lost); bits++ {
		r.lost[bits] = r.lost[bits-1]
		if bits > spare {
			r.lost[bits] += r.takeCheapestBit(widths)
		}
	}
}

// takeCheapestBit narrows the stream that loses least by it, and returns that loss.
func (r *selectorRRH) takeCheapestBit(widths []int) float64 {
	cheapest := -1
	least := huge
	for i, k := range r.users {
		if widths[i] == 0 {
			continue
		}
		loss := r.curves[k].at[widths[i]] - r.curves[k].at[widths[i]-1]
		if loss < least {
			cheapest, least = i, loss
		}
	}
	if cheapest >= 0 {
		widths[cheapest]--
	}
	return least
}

func (r *selectorRRH) diagonal(k int) float64 { return max(real(r.gram.At(k, k)), 0) }

func (r *selectorRRH) mse(k int) float64 { return max(1-r.diagonal(k), 1/maxSNR) }

func (r *selectorRRH) mseIfAdmitted(k int) float64 { return 1 / (1 + r.diagonal(k)) }

func (r *selectorRRH) updateScale(j int, share float64) float64 {
	return share / (1 + share*r.diagonal(j))
}
