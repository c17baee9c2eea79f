package channel

import (
	"context"
	"encoding/binary"
	"io"

	"cranemu/internal/dsp/kernel"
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

// Export writes the first slots of a cell's channel as a .npy file of complex64, with the axes slot, rrh,
// antenna, user and the scale "snr". More than one frequency adds a last axis, from the first subcarrier to the last.
func Export(ctx context.Context, w io.Writer, c *Config, slots timing.Slot, frequencies int) error {
	all, err := openAllOnBand(c, c.band().withPoints(frequencies))
	if err != nil {
		return err
	}
	defer all.Close()
	antennas, users := c.Antennas, c.Cell.Users
	header := npy.Header{Shape: npy.Shape{int64(slots), int64(len(all)), int64(antennas), int64(users)}}
	if frequencies > 1 {
		header.Shape = append(header.Shape, int64(frequencies))
	}
	if _, err := w.Write(header.Bytes()); err != nil {
		return err
	}
	h := kernel.Dense(antennas, users, make([]complex64, antennas*users))
	snapshot := kernel.Dense(len(h.Data), frequencies, make([]complex64, len(h.Data)*frequencies))
	for slot := range slots {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, channel := range all {
			for frequency := range frequencies {
				if err := channel.OnSubcarrier(slot, 0, frequency, h); err != nil {
					return err
				}
				setColumn(snapshot, frequency, h.Data)
			}
			if err := binary.Write(w, binary.LittleEndian, snapshot.Data); err != nil {
				return err
			}
		}
	}
	return nil
}
