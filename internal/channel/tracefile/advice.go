package tracefile

import (
	"fmt"
	"slices"

	"cranemu/internal/format/ndarray"
)

// guess returns axes that fit an array, as a start for the user.
func guess(a *ndarray.Array) terms {
	all := slices.Repeat(terms{{picked, "0"}}, len(a.Shape))
	var long []int // the axes that are left to name
	for i, length := range a.Shape {
		if length > 1 {
			long = append(long, i)
		}
	}
	for k, i := range slices.Backward(long) {
		if !a.Complex && a.Shape[i] == 2 {
			all[i], long = term{axis: realAndImaginary}, slices.Delete(long, k, k+1)
			break
		}
	}
	names := named(Slot, RRH, Antenna, User, frequency)
	switch n := len(long); {
	case a.Complex && (len(all) == 6 || len(all) == 7):
		// Sionna: batch (if any), receiver, its antenna, transmitter, its antenna, time, subcarrier.
		sionna := all[len(all)-6:]
		copy(sionna, terms{{axis: RRH}, {axis: Antenna}, {axis: User}, {picked, "0"}, {axis: Slot}, {axis: frequency}})
		if lengths := a.Shape[len(all)-6:]; lengths[2] == 1 && lengths[3] > 1 {
			sionna[2], sionna[3] = sionna[3], sionna[2]
		}
		return all
	case n == 1:
		names = named(Antenna)
	case n == 2 && a.Shape[long[0]] < a.Shape[long[1]]:
		names = named(User, Antenna)
	case n == 3 && a.Fortran:
		names = named(Antenna, User, Slot)
	case n < 4:
		names = names[4-n : 4]
	}
	for k, i := range long[:min(len(long), len(names))] {
		all[i] = names[k]
	}
	if len(all) == 0 {
		return named(Antenna, User)
	}
	return all
}

// Taking is advice on how to take the first indices of an axis, which the array must have.
func (t *Trace) Taking(axis Axis, count int) string {
	return "take some of them with " + t.terms.with(axis, term{axis, fmt.Sprintf("0:%d", count)}).setting()
}

// Fitting is advice on how to get a wanted length of an axis. It starts with a semicolon, or is empty.
func (t *Trace) Fitting(axis Axis, wanted int) string {
	for _, other := range t.terms {
		if other.axis < drop && other.axis != axis && wanted > 1 && t.Len(other.axis) == int64(wanted) {
			return "; if the axes are swapped, set " + t.swapped(axis, other.axis).setting()
		}
	}
	if t.Len(axis) > int64(wanted) {
		return "; " + t.Taking(axis, wanted)
	}
	return ""
}

// Shortening is advice for an axis that is longer than a cell can be.
func (t *Trace) Shortening(axis Axis, limit int) string {
	count := limit
	if axis == User {
		count = int(min(t.Len(Antenna)*t.Len(RRH), 8))
	}
	advice := t.Taking(axis, count)
	other := Slot
	if axis == User && !t.terms.has(Slot) && t.terms.has(Antenna) && t.Len(Antenna) <= int64(limit) {
		other = Antenna
	}
	if t.Len(other) <= int64(limit) {
		advice += ", or if the axes are swapped set " + t.swapped(axis, other).setting()
	}
	return advice
}

// swapped exchanges the meanings of two axes. The array may lack one of them.
func (t *Trace) swapped(a, b Axis) terms {
	all := slices.Clone(t.terms)
	for i := range all {
		switch all[i].axis {
		case a:
			all[i].axis = b
		case b:
			all[i].axis = a
		}
	}
	return all
}
