package sim

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// fairRates returns the geometric means of the users' rates under thcf and scf-ideal. That mean
// orders runs as the fair utility does.
func fairRates(t *testing.T, span Span, sets ...string) (realTime, ideal float64) {
	t.Helper()
	realTime = stat.GeometricMean(rates(t, span, append(sets, "control.scheme=thcf")...), nil)
	ideal = stat.GeometricMean(rates(t, span, append(sets, "control.scheme=scf-ideal")...), nil)
	return realTime, ideal
}

func TestFullLoadOnAStoredChannel(t *testing.T) {
	// What iterating to convergence reaches without user selection. The bound must not be lower.
	const converged = 3.227
	span := Span{Slots: 2000, Warmup: 400, Stride: 10}
	realTime, ideal := fairRates(t, span, "channel.file=testdata/full_load.npy", "channel.axes=antenna,user")
	t.Logf("thcf %.3f, scf-ideal %.3f", realTime, ideal)
	if !(realTime >= 0.95*ideal && ideal >= converged) {
		t.Errorf("thcf must be within 5 %% of scf-ideal, and that at least %g", converged)
	}
}

func TestFullLoadOverDrops(t *testing.T) {
	const drops = 20
	span := Span{Slots: 400, Warmup: 100, Stride: 10}
	var realTime, ideal float64
	for seed := range drops {
		got, bound := fairRates(t, span, fmt.Sprintf("seed=%d", seed+1),
			"cell.rrhs=1", "cell.users=16", "rrh.antennas=16", "rrh.chains=16", "channel.speed=0km/h")
		realTime += got / drops
		ideal += bound / drops
	}
	t.Logf("thcf %.3f, scf-ideal %.3f", realTime, ideal)
	if !(realTime >= 0.95*ideal) {
		t.Error("thcf is not within 5 % of scf-ideal")
	}
}
