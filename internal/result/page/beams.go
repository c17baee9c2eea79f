package page

import (
	"fmt"
	"html/template"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/dsp/fourier"

	"cranemu/internal/result/report"
	"cranemu/phaseshifter"
)

// arrayOf returns the network that the settings describe, if they describe one.
func arrayOf(r *report.Report) (array phaseshifter.Array, valid bool) {
	const most = 1 << 16
	array.Antennas, _ = strconv.Atoi(r.Settings["rrh.antennas"])
	array.Chains, _ = strconv.Atoi(r.Settings["rrh.chains"])
	array.Wiring = phaseshifter.Wiring(r.Settings["rrh.wiring"])
	return array, array.Chains >= 1 && array.Chains <= array.Antennas && array.Antennas <= most &&
		(array.Wiring != phaseshifter.Partial || array.Antennas%array.Chains == 0)
}

// pattern is an RRH's power gain over one antenna, at sin(angle) from -1 to 1 in equal steps.
type pattern struct{ best, mean []float64 }

// newPattern computes |f^H a|^2 / |f|^2 for each chain, where f_m = exp(j theta_m) and
// a_m = exp(j pi m sin(angle)). That is the squared DFT of f.
func newPattern(array phaseshifter.Array, phases []uint16) pattern {
	chains := make([][]complex128, array.Chains)
	for i, phase := range phases {
		// A chain's antennas are neighbours, and where they start does not change its gain.
		_, chain := array.Element(i)
		chains[chain] = append(chains[chain], cmplx.Rect(1, phaseshifter.Phase(phase).Radians()))
	}
	size := max(256, 1<<bits.Len(uint(4*len(chains[0])-1)))
	p := pattern{make([]float64, size+1), make([]float64, size+1)}
	spectrum := make([]complex128, size)
	for _, weights := range chains {
		clear(spectrum[copy(spectrum, weights):])
		fourier.CoefficientsRadix2(spectrum)
		for i := range p.best {
			v := spectrum[(i+size/2)%size]
			gain := (real(v)*real(v) + imag(v)*imag(v)) / float64(len(weights))
			p.best[i] = max(p.best[i], gain)
			p.mean[i] += gain / float64(len(chains))
		}
	}
	return p
}

// beamDepth is how many decibels lie between the centre of a pattern and its rim.
const beamDepth = 30

func (p pattern) svg(label string, peak float64) template.HTML {
	const radius, points = 108.0, 256
	centre := point{140, 128}
	// Broadside points up.
	polar := func(sin, length float64) point {
		return point{centre.x + length*sin, centre.y - length*math.Sqrt(1-sin*sin)}
	}
	d := newDrawing(280, 136, label)
	for ring := 1.0; ring <= beamDepth/10; ring++ {
		length := radius * ring * 10 / beamDepth
		d.add(`<path class="grid" d="M%v %va%v %v 0 0 1 %v 0"/>`, centre.x-length, centre.y, length, length, 2*length)
	}
	for degrees := -90; degrees <= 90; degrees += 30 {
		sin := math.Sin(float64(degrees) * math.Pi / 180)
		d.line("grid", centre, polar(sin, radius))
		at := polar(sin, radius+16)
		d.text("middle", point{at.x, at.y + 6}, count(degrees)+"°")
	}
	outline := func(gains []float64) (outline []point) {
		// A large array has more lobes than the drawing has points, so each point takes the highest.
		step := (len(gains) - 1) / points
		for i := 0; i < len(gains); i += step {
			gain := slices.Max(gains[max(i-step/2, 0):min(i+(step+1)/2, len(gains))])
			length := radius * max(1+10*math.Log10(gain/peak)/beamDepth, 0)
			outline = append(outline, polar(2*float64(i)/float64(len(gains)-1)-1, length))
		}
		return outline
	}
	d.path("area", sky, append(outline(p.best), centre), "the best chain")
	d.path("thin", blue, outline(p.mean), "the mean of the chains")
	return d.finish()
}

func beamPatterns(r *report.Report) *figure {
	array, valid := arrayOf(r)
	if !valid {
		return nil
	}
	peak := float64(array.Elements() / array.Chains)
	f := &figure{
		Title: "Gain of the last analog beams, by angle from broadside", Wide: true,
		Legend: []legendEntry{{"the best chain at each angle", sky}, {"the mean of the chains", blue}},
		Note: fmt.Sprintf("For a linear array at half a wavelength. The rim is %.1f dB over one antenna, "+
			"the most that a chain can have; "+
			"the rings are 10 dB apart, and the spokes 30°.", 10*math.Log10(peak)),
	}
	for n, link := range r.Links {
		if len(link.Phases) == array.Elements() {
			f.Tiles = append(f.Tiles, tile{rrhName(n), newPattern(array, link.Phases).svg(rrhName(n), peak)})
		}
	}
	if len(f.Tiles) == 0 {
		return nil
	}
	return f
}
