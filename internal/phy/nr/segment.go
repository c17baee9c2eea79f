package nr

import "cranemu/internal/dsp/kernel"

const (
	segmentPRBs = 4
	windowPRBs  = 8

	maxSegmentWidth = segmentPRBs * PRBSubcarriers
)

// segment is the receiver's unit of work: a few PRBs of one sub-band.
type segment struct {
	subband     int
	first, prbs int
	stepped     window // for streams whose filter changes between sub-bands
	stepless    window
}

// window is the run of PRBs around a segment whose DM-RS gives its channel.
type window struct {
	first, prbs int
	bases       *[len(profiles)]basis
	// power[profile][i] is the mean square of basis function i over the segment.
	power [len(profiles)][]float64
}

func newSegments(c Config) []segment {
	var segments []segment
	for subband := range c.Subbands() {
		start, count := c.SubbandPRBs(subband)
		parts := (count + segmentPRBs - 1) / segmentPRBs
		for part := range parts {
			from, to := count*part/parts, count*(part+1)/parts
			s := segment{subband: subband, first: start + from, prbs: to - from}
			s.stepped = s.windowWithin(c.DMRS, start, count)
			s.stepless = s.windowWithin(c.DMRS, 0, c.PRBs)
			segments = append(segments, s)
		}
	}
	return segments
}

func (s *segment) windowWithin(d DMRS, start, count int) window {
	w := window{prbs: min(windowPRBs, count)}
	w.first = max(start, min(start+count-w.prbs, s.first-(w.prbs-s.prbs)/2))
	w.bases = basesFor(d, w.prbs)
	offset, width := basisLead+(s.first-w.first)*PRBSubcarriers, s.prbs*PRBSubcarriers
	for profile, b := range w.bases {
		for i := range b.depth {
			// The CDM groups see the function at shifts of up to basisLead.
			energy, _ := kernel.Level(b.synthesis.Row(i)[offset-d.Type/2-1:][:width])
			w.power[profile] = append(w.power[profile], float64(energy)/float64(width))
		}
	}
	return w
}
