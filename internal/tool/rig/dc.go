package rig

import (
	"fmt"
	"math"
	"slices"

	"cranemu/hil/hiltest"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/sys/units"
)

const (
	dcCheck check = "dc"
	// usualLevel is the signal's in dBFS. It stands in for a full scale that is unknown.
	usualLevel = -20
	// leastDC is in dBFS, and below any converter's last bit.
	leastDC = -150
)

func (s signal) judgeDC(fullScale float32, limit units.Decibels) hiltest.Result {
	if len(s.chains[0]) < leastSamples {
		return dcCheck.skip("no %d samples came without a gap", leastSamples)
	}
	levels := make([]float64, len(s.chains))
	for c, chain := range s.chains {
		full := 2 * decibels(float64(fullScale))
		if fullScale == 0 {
			total, _ := kernel.Level(chain)
			full = decibels(float64(total)/float64(len(chain))) - usualLevel
		}
		levels[c] = math.Max(decibels(energy(complex128(s.dc[c])))-full, leastDC)
	}
	worst := slices.Max(levels)
	chain := slices.Index(levels, worst)
	detail := fmt.Sprintf("%.1f dBFS on chain %d, the worst (limit %g dBFS)", worst, chain, limit)
	if fullScale == 0 {
		detail = fmt.Sprintf("%.1f dB of the signal on chain %d, the worst (limit %g dB)",
			worst-usualLevel, chain, limit-usualLevel)
	}
	if worst <= float64(limit) {
		return dcCheck.pass("%s", detail)
	}
	return dcCheck.fail("%s; turn the radio's DC correction on, or tune its oscillator out of the band, "+
		"as soapy's option lo_offset does", detail)
}
