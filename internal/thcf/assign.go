package thcf

import (
	"math"

	"cranemu/adc"
)

// assigner decides which RRH forwards which user with how many bits, on a model that is cheap
// enough to search. An RRH that estimates user k alone with error e and sends the estimate with
// d bits adds (1 - e) / (e + c(d)) to the user's SINR.
type assigner struct {
	streams, least int
	mu             []float64
	budget         []int
	mse            [][]float64 // e, by RRH and user
	alone          [][]curve   // the weighted rate if no other RRH helps
	bits           [][]int     // the result

	home    []int     // each user's RRH
	members [][]int   // each RRH's users
	value   []float64 // their weighted sum rate
	sinr    []float64
	helped  []curve
	offers  []offer
	trial   []int
	given   []int
}

// curve is a weighted rate as a function of a stream's width.
type curve [adc.MaxWidth + 1]float64

// offer is the number of further bits that buys a user the most rate per bit.
type offer struct {
	bits  int
	slope float64
}

func newAssigner(c Config) assigner {
	k := c.Users
	a := assigner{
		streams: c.Streams(), least: int(c.MinWidth), budget: make([]int, c.RRHs), value: make([]float64, c.RRHs),
		home: make([]int, k), sinr: make([]float64, k), helped: make([]curve, k), offers: make([]offer, k),
		trial: make([]int, 0, k), given: make([]int, k),
	}
	for range c.RRHs {
		a.mse, a.alone = append(a.mse, make([]float64, k)), append(a.alone, make([]curve, k))
		a.bits, a.members = append(a.bits, make([]int, k)), append(a.members, make([]int, 0, k))
	}
	return a
}

var wholeDistortion = func() (c curve) {
	for d := range c {
		c[d] = distortion(float64(d))
	}
	return c
}()

func streamSINR(mse float64, bits int) float64 {
	if bits == 0 {
		return 0
	}
	return (1 - mse) / (mse + wholeDistortion[bits])
}

// roughLog2 is within 0.001 of log2(x), continuous and rising.
func roughLog2(x float64) float64 {
	const mantissa = 1<<52 - 1
	b := math.Float64bits(x)
	f := float64(b&mantissa) / (1 << 52)
	return float64(int(b>>52)-1023) + f + f*(1-f)*(0.42286-0.15639*f)
}

// fill tabulates mu log2(1 + others + the stream's SINR), less its value without the stream.
func (c *curve) fill(mu, mse, others float64) {
	scale := (1 - mse) / (1 + others)
	for d := 1; d < len(c); d++ {
		c[d] = mu * roughLog2(1+scale/(mse+wholeDistortion[d]))
	}
}

// assign fills in bits from mse and budget. It finds each user one RRH by local search, and then
// lets each RRH spend bits on other users where that pays.
func (a *assigner) assign(mu []float64) {
	a.mu = mu
	for n := range a.members {
		a.members[n], a.value[n] = a.members[n][:0], 0
		clear(a.bits[n])
		for k := range mu {
			a.alone[n][k].fill(mu[k], a.mse[n][k], 0)
		}
	}
	for k := range a.home {
		a.home[k] = -1
	}
	for range 2 {
		for k := range mu {
			a.rehome(k)
		}
	}
	for k := range mu {
		for j := range k {
			a.swap(j, k)
		}
	}
	clear(a.sinr)
	for n, members := range a.members {
		a.worth(n, members)
		for i, k := range members {
			a.bits[n][k] = a.given[i]
			a.sinr[k] = streamSINR(a.mse[n][k], a.given[i])
		}
	}
	for n := range a.members {
		a.help(n)
	}
}

// without returns RRH n's users but k, in a.trial.
func (a *assigner) without(n, k int) []int {
	list := a.trial[:0]
	for _, j := range a.members[n] {
		if j != k {
			list = append(list, j)
		}
	}
	return list
}

// rehome moves user k to the RRH where it adds the most.
func (a *assigner) rehome(k int) {
	if n := a.home[k]; n >= 0 {
		a.members[n] = append(a.members[n][:0], a.without(n, k)...)
		a.value[n] = a.worth(n, a.members[n])
	}
	best, gain := -1, 0.0
	for n, members := range a.members {
		if a.alone[n][k][min(a.budget[n], int(adc.MaxWidth))] <= gain {
			continue
		}
		if more := a.worth(n, append(members, k)) - a.value[n]; more > gain {
			best, gain = n, more
		}
	}
	if a.home[k] = best; best >= 0 {
		a.members[best] = append(a.members[best], k)
		a.value[best] += gain
	}
}

// swap exchanges the RRHs of two users if that gains.
func (a *assigner) swap(j, k int) {
	m, n := a.home[j], a.home[k]
	if m == n || m < 0 || n < 0 {
		return
	}
	atM, atN := a.worth(m, append(a.without(m, j), k)), a.worth(n, append(a.without(n, k), j))
	if atM+atN > a.value[m]+a.value[n] {
		a.members[m] = append(append(a.members[m][:0], a.without(m, j)...), k)
		a.members[n] = append(append(a.members[n][:0], a.without(n, k)...), j)
		a.home[j], a.home[k], a.value[m], a.value[n] = n, m, atM, atN
	}
}

// worth returns the weighted sum rate of users that RRH n serves alone.
func (a *assigner) worth(n int, users []int) float64 { return a.share(a.alone[n], users, a.budget[n]) }

// help shares RRH n's bits among all users, given what the other RRHs do for them.
func (a *assigner) help(n int) {
	users := a.trial[:0]
	for k, mse := range a.mse[n] {
		a.sinr[k] = max(a.sinr[k]-streamSINR(mse, a.bits[n][k]), 0)
		a.helped[k].fill(a.mu[k], mse, a.sinr[k])
		users = append(users, k)
	}
	a.share(a.helped, users, a.budget[n])
	for k, mse := range a.mse[n] {
		a.bits[n][k] = a.given[k]
		a.sinr[k] += streamSINR(mse, a.given[k])
	}
}

// share hands out bits, best offer first, into a.given, and returns the sum of the curves.
func (a *assigner) share(curves []curve, users []int, budget int) (total float64) {
	given, offers, open := a.given[:len(users)], a.offers[:len(users)], a.streams
	for i, k := range users {
		given[i], offers[i] = 0, curves[k].opening(a.least, budget)
	}
	for budget > 0 {
		best, slope := -1, 0.0
		for i, o := range offers {
			if o.slope > slope {
				best, slope = i, o.slope
			}
		}
		if best < 0 {
			break
		}
		c, o := &curves[users[best]], &offers[best]
		if given[best] == 0 {
			if open == 0 {
				*o = offer{}
				continue
			}
			if o.bits > budget {
				*o = c.opening(a.least, budget)
				continue
			}
			open--
		}
		given[best] += o.bits
		budget -= o.bits
		total += slope * float64(o.bits)
		*o = offer{bits: 1}
		if d := given[best]; d < int(adc.MaxWidth) {
			o.slope = c[d+1] - c[d]
		}
	}
	return total
}

// opening returns the first offer of a curve. The first bits are worth less than later ones, so
// it spans the curve's convex part.
func (c *curve) opening(least, most int) offer {
	var best offer
	for d := least; d <= min(most, int(adc.MaxWidth)); d++ {
		if c[d] <= best.slope*float64(d) {
			break
		}
		best = offer{d, c[d] / float64(d)}
	}
	return best
}
