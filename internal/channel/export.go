package channel

import (
	"context"
	"encoding/binary"
	"io"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/mat"
	"cranemu/internal/format/ndarray"
	"cranemu/internal/format/npy"
	"cranemu/timing"
)

// Network is the channels of all RRHs.
type Network []*Channel

// OpenAll opens the channel of every RRH.
func OpenAll(c *Config) (Network, error) { return openAllOnBand(c, c.band()) }

func openAllOnBand(c *Config, b band) (Network, error) {
	var all Network
	for rrh := range c.RRHs {
		channel, err := openOnBand(c, rrh, b)
		if err != nil {
			all.Close()
			return nil, err
		}
		all = append(all, channel)
	}
	return all, nil
}

// Close closes every channel.
func (n Network) Close() {
	for _, channel := range n {
		channel.Close()
	}
}

// withPoints returns so many frequencies from the band's first to its last. A single one is the carrier.
func (b band) withPoints(points int) band {
	if points == 1 {
		return band{count: 1}
	}
	return band{first: b.first, step: b.step * float64(b.count-1) / float64(points-1), count: points}
}

// ExportShape returns the lengths of an export's axes: slot, rrh, antenna, user, and frequency if there are several.
func ExportShape(c *Config, slots timing.Slot, frequencies int) ndarray.Shape {
	shape := ndarray.Shape{int64(slots), int64(c.RRHs), int64(c.Antennas), int64(c.Cell.Users)}
	if frequencies > 1 {
		shape = append(shape, int64(frequencies))
	}
	return shape
}

// Export writes the first slots of a cell's channel as a .npy file of complex64, with the scale "snr".
// The frequencies go from the first subcarrier to the last.
func Export(ctx context.Context, w io.Writer, c *Config, slots timing.Slot, frequencies int) error {
	if _, err := w.Write(npy.Header{Shape: ExportShape(c, slots, frequencies)}.Bytes()); err != nil {
		return err
	}
	return eachSnapshot(ctx, c, slots, frequencies, func(_ timing.Slot, _ int, snapshot kernel.Matrix) error {
		return binary.Write(w, binary.LittleEndian, snapshot.Data)
	})
}

// ExportMAT writes the same array as H in a MAT-file. It may have up to mat.MaxWrittenElements.
func ExportMAT(ctx context.Context, w io.Writer, c *Config, slots timing.Slot, frequencies int) error {
	shape := ExportShape(c, slots, frequencies)
	elements := make([]complex64, shape.Len())
	antennas, users := c.Antennas, c.Cell.Users
	err := eachSnapshot(ctx, c, slots, frequencies, func(slot timing.Slot, rrh int, snapshot kernel.Matrix) error {
		for row := range snapshot.Rows {
			antenna, user := row/users, row%users
			for frequency, h := range snapshot.Row(row) {
				elements[int(slot)+int(slots)*(rrh+c.RRHs*(antenna+antennas*(user+users*frequency)))] = h
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return mat.Write(w, "H", shape, elements)
}

// eachSnapshot lends each slot's channel at each RRH, as (antennas x users) x frequencies.
func eachSnapshot(
	ctx context.Context, c *Config, slots timing.Slot, frequencies int, use func(timing.Slot, int, kernel.Matrix) error,
) error {
	all, err := openAllOnBand(c, c.band().withPoints(frequencies))
	if err != nil {
		return err
	}
	defer all.Close()
	antennas, users := c.Antennas, c.Cell.Users
	h := kernel.Dense(antennas, users, make([]complex64, antennas*users))
	snapshot := kernel.Dense(len(h.Data), frequencies, make([]complex64, len(h.Data)*frequencies))
	for slot := range slots {
		if err := ctx.Err(); err != nil {
			return err
		}
		for rrh, channel := range all {
			for frequency := range frequencies {
				if err := channel.OnSubcarrier(slot, 0, frequency, h); err != nil {
					return err
				}
				setColumn(snapshot, frequency, h.Data)
			}
			if err := use(slot, rrh, snapshot); err != nil {
				return err
			}
		}
	}
	return nil
}
