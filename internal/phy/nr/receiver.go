package nr

import (
	"fmt"
	"math"
	"time"

	"cranemu/internal/dsp/kernel"
)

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
	starts      []int // of the DM-RS positions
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
	tracker   *tracker      // of a tracking receiver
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
		starts:      c.DMRS.starts(),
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
			r.estimator.measure(g, sequence)
			if s.tracker == nil {
				r.estimator.weigh()
			} else {
				copy(g.coefficients, r.estimator.whitened[:len(g.segments)*g.segmentSize()])
			}
			s.heard = append(s.heard, g)
			firstRow += group.Streams
		}
	}
	if s.tracker != nil {
		r.weighWithoutRotation()
	}
	s.plan = planTime(s)
	r.estimated = true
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
	for _, user := range s.users {
		r.outputs[user] = r.output(user, s.Qm[user])
		kernel.FlipSigns(r.outputs[user].Soft, r.scrambling[user])
	}
	return r.outputs
}

// output finishes a user's slot, but for the descrambling.
func (r *Receiver) output(user, qm int) Output {
	l, s := r.layout, &r.slot
	elements, symbols := l.DataElements(), s.symbols.Row(user)
	if s.tracker != nil && len(s.heard) > 0 {
		s.tracker.demap(s.soft[user], symbols, user, qm)
	}
	closeGaps(&l.dataMap, s.soft[user], qm)
	closeGaps(&l.dataMap, symbols, 1)
	out := Output{Soft: s.soft[user][:elements*qm], Symbols: symbols[:elements]}
	if len(s.heard) == 0 {
		clear(out.Soft)
		clear(out.Symbols)
	}
	out.SINR = math.Expm1(r.equalizer.capacity[user] / float64(elements))
	return out
}
