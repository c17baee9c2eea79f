package decode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/phy/nr"
	"cranemu/internal/sys/units"
)

// mostStreams bounds the survey's memory. Not all streams are antennas.
const mostStreams = 4 * mostAntennas

// survey is the first of two passes over a capture. It finds the antennas, their compression and the PRBs.
type survey struct {
	config  *Config
	streams map[streamID]*stream

	// The uplink's requests: which types each eAxC got, and a compression that cannot be read.
	requested  map[oran.EAxC]requestTypes
	unreadable *oran.Compression
	// beamStep divides the first PRB of every section that names a beam.
	beamStep int

	// Counts of U-plane messages.
	downlink, prach, unwanted, snapped, taken int64
	// beyondSubframe have a slot that the spacing does not allow, and laterSlots any but their subframe's first.
	beyondSubframe, laterSlots int64

	notes []string
}

type requestTypes struct{ channels, prach bool }

func (s *survey) note(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func numerologyOf(spacing nr.Spacing) oran.Numerology {
	return oran.Numerology(spacing.SlotsPerSubframe() / 2)
}

// read stops soon after the slots that are wanted. Damage to the file is left to the second pass, if that gets so far.
func (s *survey) read(ctx context.Context, r *messages) error {
	var m message
	var clock streamID // the first stream counts the slots
	var last oran.Label
	for slots := int64(0); s.config.Slots == 0 || slots <= s.config.Slots+1; {
		switch err := r.next(ctx, &m); {
		case errors.Is(err, io.EOF), err != nil && s.taken > 0 && ctx.Err() == nil:
			return nil
		case err != nil:
			return err
		case m.Type == ecpri.RealTimeControl:
			s.addRequest(&m)
		case s.wants(&m):
			if len(s.streams) == 0 {
				clock = m.stream()
			}
			if m.stream() == clock && (m.Label.Subframe() != last.Subframe() || m.Label.Slot() != last.Slot() || m.Label.Frame() != last.Frame()) {
				slots, last = slots+1, m.Label
			}
			if err := s.addData(&m); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *survey) wants(m *message) bool {
	eaxcs := s.config.Capture.EAxCs
	switch {
	case m.Downlink:
		s.downlink++
	case m.Filter != 0:
		s.prach++
	case len(eaxcs) > 0 && !slices.Contains(eaxcs, m.EAxC):
		s.unwanted++
	case !m.Whole():
		s.snapped++
	case m.Label.Slot() >= s.config.Signal.Spacing.SlotsPerSubframe():
		s.beyondSubframe++
	default:
		s.taken++
		s.laterSlots += int64(min(m.Label.Slot(), 1))
		return true
	}
	return false
}

func (s *survey) addData(m *message) error {
	own := s.streams[m.stream()]
	if own == nil {
		if len(s.streams) == mostStreams {
			return fmt.Errorf("it has more than %d uplink streams; choose some with --eaxc", mostStreams)
		}
		own = &stream{id: m.stream()}
		s.streams[own.id] = own
	}
	own.add(m.Message, s.config)
	return nil
}

func (s *survey) addRequest(m *message) {
	var request oran.Request
	var section oran.RequestSection
	if m.Downlink || request.Unmarshal(m.Payload()) != nil {
		return
	}
	types := s.requested[m.EAxC]
	if request.Type == oran.PRACH || m.Filter != 0 {
		s.requested[m.EAxC] = requestTypes{types.channels, true}
		return
	}
	s.requested[m.EAxC] = requestTypes{true, types.prach}
	if !request.Compression.Readable() {
		s.unreadable = new(request.Compression)
	}
	for request.Next(&section) {
		if section.Beam != 0 || len(section.Weights) > 0 {
			s.beamStep = gcd(s.beamStep, int(section.StartPRB))
		}
	}
}

// antennas returns the streams that carry the PUSCH's DM-RS symbols, radio by radio.
func (s *survey) antennas(r *messages) ([]*stream, error) {
	var antennas []*stream
	var without int
	for _, own := range s.streams {
		own.settle(s.config)
		if at := slices.IndexFunc(own.compressions, func(c oran.Compression) bool { return !c.Readable() }); at >= 0 {
			s.unreadable = &own.compressions[at]
		}
		switch types := s.requested[own.id.eaxc]; {
		case types.prach && !types.channels:
		case slices.Max(own.prbs[:]) == 0:
			without++
		default:
			antennas = append(antennas, own)
		}
	}
	slices.SortFunc(antennas, func(a, b *stream) int {
		return cmp.Or(strings.Compare(a.id.route.String(), b.id.route.String()), cmp.Compare(a.id.eaxc, b.id.eaxc))
	})
	switch {
	case s.beyondSubframe > s.taken/4:
		return nil, fmt.Errorf("its subframes have more slots than nr.spacing = %v allows", s.config.Signal.Spacing)
	case len(antennas) == 0:
		return nil, s.whyNoAntennas(r)
	case len(antennas) > mostAntennas:
		return nil, fmt.Errorf("it has %d antennas, and the limit is %d; choose some with --eaxc", len(antennas), mostAntennas)
	}
	s.noteOmissions(antennas, without)
	return antennas, nil
}

func (s *survey) whyNoAntennas(r *messages) error {
	read := slices.ContainsFunc(slices.Collect(maps.Values(s.streams)), func(own *stream) bool { return own.symbols != 0 })
	switch {
	case read:
		return fmt.Errorf("its uplink has no samples of the DM-RS symbols %v; see nr.mapping and nr.first_symbol",
			s.config.Signal.DMRS.Symbols())
	case s.taken > 0 && s.unreadable != nil:
		return fmt.Errorf("its samples are in %v, and only BFP and uncompressed ones can be read", s.unreadable)
	case s.taken > 0:
		return fmt.Errorf("no compression fits the sizes of its %s", units.FormatCount(s.taken, "uplink U-plane message"))
	case s.snapped > 0:
		return errors.New("it kept only the start of each packet; capture whole packets, as with tcpdump -s 0")
	case s.unwanted > 0:
		return errors.New("its uplink has none of the ids of --eaxc")
	case s.prach > 0:
		return errors.New("its uplink has only PRACH")
	case s.downlink > 0:
		return errors.New("it has only downlink samples")
	case r.ecpri > 0:
		return fmt.Errorf(`none of its %s is O-RAN U-plane; a run needs fronthaul.format = "oran" to write those`,
			units.FormatCount(r.ecpri, "eCPRI message"))
	}
	return fmt.Errorf("it has no eCPRI in %s", units.FormatCount(r.packets, "packet"))
}

func (s *survey) noteOmissions(antennas []*stream, without int) {
	c := &s.config.Capture
	if without > 0 {
		s.note("%s without samples in the DM-RS symbols were left out.", units.FormatCount(without, "uplink stream"))
	}
	if s.unreadable != nil {
		s.note("The capture names %v, and only BFP and uncompressed samples can be read.", s.unreadable)
	}
	if s.snapped > 0 {
		s.note("The capture kept only the start of %s.", units.FormatCount(s.snapped, "message"))
	}
	for _, id := range c.EAxCs {
		if !slices.ContainsFunc(antennas, func(a *stream) bool { return a.id.eaxc == id }) {
			s.note("eAxC %d of --eaxc has no samples.", id)
		}
	}
	if found := antennas[0].format; c.FormatStated && !sameFormat(found, c.Format) {
		s.note("The messages' sizes give %s, and not what fronthaul.width and the oran keys state.", antennas[0].compression())
	}
}

// prbs returns those that the antennas usually carry, so that a damaged message does not widen the grid.
func (s *survey) prbs(antennas []*stream) (first, end int) {
	var counts [nr.MaxPRBs]int64
	for _, a := range antennas {
		for prb, count := range a.prbs {
			counts[prb] += count
		}
	}
	least := slices.Max(counts[:])/10 + 1
	first = slices.IndexFunc(counts[:], func(count int64) bool { return count >= least })
	for end = len(counts); counts[end-1] < least; {
		end--
	}
	if carrier := s.config.Signal.PRBs; s.config.Capture.BandwidthStated && end > carrier && first < carrier {
		s.note("The capture reaches PRB %d, but air.bandwidth gives %d PRBs.", end-1, carrier)
		end = carrier
	}
	return first, end
}

// subband returns the PRBs that share a beam, or 0 if one beam serves the carrier.
func (s *survey) subband(antennas []*stream) (step int) {
	switch {
	case len(s.requested) > 0:
		step = s.beamStep
		if stated := s.config.Signal.Subband; s.config.Capture.SubbandStated && step != stated {
			s.note("nr.subband has no effect, since the requests show where the beams change.")
		}
	case s.config.Capture.SubbandStated:
		step = s.config.Signal.Subband
	default:
		// Sections that share a message are split for a reason, and the likeliest is a beam for each.
		for _, a := range antennas {
			step = gcd(step, a.sectionStep)
		}
	}
	return step
}
