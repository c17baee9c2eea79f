package thcf

import "cranemu/adc"

// assigner decides which RRH forwards which user with how many bits, on a model that is cheap
// enough to search. An RRH that estimates user k alone with error e and sends the estimate with
// d bits adds (1 - e) / (e + c(d)) to the user's SINR.
type assigner struct {
	mse  [][]float64 // the input: e, by RRH and user
	bits [][]int     // the result, by RRH and user
	sinr []float64   // that the result gives each user

	bitSharer
	weights []float64
	budget  []int

	alone   [][]rateCurve // by RRH and user, if no other RRH forwards the user
	added   []rateCurve   // by user, on top of what the other RRHs forward
	serving []int         // each user's RRH
	served  [][]int       // each RRH's users
	sumRate []float64     // their weighted sum rate

	candidates []int
}

// unserved stands for the RRH of a user who has none.
const unserved = -1

func newAssigner(c Config) assigner {
	a := assigner{
		sinr:       make([]float64, c.Users),
		bitSharer:  newBitSharer(c),
		added:      make([]rateCurve, c.Users),
		serving:    make([]int, c.Users),
		sumRate:    make([]float64, c.RRHs),
		candidates: make([]int, 0, c.Users),
	}
	for range c.RRHs {
		a.mse = append(a.mse, make([]float64, c.Users))
		a.bits = append(a.bits, make([]int, c.Users))
		a.alone = append(a.alone, make([]rateCurve, c.Users))
		a.served = append(a.served, make([]int, 0, c.Users))
	}
	return a
}

// assign fills in bits from mse. It finds each user one RRH by local search, and then lets each
// RRH spend bits on other users where that pays.
func (a *assigner) assign(weights []float64, budget []int) {
	a.reset(weights, budget)
	for range 2 {
		for k := range weights {
			a.moveToBestRRH(k)
		}
	}
	for k := range weights {
		for j := range k {
			a.swapIfBetter(j, k)
		}
	}
	for n, users := range a.served {
		a.rateAlone(n, users)
		for i, k := range users {
			a.bits[n][k] = a.shares[i]
			a.sinr[k] = a.streamSINR(a.mse[n][k], a.shares[i])
		}
	}
	for n := range a.served {
		a.shareAmongAllUsers(n)
	}
}

func (a *assigner) reset(weights []float64, budget []int) {
	a.weights = weights
	a.budget = budget
	clear(a.sumRate)
	clear(a.sinr)
	for n := range a.served {
		a.served[n] = a.served[n][:0]
		clear(a.bits[n])
		for k, weight := range weights {
			a.tabulate(&a.alone[n][k], weight, a.mse[n][k], 0, budget[n])
		}
	}
	for k := range a.serving {
		a.serving[k] = unserved
	}
}

// servedExcept returns RRH n's users but k, in a.candidates.
func (a *assigner) servedExcept(n, k int) []int {
	users := a.candidates[:0]
	for _, j := range a.served[n] {
		if j != k {
			users = append(users, j)
		}
	}
	return users
}

// serve makes users those of RRH n, with the weighted sum rate that they have there.
func (a *assigner) serve(n int, users []int, sumRate float64) {
	a.served[n] = append(a.served[n][:0], users...)
	a.sumRate[n] = sumRate
	for _, k := range users {
		a.serving[k] = n
	}
}

// moveToBestRRH moves user k to the RRH where it adds the most.
func (a *assigner) moveToBestRRH(k int) {
	if n := a.serving[k]; n != unserved {
		others := a.servedExcept(n, k)
		a.serve(n, others, a.rateAlone(n, others))
		a.serving[k] = unserved
	}
	best := unserved
	var bestGain float64
	for n, users := range a.served {
		mostGain := a.alone[n][k].at[min(a.budget[n], int(adc.MaxWidth))]
		if mostGain <= bestGain {
			continue
		}
		gain := a.rateAlone(n, append(users, k)) - a.sumRate[n]
		if gain > bestGain {
			best, bestGain = n, gain
		}
	}
	if best != unserved {
		a.serve(best, append(a.served[best], k), a.sumRate[best]+bestGain)
	}
}

// swapIfBetter exchanges the RRHs of two users if that gains.
func (a *assigner) swapIfBetter(j, k int) {
	m, n := a.serving[j], a.serving[k]
	if m == n || m == unserved || n == unserved {
		return
	}
	atM := a.rateAlone(m, append(a.servedExcept(m, j), k))
	atN := a.rateAlone(n, append(a.servedExcept(n, k), j))
	if atM+atN > a.sumRate[m]+a.sumRate[n] {
		a.serve(m, append(a.servedExcept(m, j), k), atM)
		a.serve(n, append(a.servedExcept(n, k), j), atN)
	}
}

// rateAlone returns the weighted sum rate of users that RRH n serves alone.
func (a *assigner) rateAlone(n int, users []int) float64 {
	return a.share(a.alone[n], users, a.budget[n])
}

// shareAmongAllUsers shares RRH n's bits again, given what the other RRHs forward.
func (a *assigner) shareAmongAllUsers(n int) {
	users := a.candidates[:0]
	for k, mse := range a.mse[n] {
		a.sinr[k] = max(a.sinr[k]-a.streamSINR(mse, a.bits[n][k]), 0)
		a.tabulate(&a.added[k], a.weights[k], mse, a.sinr[k], a.budget[n])
		users = append(users, k)
	}
	a.share(a.added, users, a.budget[n])
	for k, mse := range a.mse[n] {
		a.bits[n][k] = a.shares[k]
		a.sinr[k] += a.streamSINR(mse, a.shares[k])
	}
}
