package inspect

import (
	"fmt"
	"slices"
	"strings"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/internal/format/traffic"
)

// describeWidth names a width only if the layouts that fit best agree on it, and fit 9 messages in 10.
// It returns the flow's bits of samples, or 0 if it cannot tell.
func describeWidth(d *Flow, leaders []traffic.Tally) fronthaul.Bits {
	var best traffic.Tally
	if len(leaders) > 0 {
		best = leaders[0]
	}
	if 10*best.Messages < 9*d.Messages {
		d.IQNote = fmt.Sprintf("no width suits more than %d of the %d messages", best.Messages, d.Messages)
		return 0
	}
	if len(leaders) > 1 {
		var names []string
		for _, t := range leaders {
			names = append(names, fmt.Sprintf("%s (%s)", list(members(t.Widths)), layoutKind(t.Layout)))
		}
		d.IQNote = "a tie: the sizes fit " + strings.Join(names, " and ")
	}
	if slices.ContainsFunc(leaders, func(t traffic.Tally) bool { return t.Widths != best.Widths || t.SampleBits != best.SampleBits }) {
		return 0
	}

	d.IQWidths = members(best.Widths)
	if len(d.IQWidths) == 1 {
		d.IQWidth = &d.IQWidths[0]
	}
	if len(leaders) == 1 {
		d.IQLayout = layoutKind(best.Layout)
		for _, method := range methodsOf(&best) {
			d.IQMethods = append(d.IQMethods, Method{method, oran.Method(method).String()})
		}
		if best.Messages < d.Messages {
			d.IQNote = fmt.Sprintf("%d of the messages do not fit", d.Messages-best.Messages)
		}
	}
	return best.SampleBits
}

// methodsOf returns the methods that udCompHdr names, or those that a static layout allows.
func methodsOf(t *traffic.Tally) []int {
	const uncompressed, bfp, blockScaling, muLaw, modulation, selectiveBFP, selectiveModulation = 0, 1, 2, 3, 4, 5, 6
	switch {
	case t.Layout == oran.Dynamic:
		return members(uint32(t.Methods))
	case t.Layout.Selective():
		return []int{selectiveBFP, selectiveModulation}
	case !t.Layout.Compressed():
		return []int{uncompressed, modulation}
	case t.Exponents > 9*t.Scalers:
		return []int{bfp}
	case t.Scalers > t.Exponents:
		return []int{blockScaling, muLaw}
	}
	return []int{bfp, blockScaling, muLaw}
}

// members lists the bits that are set.
func members(set uint32) (all []int) {
	for n := range 32 {
		if set>>n&1 != 0 {
			all = append(all, n)
		}
	}
	return all
}

const dynamicLayout = "udCompHdr"

func layoutKind(layout oran.Layout) string {
	switch {
	case layout == oran.Dynamic:
		return dynamicLayout
	case layout.Selective():
		return "static selective"
	case layout.Compressed():
		return "static compressed"
	}
	return "static uncompressed"
}
