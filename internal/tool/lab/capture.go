// Package lab does the work of the hil commands: it records and checks real devices, and writes
// the signal for a generator.
package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/sys/units"
)

const (
	captureBlock = 4096
	// capturePoll is how soon an interruption is noticed.
	capturePoll = 100 * time.Millisecond
)

// Capture asks for a recording of a front end's raw samples.
type Capture struct {
	// Device is the front end's device string, and Name the recording's.
	Device, Name string
	// Stated is what the user says of the source, with 0 for the rest.
	Stated  hil.Config
	Samples int64
	// Timeout is the longest wait for a sample.
	Timeout time.Duration
	// Note is told where the recording departs from Stated.
	Note func(string)
}

// Captured says what a recording holds.
type Captured struct {
	Samples, Lost int64
	// Gaps have a known length, and Breaks do not.
	Gaps, Breaks int
	// Shortfall is why there are fewer samples than asked for, or nil.
	Shortfall error
}

// recording is a front end that plays a file.
type recording interface {
	Meta() sigmf.Meta
	Tuned() hil.Hertz
}

// Run writes the recording, unless no sample comes.
func (c Capture) Run(ctx context.Context, frontEnd hil.FrontEnd) (Captured, error) {
	writer, err := sigmf.Create(c.Name, c.header(frontEnd))
	if err != nil {
		return Captured{}, err
	}
	defer writer.Discard()
	got, err := c.record(ctx, frontEnd, writer)
	if err != nil {
		return got, err
	}
	if got.Samples == 0 {
		return got, fmt.Errorf("nothing was captured from %q: %w", c.Device, got.Shortfall)
	}
	return got, writer.Commit()
}

// header prefers what the source reports to what the user has stated.
func (c Capture) header(frontEnd hil.FrontEnd) sigmf.Header {
	format := frontEnd.Format()
	header := sigmf.Header{
		Channels:   format.Chains,
		SampleRate: cmp.Or(format.SampleRate, c.Stated.SampleRate),
		Carrier:    c.Stated.Carrier,
		Hardware:   c.Device,
	}
	if source, ok := frontEnd.(recording); ok {
		header.Carrier = cmp.Or(source.Meta().Carrier, c.Stated.Carrier)
	}
	if format.FullScale > 0 {
		fullScale := strconv.AppendFloat(nil, float64(format.FullScale), 'f', -1, 32)
		header.Global = sigmf.Fields{sigmf.FullScaleKey: fullScale}
	}
	if header.SampleRate == 0 {
		c.Note("the source does not state its sample rate, so the recording has none; --rate adds one")
	} else if c.Stated.SampleRate != 0 && c.Stated.SampleRate != header.SampleRate {
		c.Note("the recording keeps the source's own rate of " + units.FormatHertz(header.SampleRate))
	}
	if c.Stated.Carrier != 0 && c.Stated.Carrier != header.Carrier {
		c.Note("the recording keeps the source's own carrier of " + units.FormatHertz(header.Carrier))
	}
	return header
}

// record returns an error only if the samples cannot be written.
func (c Capture) record(ctx context.Context, frontEnd hil.FrontEnd, writer *sigmf.Writer) (got Captured, _ error) {
	chains := make([][]complex64, frontEnd.Format().Chains)
	for i := range chains {
		chains[i] = make([]complex64, captureBlock)
	}
	var next hil.SampleIndex
	for got.Samples < c.Samples {
		block, err := c.read(ctx, frontEnd, chains)
		if err != nil {
			got.Shortfall = err
			break
		}
		block.Count = int(min(int64(block.Count), c.Samples-got.Samples))
		if source, ok := frontEnd.(recording); ok && source.Tuned() != 0 {
			writer.Retune(source.Tuned())
		}
		switch err := writer.Write(chains, block); {
		case errors.Is(err, sigmf.ErrFull):
			got.Shortfall = err
			return got, nil
		case err != nil:
			return got, err
		case block.Broken:
			got.Breaks++
		case got.Samples > 0 && block.First > next:
			got.Gaps++
			got.Lost += int64(block.First - next)
		}
		got.Samples += int64(block.Count)
		next = block.First + hil.SampleIndex(block.Count)
	}
	return got, nil
}

// read waits for the next block, or says why none will come.
func (c Capture) read(ctx context.Context, frontEnd hil.FrontEnd, chains [][]complex64) (hil.Block, error) {
	began := time.Now()
	for ctx.Err() == nil {
		block, err := frontEnd.Read(chains, min(capturePoll, c.Timeout))
		switch {
		case errors.Is(err, io.EOF):
			return block, errors.New("the source ended")
		case !errors.Is(err, hil.ErrTimeout):
			return block, err
		case time.Since(began) >= c.Timeout:
			return block, fmt.Errorf("the source was silent for %v (--timeout): %w", c.Timeout, err)
		}
	}
	return hil.Block{}, errInterrupted
}
