package channel

import (
	"context"
	"encoding/binary"
	"io"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/npy"
	"cranemu/timing"
)

// Network is the channels of all radio heads.
type Network []Channel

// OpenAll opens the channel of every radio head.
func OpenAll(c *Config) (Network, error) {
	var all Network
	for rrh := range c.RRHs {
		channel, err := Open(c, rrh)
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

// Export writes the first slots of a cell's channel as a .npy file of complex64, with the
// axes slot, rrh, antenna, user and the scale "snr".
func Export(ctx context.Context, w io.Writer, c *Config, slots timing.Slot) error {
	all, err := OpenAll(c)
	if err != nil {
		return err
	}
	defer all.Close()
	antennas, users := c.Antennas, c.Cell.Users
	header := npy.Header{Shape: npy.Shape{int64(slots), int64(len(all)), int64(antennas), int64(users)}}
	if _, err := w.Write(header.Bytes()); err != nil {
		return err
	}
	h := kernel.Matrix{Rows: antennas, Cols: users, Stride: users, Data: make([]complex64, antennas*users)}
	for slot := range slots {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, channel := range all {
			if err := channel.At(slot, h); err != nil {
				return err
			}
			if err := binary.Write(w, binary.LittleEndian, h.Data); err != nil {
				return err
			}
		}
	}
	return nil
}
