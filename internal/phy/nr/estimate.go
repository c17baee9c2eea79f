package nr

import (
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// groupEstimate is the channel of one group's streams in one slot, after whitening.
type groupEstimate struct {
	*layout
	Group
	mostStreams int
	firstRow    int
	measurement Measurement
	streamPower []float64 // per element, as received
	profile     int
	depth       int         // coefficients for each user and order: the most that any window has
	unramp      []complex64 // undoes the mean delay at each subcarrier, from basisLead below the first
	// coefficients are by segment, order in time, time cover, stream, port within the cover, and basis function.
	coefficients []complex64
	found        []segmentEstimate // for each segment
	// The power of each user's channel and of its change in a symbol, over the noise, summed over the streams.
	power, change [MaxUsers]float64
	// energy sums the squares of each user's whitened coefficients of order 0. Noise alone gives energyTerms.
	energy      [MaxUsers]float64
	energyTerms float64
}

type segmentEstimate struct {
	// whitener is the adjoint of the lower triangular M that gives noise and estimation error unit covariance.
	whitener []complex64
	leftOut  []bool // for each stream, whether it has no estimate here
}

// layers is the number of sets of pilots in a stream: one for each order in time, time cover and CDM group.
func (l *layout) layers() int { return l.time.orders * l.time.covers * l.combs }

// mostDepth is the most coefficients that any window has for a port.
func (l *layout) mostDepth() int { return l.segments[0].stepless.bases[len(profiles)-1].depth }

// mostCoefficients is the most that a segment has for so many streams.
func (l *layout) mostCoefficients(streams int) int { return streams * l.layers() * 2 * l.mostDepth() }

func newGroupEstimate(l *layout, streams int) *groupEstimate {
	g := &groupEstimate{
		layout:       l,
		mostStreams:  streams,
		streamPower:  make([]float64, streams),
		unramp:       buffer(basisLead + l.Subcarriers()),
		coefficients: buffer(len(l.segments) * l.mostCoefficients(streams)),
	}
	for range l.segments {
		g.found = append(g.found, segmentEstimate{whitener: buffer(streams * streams), leftOut: make([]bool, streams)})
	}
	return g
}

// streamSize is the number of coefficients that a stream has in one time cover and order.
func (g *groupEstimate) streamSize() int { return 2 * g.combs * g.depth }

// orderSize is the number of coefficients of one order in time.
func (g *groupEstimate) orderSize() int { return g.time.covers * g.Streams * g.streamSize() }

// segmentSize is the number of coefficients of one segment.
func (g *groupEstimate) segmentSize() int { return g.time.orders * g.orderSize() }

// coefficientsOf returns a segment's coefficients.
func (g *groupEstimate) coefficientsOf(index int) []complex64 {
	return g.coefficients[index*g.segmentSize():][:g.segmentSize()]
}

// place returns where a user's coefficients at a stream lie among those of one order.
func (g *groupEstimate) place(user, stream int) int {
	p := &g.ports[user]
	return (p.timeCover*g.Streams+stream)*g.streamSize() + (2*p.group+p.frequencyCover)*g.depth
}

func (g *groupEstimate) window(s *segment) *window {
	if g.Stepless {
		return &s.stepless
	}
	return &s.stepped
}

// mix sets dst to m x, for a whitener or its adjoint. Without a noise shape, that is diagonal.
func (g *groupEstimate) mix(dst, m, x kernel.Matrix) {
	const block = 6
	if g.Shape != nil || g.Streams <= block {
		kernel.Mul(dst, m, x)
		return
	}
	for first := 0; first < g.Streams; first += block {
		n := min(block, g.Streams-first)
		kernel.Mul(dst.View(first, 0, n, dst.Cols), m.View(first, first, n, n), x.View(first, 0, n, x.Cols))
	}
}

// estimator holds the working memory for estimating one group's channel. Its steps are:
//
//  1. Take the DM-RS off the pilots, and fit each pilot's course in time (pilots.go).
//  2. Take off the mean delay, and choose the delay profile that fits best (profile.go).
//  3. Fit each segment's window with that profile's basis. What is left over measures the noise (noise.go).
//  4. Whiten, and weigh each coefficient by the share of signal that it has across the carrier (wiener.go).
type estimator struct {
	*groupEstimate // the one being made
	slot           *slotState

	spare, despread []complex64
	// separated has a row for each order in time, time cover, stream and CDM group, and a column for each pilot.
	separated kernel.Matrix
	perPilot  []complex64
	unknown   []bool // by stream and PRB: no DM-RS arrived

	sample    []complex64
	residual  []complex64
	leftovers []leftover // by segment and stream

	covariance, whitener cmat.Matrix
	narrowWhitener       []complex64
	whitened             []complex64 // laid out as the coefficients
	gains                []complex64 // laid out as one segment's; they are real
	scales               []float32   // for each stream
}

func newEstimator(l *layout, slot *slotState, streams int) *estimator {
	samples := streams * len(l.dmrsSymbols) * l.combs * l.pilots
	window := windowPRBs * l.DMRS.pilotsPerPRB()
	return &estimator{
		slot:           slot,
		spare:          buffer(samples),
		despread:       buffer(samples),
		perPilot:       buffer(l.pilots),
		unknown:        make([]bool, streams*l.PRBs),
		sample:         buffer(sampleCells * l.layers() * window),
		residual:       buffer(max(streams, sampleCells) * l.layers() * window),
		leftovers:      make([]leftover, len(l.segments)*streams),
		covariance:     cmat.New(streams, streams),
		whitener:       cmat.New(streams, streams),
		narrowWhitener: buffer(streams * streams),
		whitened:       buffer(len(l.segments) * l.mostCoefficients(streams)),
		gains:          buffer(l.mostCoefficients(streams)),
		scales:         make([]float32, streams),
	}
}

// measure does all but the weighing.
func (e *estimator) measure(g *groupEstimate, sequence kernel.Matrix) {
	e.groupEstimate = g
	e.separate(sequence)
	slope := e.removeDelay()
	cost := e.chooseProfile()
	if e.slot.tracker != nil && len(e.slot.users) > 1 {
		e.recentre(slope, cost)
	}
	for i := range g.found {
		e.fit(i)
	}
	g.measurement.NoiseLevel = g.Level
	if g.Level == 0 {
		g.measurement.NoiseLevel = e.noiseLevel()
	}
	for i := range g.found {
		e.whiten(i)
	}
}

// windowOf returns the pilots of a window, in all the rows of separated.
func (e *estimator) windowOf(w *window) kernel.Matrix {
	perPRB := e.DMRS.pilotsPerPRB()
	return e.separated.View(0, w.first*perPRB, e.separated.Rows, w.prbs*perPRB)
}

// fit finds a segment's coefficients by least squares.
func (e *estimator) fit(index int) {
	w := e.window(&e.segments[index])
	b, pilots := &w.bases[e.profile], e.windowOf(w)
	fitted := dense(e.coefficientsOf(index), pilots.Rows, 2*e.depth)
	if b.depth == e.depth {
		kernel.Mul(fitted, pilots, b.analysis)
	} else {
		clear(fitted.Data)
		for cover := range 2 {
			half := b.analysis.View(0, cover*b.depth, pilots.Cols, b.depth)
			kernel.Mul(fitted.View(0, cover*e.depth, fitted.Rows, b.depth), pilots, half)
		}
	}
	e.measureLeftovers(index, b, pilots)
	if e.Residuals != nil && b.residual.Cols > 0 {
		e.addResiduals(index, b, pilots)
	}
}
