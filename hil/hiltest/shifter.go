package hiltest

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"cranemu/phaseshifter"
)

// ShifterOptions tunes CheckShifter. A zero field takes its default.
type ShifterOptions struct {
	// MaxSwitch is the time within which 95 % of the phase sets must latch. The default is 10 ms.
	MaxSwitch time.Duration
}

const (
	phaseSets    = 100
	applyTimeout = 5 * time.Second
)

var (
	errStuck   = errors.New("it did not return when its context ended")
	errChanged = errors.New("it changed the caller's phases")
)

func adviceFor(err error) string {
	if errors.Is(err, errStuck) || errors.Is(err, errChanged) {
		return mendDriver
	}
	return "check the board's power, connection and device string"
}

// CheckShifter applies random phase sets, and judges the contract of Apply, the switching time
// and cancellation. It trusts the driver that a set has latched, and ends with all phases 0.
// An Apply that ignores its context is left running.
func CheckShifter(
	ctx context.Context, driver phaseshifter.Driver, array phaseshifter.Array, options ShifterOptions,
) []Result {
	limit := cmp.Or(options.MaxSwitch, 10*time.Millisecond)
	random := rand.New(rand.NewPCG(1, 1))
	phases := make([]phaseshifter.Phase, array.Elements())
	var times []time.Duration
	for set := range phaseSets {
		for i := range phases {
			phases[i] = array.Resolution.Nearest(2 * math.Pi * random.Float64())
		}
		given := slices.Clone(phases)
		took, err := timeApply(ctx, driver, given, applyTimeout+limit)
		if err == nil && !slices.Equal(given, phases) {
			err = errChanged
		}
		if err != nil {
			return []Result{judge("apply", false, "phase set %d: %v", set+1, err).advise(adviceFor(err))}
		}
		times = append(times, took)
	}
	slices.Sort(times)
	percentile := func(p int) time.Duration { return times[phaseSets*p/100-1] }
	return []Result{
		judge("apply", true, "%d sets of %d phases were taken", phaseSets, len(phases)),
		judge("switching", percentile(95) <= limit, "median %v, 95 %% within %v (limit %v), worst %v",
			percentile(50).Round(time.Microsecond), percentile(95).Round(time.Microsecond), limit,
			percentile(100).Round(time.Microsecond)).
			advise("use a faster link to the board, or allow more and lengthen timing.frame"),
		judgeCancellation(ctx, driver, make([]phaseshifter.Phase, len(phases)), percentile(50)),
	}
}

// timeApply gives up on a driver that outlasts its context.
func timeApply(
	ctx context.Context, driver phaseshifter.Driver, phases []phaseshifter.Phase, timeout time.Duration,
) (took time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	type outcome struct {
		took time.Duration
		err  error
	}
	done := make(chan outcome, 1)
	go func() {
		began := time.Now()
		err := driver.Apply(ctx, phases)
		done <- outcome{time.Since(began), err}
	}()
	select {
	case o := <-done:
		return o.took, o.err
	case <-time.After(timeout + stallTime):
		return 0, errStuck
	}
}

// judgeCancellation ends a context before an Apply and halfway through one. Either may still latch.
func judgeCancellation(
	ctx context.Context, driver phaseshifter.Driver, zeros []phaseshifter.Phase, usual time.Duration,
) Result {
	for _, timeout := range []time.Duration{0, usual / 2} {
		if _, err := timeApply(ctx, driver, zeros, timeout); errors.Is(err, errStuck) {
			return judge("cancellation", false, "Apply was given %v: %v", timeout, err).advise(mendDriver)
		}
	}
	if _, err := timeApply(ctx, driver, zeros, applyTimeout+usual); err != nil {
		return judge("cancellation", false, "the Apply after a cancelled one: %v", err).advise(mendDriver)
	}
	return judge("cancellation", true, "a cancelled Apply returned, and the next one worked")
}
