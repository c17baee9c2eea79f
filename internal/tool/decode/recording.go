package decode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/phy/blind"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/nrdemod"
	"cranemu/internal/result/decoded"
	"cranemu/internal/sys/units"
)

// tuning is a guess at how a recording was made.
type tuning struct {
	// carrier is for each symbol's phase term, and 0 for a signal without.
	carrier hil.Hertz
	// shift is how far the carrier lies above the recording's centre.
	shift hil.Hertz
}

// recording is what it takes to read a recording from its start.
type recording struct {
	name        string
	signal      blind.Config
	carrierPRBs int
	rate        hil.Hertz
	tuning
}

// recordingSource is one pass over a recording.
type recordingSource struct {
	recording
	reader   *sigmf.Reader
	receiver *nrdemod.Receiver
	// samples counts those that were read, and most is a limit unless it is 0.
	samples, most int64
	start         hil.SampleIndex
	ended         error
	tone          []complex64
	slot          slot
	found         bool
	notes         []string
}

func openRecording(ctx context.Context, name string, c *Config) (source, contents, error) {
	reader, err := sigmf.Open(name)
	if err != nil {
		return nil, contents{}, err
	}
	meta := reader.Meta
	reader.Close()
	r := recording{name: name, carrierPRBs: c.Signal.PRBs, rate: cmp.Or(c.Recording.Rate, meta.SampleRate)}
	r.signal, err = c.within(0, r.carrierPRBs, "the carrier of air.bandwidth")
	r.signal.Subband = 4
	switch {
	case err != nil:
	case r.rate == 0:
		err = errors.New("it has no core:sample_rate; give the rate with --rate")
	case meta.Channels > mostAntennas:
		err = fmt.Errorf("it has %d channels, and the limit is %d", meta.Channels, mostAntennas)
	default:
		if err = r.demodulator(meta.Channels).CheckRate(r.rate); err != nil {
			err = fmt.Errorf("%w; see air.bandwidth and nr.spacing", err)
		}
	}
	if err != nil {
		return nil, contents{}, fmt.Errorf("%s: %w", name, err)
	}
	tunings := r.tunings(meta.Carrier, c.Recording)
	r.tuning = r.bestOf(ctx, tunings)
	s, err := r.open()
	if err != nil {
		return nil, contents{}, err
	}
	if r.tuning != tunings[0] {
		s.notes = append(s.notes, fmt.Sprintf("It decodes better with %v than with %v.", r.tuning, tunings[0]))
	}
	return s, contents{r.signal, []int{meta.Channels}, r.signal.FirstPRB, r.signal.PRBs}, nil
}

func (t tuning) String() string {
	switch {
	case t.carrier == 0:
		return "no carrier phase term"
	case t.shift != 0:
		return fmt.Sprintf("a carrier of %s, off the recording's centre", units.FormatHertz(t.carrier))
	}
	return "the phase term of a carrier of " + units.FormatHertz(t.carrier)
}

// tunings lists the guesses, the likeliest first. A radio may be tuned off the carrier, to move its DC aside.
// A generator may leave out the phase term, or be played at another frequency than the term is for.
func (r *recording) tunings(centre hil.Hertz, c RecordingConfig) (tunings []tuning) {
	all := []tuning{{carrier: cmp.Or(centre, c.Carrier)}, {}, {carrier: c.Carrier}}
	if c.CarrierStated {
		all = slices.Insert(all, 0, tuning{carrier: c.Carrier})
		room := (r.rate - hil.Hertz(r.carrierPRBs*nr.PRBSubcarriers)*hil.Hertz(r.signal.Spacing)) / 2
		if shift := c.Carrier - centre; centre != 0 && max(shift, -shift) <= room {
			all = slices.Insert(all, 0, tuning{c.Carrier, shift})
		}
	}
	for _, t := range all {
		if !slices.Contains(tunings, t) {
			tunings = append(tunings, t)
		}
	}
	return tunings
}

// bestOf tries each on the first slots. A wrong phase term can pass for a carrier offset, at a cost in SINR.
func (r recording) bestOf(ctx context.Context, tunings []tuning) tuning {
	const clearlyBetter = 0.9 // of the EVM
	best, mostPassed, leastEVM := tunings[0], 0, math.Inf(1)
	var empty []hil.Hertz // the shifts at which there is no slot, whatever the phase term
	for _, r.tuning = range tunings {
		if slices.Contains(empty, r.shift) {
			continue
		}
		slots, passed, evm := r.trial(ctx)
		if slots == 0 {
			empty = append(empty, r.shift)
		}
		if passed > mostPassed || passed > 0 && passed == mostPassed && evm < clearlyBetter*leastEVM {
			best, mostPassed, leastEVM = r.tuning, passed, evm
		}
	}
	return best
}

