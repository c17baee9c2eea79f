package nr

import (
	"errors"
	"fmt"
	"math"
	"time"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// MaxGroupStreams is the most streams that one group may have.
const MaxGroupStreams = 256

// Input is one slot as the BBU has it. The receiver changes none of it, and reads it until Equalize returns.
type Input struct {
	Slot    timing.Slot
	Streams kernel.Matrix // the groups' streams, one group after the other, with no row between
	Groups  []Group       // in the order given to NewReceiver; the last ones may be left out
	Qm      []int         // for each user, the bits of a symbol: 2, 4, 6 or 8, or 0 if it sends no PUSCH
	Erased  *Erasures     // by the rows of Streams; may be nil
}

// Group is the streams of one RRH. In sub-band b, the covariance of their noise is
// level * Shape[b] + diag(Quantization[b]). The receiver estimates the level in each slot.
type Group struct {
	Streams      int           // may be 0
	Stepless     bool          // no filter changes between sub-bands, so estimates may reach across their edges
	Shape        []cmat.Matrix // for each sub-band, Streams x Streams, Hermitian; nil is the identity
	Quantization [][]float64   // for each sub-band and stream, a power; nil is zero
}

// Output is what the receiver made of one user's slot. Its slices last until the next Equalize.
type Output struct {
	Soft    []int8      // descrambled, for ulsch.Decoder
	Symbols []complex64 // equalised and unbiased, in the order of sending; zero where nothing was received
	// SINR is a ratio of powers: 2^r - 1, where r is the mean of log2(1 + SINR) over the data elements.
	// It allows for the error of the channel estimates. Erased elements count with what is left of them.
	SINR float64
}

// Measurement is what Estimate found in one group's streams.
type Measurement struct {
	NoiseLevel float64       // of the thermal noise, per resource element: the factor of Group.Shape
	Delay      time.Duration // the mean over users and paths, weighted by power
}

// layout is what a receiver's parts share and never change.
type layout struct {
	Config
	dataMap     dataMap
	dmrsSymbols []int
	segments    []segment
	time        timeFit
	ports       [MaxUsers]port
	combs       int // the CDM groups in use
	pilots      int // of one CDM group in one symbol
}

// Receiver estimates channels from DM-RS, equalises all users jointly and makes soft bits.
// It keeps nothing from one slot to the next, and does not allocate. It serves one goroutine.
//
// Estimation is independent from group to group, and equalising from segment to segment.
type Receiver struct {
	layout     *layout
	dmrs       *dmrsSequence
	scrambling [][]byte
	estimator  *estimator
	equalizer  *equalizer
	slot       slotState
	estimated  bool
	outputs    []Output
}

// slotState is what passes from estimation to equalising, and what that writes.
type slotState struct {
	Input
	users     []int            // those that transmit
	estimates []*groupEstimate // for every group of NewReceiver
	heard     []*groupEstimate // those that have streams
	plan      timePlan
	soft      [][]int8      // for each user, whole symbols until closeGaps
	symbols   kernel.Matrix // likewise
}

// NewReceiver returns a receiver for as many groups as mostStreams has, each of up to so many streams.
func NewReceiver(c Config, mostStreams []int) (*Receiver, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	l := &layout{
		Config:      c,
		dataMap:     newDataMap(c),
		dmrsSymbols: c.DMRS.Symbols(),
		segments:    newSegments(c),
		time:        newTimeFit(c),
		combs:       c.DMRS.groupsInUse(c.Users),
		pilots:      c.PRBs * c.DMRS.pilotsPerPRB(),
	}
	for user := range l.ports {
		l.ports[user] = c.DMRS.port(user)
	}
	r := &Receiver{layout: l, dmrs: newDMRSSequence(c), scrambling: c.scramblingSequences()}
	var total, largest int
	for i, streams := range mostStreams {
		if streams < 0 || streams > MaxGroupStreams {
			return nil, fmt.Errorf("group %d has %d streams, but may have 0 to %d", i, streams, MaxGroupStreams)
		}
		total += streams
		largest = max(largest, streams)
		r.slot.estimates = append(r.slot.estimates, newGroupEstimate(l, streams))
	}
	r.estimator = newEstimator(l, &r.slot, largest)
	r.equalizer = newEqualizer(l, &r.slot, total, largest)
	r.outputs = make([]Output, c.Users)
	r.slot.users = make([]int, 0, c.Users)
	r.slot.heard = make([]*groupEstimate, 0, len(mostStreams))
	elements := len(l.dataMap.symbols) * c.Subcarriers()
	r.slot.symbols = kernel.NewMatrix(c.Users, elements)
	for range c.Users {
		r.slot.soft = append(r.slot.soft, make([]int8, elements*maxBitsPerSymbol))
	}
	return r, nil
}

// Estimate finds the channels and the noise of a slot. It fails only if the input's sizes are wrong.
// A stream whose DM-RS is all zeros or not finite is left out.
func (r *Receiver) Estimate(in Input) error {
	r.estimated = false
	if err := r.check(&in); err != nil {
		return err
	}
	s := &r.slot
	s.Input = in
	s.users = s.users[:0]
	for user, qm := range in.Qm {
		if qm != 0 {
			s.users = append(s.users, user)
		}
	}
	for _, g := range s.estimates {
		g.measurement = Measurement{}
	}
	s.heard = s.heard[:0]
	sequence, firstRow := r.dmrs.of(in.Slot), 0
	for i, group := range in.Groups {
		if group.Streams > 0 {
			g := s.estimates[i]
			g.Group = group
			g.firstRow = firstRow
			r.estimator.estimate(g, sequence)
			s.heard = append(s.heard, g)
			firstRow += group.Streams
		}
	}
	s.plan = planTime(s)
	r.estimated = true
	return nil
}

func (r *Receiver) check(in *Input) error {
	l := r.layout
	if len(in.Qm) != l.Users {
		return fmt.Errorf("there are modulations for %d users, not %d", len(in.Qm), l.Users)
	}
	for user, qm := range in.Qm {
		if qm < 0 || qm > maxBitsPerSymbol || qm%2 != 0 {
			return fmt.Errorf("user %d has %d bits to a symbol, not 0, 2, 4, 6 or 8", user, qm)
		}
	}
	if len(in.Groups) > len(r.slot.estimates) {
		return fmt.Errorf("there are %d groups, but room for %d", len(in.Groups), len(r.slot.estimates))
	}
	streams := 0
	for i, group := range in.Groups {
		if err := group.check(r.slot.estimates[i].mostStreams, l.Subbands()); err != nil {
			return fmt.Errorf("group %d: %w", i, err)
		}
		streams += group.Streams
	}
	switch {
	case in.Streams.Rows != streams:
		return fmt.Errorf("the slot has %d rows, but its groups have %d streams", in.Streams.Rows, streams)
	case streams > 0 && in.Streams.Cols < l.Symbols*l.Subcarriers():
		return fmt.Errorf("the slot has %d columns, but PUSCH takes %d", in.Streams.Cols, l.Symbols*l.Subcarriers())
	case !in.Erased.Empty() && (in.Erased.streams < streams || in.Erased.prbs != l.PRBs):
		return fmt.Errorf("the erasures are for %d streams and %d PRBs, but the slot has %d and %d",
			in.Erased.streams, in.Erased.prbs, streams, l.PRBs)
	}
	return nil
}

func (g Group) check(mostStreams, subbands int) error {
	switch {
	case g.Streams == 0:
		return nil
	case g.Streams < 0 || g.Streams > mostStreams:
		return fmt.Errorf("it has %d streams, but room for %d", g.Streams, mostStreams)
	case g.Shape != nil && len(g.Shape) != subbands, g.Quantization != nil && len(g.Quantization) != subbands:
		return fmt.Errorf("its noise is not given for each of the %d sub-bands", subbands)
	}
	for _, shape := range g.Shape {
		if shape.Rows != g.Streams || shape.Cols != g.Streams {
			return fmt.Errorf("it has %d streams, but a noise shape of %d x %d", g.Streams, shape.Rows, shape.Cols)
		}
	}
	for _, powers := range g.Quantization {
		if len(powers) < g.Streams {
			return errors.New("its quantization noise is not given for every stream")
		}
	}
	return nil
}

// Measured returns what the last Estimate found in a group. It is zero for a group that had no streams.
func (r *Receiver) Measured(group int) Measurement { return r.slot.estimates[group].measurement }

// Equalize finishes the slot of the last Estimate, which must have succeeded. It returns an Output for
// each user, which is empty for a user who sent no PUSCH.
func (r *Receiver) Equalize() []Output {
	if !r.estimated {
		panic("nr: Equalize needs a slot from Estimate")
	}
	l, s := r.layout, &r.slot
	clear(r.outputs)
	clear(r.equalizer.capacity[:])
	if len(s.heard) > 0 && len(s.users) > 0 {
		for i := range l.segments {
			r.equalizer.equalize(i)
		}
	}
	elements := l.DataElements()
	for _, user := range s.users {
		qm, symbols := s.Qm[user], s.symbols.Row(user)
		closeGaps(&l.dataMap, s.soft[user], qm)
		closeGaps(&l.dataMap, symbols, 1)
		out := Output{Soft: s.soft[user][:elements*qm], Symbols: symbols[:elements]}
		if len(s.heard) == 0 {
			clear(out.Soft)
			clear(out.Symbols)
		}
		kernel.FlipSigns(out.Soft, r.scrambling[user])
		out.SINR = math.Expm1(r.equalizer.capacity[user] / float64(elements))
		r.outputs[user] = out
	}
	return r.outputs
}
