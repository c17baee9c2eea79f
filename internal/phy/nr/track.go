package nr

import (
	"math/cmplx"

	"cranemu/internal/dsp/kernel"
)

// tracker holds a slot's equalised symbols, and follows each user's phase through them before they are demapped.
// DM-RS gives the phase at its own symbols. Between them it comes from the nearest points of the constellation.
type tracker struct {
	rotation
	// estimates and mse have a row for each user, of whole symbols: one for each that carries data.
	estimates, mse kernel.Matrix
	turned         []complex64
	sample         phaseSample
	phases         [SlotSymbols]float64 // for each symbol that carries data
}

func newTracker(l *layout, streams int) *tracker {
	elements := len(l.dataMap.symbols) * l.Subcarriers()
	return &tracker{
		rotation:  newRotation(l, streams),
		estimates: kernel.NewMatrix(l.Users, elements),
		mse:       kernel.NewMatrix(l.Users, elements),
		turned:    buffer(l.Subcarriers()),
	}
}

// keep stores what the equaliser made of one user in a region.
func (t *tracker) keep(user int, r region, estimates, mse []complex64) {
	for i := range r.symbols {
		at := (r.from+i)*t.Subcarriers() + r.first
		copy(t.estimates.Row(user)[at:][:r.width], estimates[i*r.width:])
		copy(t.mse.Row(user)[at:], mse)
	}
}

// demap writes a user's symbols and soft bits, as whole symbols.
func (t *tracker) demap(soft []int8, symbols []complex64, user, qm int) {
	t.follow(user, qm)
	width := t.Subcarriers()
	for nth := range t.dataMap.symbols {
		back := [1]complex64{complex64(cmplx.Rect(1, -t.phases[nth]))}
		turned, to := dense(t.turned, 1, width), dense(symbols[nth*width:], 1, width)
		kernel.Mul(turned, dense(back[:], 1, 1), dense(t.dataMap.symbolOf(t.estimates.Row(user), nth), 1, width))
		demapper(qm).Demap(soft[nth*width*qm:], &to, &turned, t.dataMap.symbolOf(t.mse.Row(user), nth))
	}
}

// follow finds each symbol's phase, going outwards from the first DM-RS.
func (t *tracker) follow(user, qm int) {
	symbols := t.dataMap.symbols
	first := 0
	for first < len(symbols) && symbols[first].symbol < t.starts[0] {
		first++
	}
	speed := t.walk(user, qm, first, +1, 0)
	t.walk(user, qm, first-1, -1, speed)
}

// walk goes from one data symbol to an end of the slot. Each symbol starts from what its neighbour lacked of
// the DM-RS's phase. A single DM-RS position gives no carrier offset, so the walk learns that speed too.
func (t *tracker) walk(user, qm, from, direction int, speed float64) float64 {
	var position int
	last, lack := t.positionTime(0), 0.0
	for nth := from; nth >= 0 && nth < len(t.dataMap.symbols); nth += direction {
		symbol := t.dataMap.symbols[nth]
		if position+1 < len(t.starts) && symbol.symbol >= t.starts[position+1] {
			position++
			lack = 0
		}
		now, expected := float64(symbol.symbol), t.phaseAt(user, symbol.symbol)
		t.takeSample(user, nth, qm)
		t.phases[nth] = t.sample.bestPhase(expected+lack+speed*(now-last), expected)
		last, lack = now, t.phases[nth]-expected
		if since := now - t.positionTime(0); len(t.starts) == 1 && since >= 1 {
			speed = lack / since
		}
	}
	return speed
}

// takeSample picks data elements from across one symbol.
func (t *tracker) takeSample(user, nth, qm int) {
	estimates, mse := t.dataMap.symbolOf(t.estimates.Row(user), nth), t.dataMap.symbolOf(t.mse.Row(user), nth)
	elements := t.dataMap.firstOf(nth+1) - t.dataMap.firstOf(nth)
	wanted := min(elements, sampleSize)
	t.sample.reset(qm)
	for i := range wanted {
		k := i * elements / wanted
		if t.dataMap.symbols[nth].hasDMRS {
			k = t.dataMap.beside[k]
		}
		t.sample.add(estimates[k], real(mse[k]))
	}
}
