package nr

import (
	"errors"
	"fmt"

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
// level * Shape[b] + diag(Quantization[b]). The receiver estimates the level in each slot, unless it is given.
type Group struct {
	Streams      int           // may be 0
	Stepless     bool          // no filter changes between sub-bands, so estimates may reach across their edges
	Shape        []cmat.Matrix // for each sub-band, Streams x Streams, Hermitian; nil is the identity
	Quantization [][]float64   // for each sub-band and stream, a power; nil is zero
	Level        float64       // 0 if unknown
	// Residuals, if not nil, has one for each sub-band. Estimate adds to them.
	Residuals []Residuals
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
	if g.Residuals != nil && (len(g.Residuals) != subbands || g.Residuals[0].Products.Rows != g.Streams) {
		return errors.New("it has no room for the residuals of each sub-band")
	}
	for _, powers := range g.Quantization {
		if len(powers) < g.Streams {
			return errors.New("its quantization noise is not given for every stream")
		}
	}
	return nil
}
