package frontend

import (
	"fmt"
	"time"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
)

// Run is a stretch of consecutive samples as they came off the wire.
type Run struct {
	// Index is the peer's number for the first sample.
	Index int64
	Data  []byte
	// Restarted marks the first run of a new stream.
	Restarted bool
	// Stamp dates the first sample, if the radio has said when it came.
	Stamp Stamp
}

// Lane is one socket, which carries one chain or several interleaved.
type Lane interface {
	// Next returns a run of one or more whole samples, which stays valid until the next call.
	// Its error matches hil.ErrTimeout once the deadline has passed.
	Next(deadline time.Time) (Run, error)
}

const (
	// maxSkew is how far lanes may lie apart and still be taken to count the same samples.
	maxSkew = 1 << 24
	// maxWireJump is the longest gap that a sample number from the network can claim.
	maxWireJump = 1 << 28
	// minWait gives a socket time to hand over what it already holds.
	minWait = 100 * time.Microsecond
)

var errSkewed = fmt.Errorf("%w: the sockets do not number their samples alike, so the chains cannot be aligned",
	hil.ErrTimeout)

// Merger delivers the samples that all of its lanes have. What one lane lacks is a gap in all.
type Merger struct {
	lanes     []Lane
	pending   []Run
	datatype  sigmf.Datatype
	width     int // chains in each lane
	frameSize int
	timeline  Timeline
	clock     radioClock
}

// NewMerger shares chains out evenly among lanes, in order.
func NewMerger(lanes []Lane, chains int, datatype sigmf.Datatype) *Merger {
	width := chains / len(lanes)
	return &Merger{
		lanes: lanes, pending: make([]Run, len(lanes)), datatype: datatype,
		width: width, frameSize: width * datatype.Size(), timeline: Timeline{MaxJump: maxWireJump},
	}
}

// CheckLanes tells whether chains can be shared out evenly among sockets.
func CheckLanes(sockets, chains int) error {
	if sockets == 0 || chains%sockets != 0 {
		return fmt.Errorf("%d addresses cannot carry %d chains; give one for all chains, or one for each",
			sockets, chains)
	}
	return nil
}

// Reset forgets the samples in hand and notes a break.
func (m *Merger) Reset() {
	clear(m.pending)
	m.clock = radioClock{}
	m.timeline.Break()
}

// Read is hil.FrontEnd's Read, with a deadline.
func (m *Merger) Read(chains [][]complex64, deadline time.Time) (hil.Block, error) {
	if soonest := time.Now().Add(minWait); deadline.Before(soonest) {
		deadline = soonest
	}
	for late := false; ; late = time.Now().After(deadline) {
		if err := m.fill(deadline); err != nil {
			return hil.Block{}, err
		}
		switch skew := m.trim(); {
		case skew == 0:
			return m.deliver(chains), nil
		case skew > maxSkew:
			m.Reset()
			return hil.Block{}, errSkewed
		case late:
			return hil.Block{}, hil.ErrTimeout
		}
	}
}

func (m *Merger) fill(deadline time.Time) error {
	for i, lane := range m.lanes {
		if len(m.pending[i].Data) > 0 {
			continue
		}
		run, err := lane.Next(deadline)
		if err != nil {
			return err
		}
		m.pending[i] = run
		if run.Restarted {
			m.timeline.Break()
		}
		// All that lay before this run is gone from this lane, so the loss comes before the next block.
		if lost, known := m.clock.lostBefore(run); known {
			m.timeline.Lose(lost)
		} else {
			m.timeline.Break()
		}
	}
	return nil
}

// trim drops what lies before the latest lane's first sample, and returns how far apart the lanes were.
func (m *Merger) trim() (skew int64) {
	latest := m.pending[0].Index
	for _, run := range m.pending {
		latest = max(latest, run.Index)
	}
	for i, run := range m.pending {
		behind := latest - run.Index
		skew = max(skew, behind)
		m.skip(i, int(min(behind, int64(len(run.Data)/m.frameSize))))
	}
	return skew
}

func (m *Merger) deliver(chains [][]complex64) hil.Block {
	count := len(chains[0])
	for _, run := range m.pending {
		count = min(count, len(run.Data)/m.frameSize)
	}
	block := m.timeline.Place(m.pending[0].Index, count)
	if block.Broken {
		m.clock.forgetAfter(m.pending[0].Index)
	}
	for i, run := range m.pending {
		m.datatype.Decode(chains[i*m.width:(i+1)*m.width], run.Data[:count*m.frameSize])
		m.skip(i, count)
	}
	return block
}

func (m *Merger) skip(lane, count int) {
	run := &m.pending[lane]
	run.Index += int64(count)
	run.Data = run.Data[count*m.frameSize:]
}