// trial decodes the first slots. Errors are left to the real pass.
func (r recording) trial(ctx context.Context) (slots, passed int, evm float64) {
	const trialSlots = 8
	s, err := r.open()
	if err != nil {
		return 0, 0, 0
	}
	defer s.close()
	decoder, err := blind.New(r.signal, []int{s.reader.Channels})
	for ; err == nil && slots < trialSlots; slots++ {
		next, err := s.next(ctx)
		if err != nil {
			break
		}
		blocks, _ := decoder.Decode(&next.Grid)
		for _, b := range blocks {
			if b.Payload != nil {
				passed++
				evm += (b.EVM - evm) / float64(passed)
			}
		}
	}
	return slots, passed, evm
}

func (r *recording) demodulator(chains int) nrdemod.Config {
	return nrdemod.Config{Signal: r.signal.Ports(), Chains: chains, CarrierHz: float64(r.carrier), CarrierPRBs: r.carrierPRBs}
}

func (r recording) open() (*recordingSource, error) {
	reader, err := sigmf.Open(r.name)
	if err != nil {
		return nil, err
	}
	s := &recordingSource{recording: r, reader: reader}
	if s.receiver, err = nrdemod.New(r.demodulator(reader.Channels), r.rate); err != nil {
		reader.Close()
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	s.slot.Samples, s.slot.FirstPRB = kernel.NewMatrix(reader.Channels, r.signal.SlotElements()), r.signal.FirstPRB
	return s, nil
}

func (s *recordingSource) close() { s.reader.Close() }

func (s *recordingSource) next(ctx context.Context) (*slot, error) {
	for ctx.Err() == nil {
		if found, ok := s.receiver.Next(s.slot.Samples); ok {
			spacing := s.signal.Spacing
			seconds := float64(found.End-s.start)/float64(s.rate) - spacing.SlotLength().Seconds()
			s.slot.Slot, s.slot.offset, s.found = s.receiver.Number(), s.receiver.State().CarrierOffset, true
			s.slot.place = decoded.Place{
				Frame: spacing.Frame(s.slot.Slot), Slot: found.Position,
				TimeUS: rounded(seconds * float64(time.Second/time.Microsecond)),
			}
			return &s.slot, nil
		}
		if s.ended != nil {
			return nil, s.ended
		}
		if s.ended = s.read(); s.ended != nil {
			s.receiver.End()
		}
	}
	return nil, ctx.Err()
}

func (s *recordingSource) read() error {
	if s.most != 0 && s.samples >= s.most {
		return io.EOF
	}
	space := s.receiver.Space()
	block, err := s.reader.Read(space)
	if err != nil {
		return err
	}
	if s.samples == 0 {
		s.start = block.First
	}
	s.samples += int64(block.Count)
	if s.shift != 0 {
		turns := -float64(s.shift / s.rate) // in a sample
		s.tone = slices.Grow(s.tone[:0], block.Count)[:block.Count]
		baseband.Tone(s.tone, 2*math.Pi*math.Mod(turns*float64(block.First-s.start), 1), 2*math.Pi*turns)
		for _, chain := range space {
			baseband.Multiply(chain[:block.Count], chain[:block.Count], s.tone, 1)
		}
	}
	s.receiver.Add(block)
	return nil
}

// specimen looks for a slot by the first DM-RS symbol alone, near the start.
func (s *recordingSource) specimen(ctx context.Context) *blind.Grid {
	const searched = 50 * time.Millisecond
	for _, dmrsType := range []int{1, 2} {
		r := s.recording
		r.signal.Users, r.signal.Layers = 1, 1
		r.signal.DMRS.Type, r.signal.DMRS.Length, r.signal.DMRS.Additional, r.signal.DMRS.Groups = dmrsType, 1, 0, dmrsType+1
		plain, err := r.open()
		if err != nil {
			continue
		}
		plain.most = int64(searched.Seconds()*float64(r.rate)) + 1
		found, err := plain.next(ctx)
		plain.close()
		if err == nil {
			return &found.Grid
		}
	}
	return nil
}

func (s *recordingSource) describe(summary *decoded.Summary) {
	summary.Kind = decoded.Recording
	summary.Notes = append(summary.Notes, s.notes...)
	if s.found {
		summary.ClockPPM = decoded.Number(float64(s.receiver.State().ClockOffset))
	}
	if length := time.Duration(float64(s.samples) / float64(s.rate) * float64(time.Second)); length < s.signal.Spacing.SlotLength() {
		summary.Notes = append(summary.Notes, fmt.Sprintf("Its %s make less than a slot.", units.FormatCount(s.samples, "sample")))
	}
}
