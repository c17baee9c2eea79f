package radio

import (
	"errors"

	"cranemu/internal/format/recording"
	"cranemu/internal/phy"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

// recorder is a radio that also writes its slots to a file, off the slot path. On the real clock
// it leaves out the slots that the disk has no time for.
type recorder struct {
	Radio
	config *Config
	log    *Log

	slots   *queue
	virtual bool
	// written is nil until the run starts.
	written chan error
}

func (r *recorder) Start(clock timing.Clock, virtual bool) error {
	if err := r.Radio.Start(clock, virtual); err != nil {
		return err
	}
	writer, err := recording.Create(r.config.Record, r.config.Recording, virtual)
	if err != nil {
		return err
	}
	r.virtual = virtual
	r.written = make(chan error, 1)
	go func() { r.written <- r.write(writer) }()
	return nil
}

func (r *recorder) write(writer *recording.Writer) (failure error) {
	defer writer.Discard()
	for buffer := range r.slots.full {
		if failure == nil {
			failure = writer.WriteSlot(buffer.slot, buffer.samples, &buffer.state)
		}
		if failure != nil {
			r.log.count(&r.log.Unrecorded, 1)
			r.log.problem(failure.Error())
		}
		r.slots.free <- buffer
	}
	if failure != nil && !errors.Is(failure, recording.ErrFull) {
		return failure
	}
	return writer.Commit()
}

func (r *recorder) Capture(slot timing.Slot, air control.Air) (Capture, error) {
	capture, err := r.Radio.Capture(slot, air)
	if err != nil {
		return capture, err
	}
	if !r.virtual && len(r.slots.free) == 0 {
		r.log.count(&r.log.Unrecorded, 1)
		return capture, nil
	}
	buffer := <-r.slots.free
	amplitudes := capture.Amplitudes
	if len(amplitudes) == 0 {
		amplitudes = air.Amplitudes
	}
	for chain := range buffer.samples.Rows {
		copy(buffer.samples.Row(chain), capture.Samples.Row(chain))
	}
	buffer.slot = slot
	buffer.state = recording.State{
		Phases:     capture.Phases,
		Unsettled:  capture.Unsettled,
		Block:      wholeBlock(&capture),
		Amplitudes: append(buffer.state.Amplitudes[:0], amplitudes...),
	}
	r.slots.full <- buffer
	return capture, nil
}

// Close puts the recording in place.
func (r *recorder) Close() (err error) {
	if r.written != nil {
		close(r.slots.full)
		err = <-r.written
	}
	// A device that fails to close has spoilt no result.
	_ = r.Radio.Close()
	return err
}

// wholeBlock leaves out the halves of a block, which a recording has no way to mark.
func wholeBlock(capture *Capture) int {
	if capture.Chains != AllChains {
		return phy.NoBlock
	}
	return capture.Block
}
