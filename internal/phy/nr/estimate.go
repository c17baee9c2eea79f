package nr

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// groupEstimate is the channel of one group's streams in one slot, after whitening.
type groupEstimate struct {
	Group
	mostStreams int
	firstRow    int
	measurement Measurement
	profile     int
	depth       int               // coefficients for each user and order: the most that any window has
	unramp      []complex64       // undoes the mean delay at each subcarrier, from basisLead below the first
	found       []segmentEstimate // for each segment
	// The whitened power of each user's channel and of its change in a symbol, summed over the streams.
	power, change [MaxUsers]float64
}

type segmentEstimate struct {
	// coefficients are by order in time, transmitting user, stream and basis function.
	coefficients []complex64
	// whitener is the adjoint of the lower triangular M that gives noise and estimation error unit covariance.
	whitener []complex64
	leftOut  []bool // for each stream, whether it has no estimate here
}

// layers is the number of sets of pilots in a stream: one for each order in time, time cover and CDM group.
func (l *layout) layers() int { return l.time.orders * l.time.covers * l.combs }

// mostDepth is the most coefficients that any window has for a port.
func (l *layout) mostDepth() int { return l.segments[0].stepless.bases[len(profiles)-1].depth }

func newGroupEstimate(l *layout, streams int) *groupEstimate {
	g := &groupEstimate{mostStreams: streams, unramp: buffer(basisLead + l.Subcarriers())}
	for range l.segments {
		g.found = append(g.found, segmentEstimate{
			coefficients: buffer(streams * l.layers() * 2 * l.mostDepth()),
			whitener:     buffer(streams * streams),
			leftOut:      make([]bool, streams),
		})
	}
	return g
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
//  4. Whiten, and weigh each coefficient by the share of signal that it has across the carrier.
type estimator struct {
	*layout
	*groupEstimate
	slot *slotState

	spare, despread []complex64
	// separated has a row for each order in time, time cover, stream and CDM group, and a column for each pilot.
	separated   kernel.Matrix
	ramp        []complex64 // the mean delay's phase at each pilot
	streamPower []float64
	unknown     []bool // by stream and PRB: no DM-RS arrived

	sample    []complex64
	residual  []complex64
	leftovers []leftover // by segment and stream

	covariance, whitener cmat.Matrix
	narrowWhitener       []complex64
	whitened             [][]complex64 // for each segment, laid out as fit does
	gains                []float32     // likewise
	scales               []float32     // for each stream
}

func newEstimator(l *layout, streams int) *estimator {
	samples := streams * len(l.dmrsSymbols) * l.combs * l.pilots
	coefficients := streams * l.layers() * 2 * l.mostDepth()
	window := windowPRBs * l.DMRS.pilotsPerPRB()
	e := &estimator{
		layout:         l,
		spare:          buffer(samples),
		despread:       buffer(samples),
		ramp:           buffer(l.pilots),
		streamPower:    make([]float64, streams),
		unknown:        make([]bool, streams*l.PRBs),
		sample:         buffer(sampleCells * l.layers() * window),
		residual:       buffer(max(streams, sampleCells) * l.layers() * window),
		leftovers:      make([]leftover, len(l.segments)*streams),
		covariance:     cmat.New(streams, streams),
		whitener:       cmat.New(streams, streams),
		narrowWhitener: buffer(streams * streams),
		gains:          make([]float32, coefficients),
		scales:         make([]float32, streams),
	}
	for range l.segments {
		e.whitened = append(e.whitened, buffer(coefficients))
	}
	return e
}

func (e *estimator) estimate(g *groupEstimate, slot *slotState, sequence kernel.Matrix) {
	e.groupEstimate = g
	e.slot = slot
	e.separate(sequence)
	e.removeDelay()
	e.chooseProfile()
	for i := range g.found {
		e.fit(i)
	}
	g.measurement.NoiseLevel = e.noiseLevel()
	for i := range g.found {
		e.whiten(i)
	}
	e.findGains()
	for i := range g.found {
		e.weigh(i)
	}
}

// windowOf returns the pilots of a window, in all the rows of separated.
func (e *estimator) windowOf(w *window) kernel.Matrix {
	perPRB := e.DMRS.pilotsPerPRB()
	return e.separated.View(0, w.first*perPRB, e.separated.Rows, w.prbs*perPRB)
}

// fit finds a segment's coefficients, by order in time, time cover, stream, port within the cover, and function.
func (e *estimator) fit(index int) {
	w := e.window(&e.segments[index])
	b, pilots := &w.bases[e.profile], e.windowOf(w)
	fitted := dense(e.found[index].coefficients, pilots.Rows, 2*e.depth)
	if b.depth == e.depth {
		kernel.Mul(fitted, pilots, b.analysis)
	} else {
		clear(fitted.Data[:fitted.Rows*fitted.Cols])
		for cover := range 2 {
			half := b.analysis.View(0, cover*b.depth, pilots.Cols, b.depth)
			kernel.Mul(fitted.View(0, cover*e.depth, fitted.Rows, b.depth), pilots, half)
		}
	}
	e.measureLeftovers(index, b, pilots)
}

// fitPlace returns where fit puts the coefficients of a user at a stream.
func (e *estimator) fitPlace(order, user, stream int) int {
	ports := 2 * e.combs
	return (((order*e.time.covers+user/ports)*e.Streams+stream)*ports + user%ports) * e.depth
}

// fitSize is the number of coefficients that fit makes.
func (e *estimator) fitSize() int { return e.Streams * e.layers() * 2 * e.depth }

// findGains sets the Wiener gain of each coefficient from its mean power over the segments, of which 1 is noise.
// So the smoothing follows each user's SNR, delay spread and Doppler at each stream.
func (e *estimator) findGains() {
	gains := e.gains[:e.fitSize()]
	clear(gains)
	for _, whitened := range e.whitened {
		for i, v := range whitened[:len(gains)] {
			gains[i] += real(v)*real(v) + imag(v)*imag(v)
		}
	}
	clear(e.power[:])
	clear(e.change[:])
	for stream := range e.Streams {
		var count int
		for i := range e.found {
			if !e.found[i].leftOut[stream] {
				count++
			}
		}
		noise := 1.0
		for _, user := range e.slot.users {
			noise += e.findUserGains(stream, user, float64(max(1, count)))
		}
		e.scales[stream] = float32(1 / math.Sqrt(noise))
	}
}

// findUserGains turns sums of power into gains. It returns the mean square error of the user's channel.
func (e *estimator) findUserGains(stream, user int, segments float64) (miss float64) {
	// Noise alone exceeds its mean by one standard deviation in a sixth of the coefficients.
	threshold := 1 + 1/math.Sqrt(segments)
	functionPower := e.window(&e.segments[len(e.segments)/2]).power[e.profile]
	var signal [maxPositions]float64
	for order := range e.time.orders {
		gains := e.gains[e.fitPlace(order, user, stream):][:e.depth]
		for i, sum := range gains {
			power, size := float64(sum)/segments, functionPower[min(i, len(functionPower)-1)]
			gains[i] = 0
			if power > threshold {
				gain := 1 - 1/power
				gains[i] = float32(gain)
				miss += gain * size * e.time.meanSquare[order]
				signal[order] += (power - 1) * size
			}
		}
	}
	power, change := signal[0]*e.time.meanSquare[0], 0.0
	for order := 1; order < e.time.orders; order++ {
		change += signal[order] * e.time.slopeSquare[order]
	}
	e.power[user] += power
	e.change[user] += change
	if change > 0 {
		// With Jakes's spectrum, the second derivative has 1.5 times the power that a single shift would give it.
		miss += 1.5 * change * min(change/power, fastestChange) * e.time.missedCurve
	}
	return miss
}

// fastestChange bounds the relative power of a channel's change in one symbol. Beyond it, the
// DM-RS positions are too far apart to measure the change.
const fastestChange = 0.02

// weigh applies the gains, and scales each stream so that its noise and estimation error together have unit power.
func (e *estimator) weigh(index int) {
	out := &e.found[index]
	whitened, to := e.whitened[index], out.coefficients
	for order := range e.time.orders {
		for _, user := range e.slot.users {
			at, step := e.fitPlace(order, user, 0), 2*e.combs*e.depth
			for _, scale := range e.scales[:e.Streams] {
				from := whitened[at:][:e.depth]
				for i, gain := range e.gains[at:][:len(from)] {
					to[i] = scaled(gain*scale, from[i])
				}
				to = to[e.depth:]
				at += step
			}
		}
	}
	for i := range e.Streams {
		row := out.whitener[i*e.Streams:][:e.Streams]
		for j, scale := range e.scales[:len(row)] {
			row[j] = scaled(scale, row[j])
		}
	}
}
