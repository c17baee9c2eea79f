// Package decode reads anyone's O-RAN capture or SigMF recording, and decodes its PUSCH.
package decode

import (
	"context"
	"errors"
	"fmt"
	"io"

	"cranemu/fronthaul/oran"
	"cranemu/hil"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/phy/blind"
	"cranemu/internal/result/decoded"
)

// Config says what to look for.
type Config struct {
	// Signal is on the whole carrier. FirstPRB and PRBs narrow it, unless they are negative.
	Signal         blind.Config
	FirstPRB, PRBs int
	// Slots is the most to decode, or 0 for all.
	Slots     int64
	Capture   CaptureConfig
	Recording RecordingConfig
}

// CaptureConfig holds what only a capture needs. What is not stated follows from the capture.
type CaptureConfig struct {
	// EAxCs are those to take, and Ports the UDP ports of eCPRI. Both may be empty.
	EAxCs []oran.EAxC
	Ports []uint16
	// Format settles what the sizes of the messages leave open.
	Format                                       oran.Format
	FormatStated, BandwidthStated, SubbandStated bool
}

// RecordingConfig holds what only a recording needs.
type RecordingConfig struct {
	// Rate, if not 0, takes the place of the recording's.
	Rate          hil.Hertz
	Carrier       hil.Hertz
	CarrierStated bool
}

// within returns the signal, in a file that holds the PRBs from first to before end.
func (c *Config) within(first, end int, holder string) (blind.Config, error) {
	signal := c.Signal
	signal.FirstPRB = first
	if c.FirstPRB >= 0 {
		signal.FirstPRB = c.FirstPRB
	}
	signal.PRBs = max(end-signal.FirstPRB, 1)
	if c.PRBs >= 0 {
		signal.PRBs = c.PRBs
	}
	if last := signal.FirstPRB + signal.PRBs - 1; signal.FirstPRB < first || last >= end {
		return signal, fmt.Errorf("nr.first_prb and nr.prbs give PRBs %d to %d, but %s has %d to %d",
			signal.FirstPRB, last, holder, first, end-1)
	}
	return signal, nil
}

// slot is a grid with its place in the file. The grids' numbers rise.
type slot struct {
	blind.Grid
	place decoded.Place
	// offset is the carrier offset that has been taken off.
	offset hil.Hertz
}

// source is a capture or a recording.
type source interface {
	// next returns a slot that lasts until the next call, or io.EOF.
	next(context.Context) (*slot, error)
	// describe adds what the source has found out.
	describe(*decoded.Summary)
	// specimen returns a slot on which to try other settings, if next could not give one. It may be nil.
	specimen(context.Context) *blind.Grid
	close()
}

// contents is what a source knows before its first slot.
type contents struct {
	signal blind.Config
	radios []int // their antennas
	// firstPRB and prbs are those of the grids.
	firstPRB, prbs int
}

func (c *contents) antennas() (sum int) {
	for _, antennas := range c.radios {
		sum += antennas
	}
	return sum
}

// mostAntennas is the limit for a file.
const mostAntennas = 256

// File is an open capture or recording.
type File struct {
	contents
	name   string
	source source
	most   int64
}

// Open looks through a file. The name "-" is a capture on stdin. Its errors name the file.
func Open(ctx context.Context, name string, stdin io.Reader, c Config) (*File, error) {
	f := &File{name: name, most: c.Slots}
	var err error
	if sigmf.Names(name) {
		f.source, f.contents, err = openRecording(ctx, name, &c)
		return f, err
	}
	if name == "-" {
		f.name = "standard input"
	}
	file, err := openSeekable(name, stdin)
	if err != nil {
		return nil, err
	}
	if f.source, f.contents, err = openCapture(ctx, file, &c); err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", f.name, err)
	}
	return f, nil
}

// Close releases the file.
func (f *File) Close() { f.source.close() }

// Result is what remains of a file once its blocks have been written.
type Result struct {
	Summary decoded.Summary
	Sketch  *decoded.Sketch
	// Damage is why the file could not be read to its end, if so.
	Damage error
}

// Decode gives each block to the writers, and then the summary. grid takes the .npy file, and may be nil.
func (f *File) Decode(ctx context.Context, grid GridFile, writers ...decoded.Writer) (*Result, error) {
	decoder, err := blind.New(f.signal, f.radios)
	if err != nil {
		return nil, err
	}
	t, array, result := newTally(&f.contents), newGridWriter(grid, &f.contents), &Result{}
	for f.most == 0 || t.slots < f.most {
		s, err := f.source.next(ctx)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			if !errors.Is(err, io.EOF) {
				result.Damage = fmt.Errorf("%s: %w", f.name, err)
			}
			break
		}
		found, err := decoder.Decode(&s.Grid)
		if err = errors.Join(err, array.add(s)); err != nil {
			return nil, err
		}
		for _, block := range t.add(s, found, decoder) {
			for _, w := range writers {
				if err := w.Block(&block); err != nil {
					return nil, err
				}
			}
		}
	}
	result.Summary, result.Sketch = f.summarise(ctx, t, result.Damage), t.sketch
	result.Summary.Grid, err = array.finish()
	for _, w := range writers {
		err = errors.Join(err, w.Finish(&result.Summary))
	}
	return result, err
}

func (f *File) summarise(ctx context.Context, t *tally, damage error) decoded.Summary {
	s := decoded.Summary{
		File: f.name, SpacingHz: int(f.signal.Spacing), FirstPRB: f.signal.FirstPRB, PRBs: f.signal.PRBs,
		Antennas: make([]decoded.Antenna, f.antennas()), Notes: []string{},
	}
	f.source.describe(&s)
	t.describe(&s)
	if damage != nil {
		s.Notes = append(s.Notes, fmt.Sprintf("Reading stopped early: %v.", errors.Unwrap(damage)))
	}
	if s.Total().Passed == 0 {
		specimen := t.specimen
		if specimen == nil {
			specimen = f.source.specimen(ctx)
		}
		s.Notes = append(s.Notes, advise(ctx, &f.contents, specimen, &s))
	}
	return s
}
