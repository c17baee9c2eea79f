package decode

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/format/traffic"
	"cranemu/internal/sys/unpack"
)

// openSeekable opens a file that can be read twice. What comes through a pipe is copied to a temporary one.
func openSeekable(name string, stdin io.Reader) (*os.File, error) {
	from := stdin
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return file, nil
		}
		defer file.Close()
		from = file
	}
	file, err := os.CreateTemp("", "cranemu-capture-")
	if err != nil {
		return nil, err
	}
	err = os.Remove(file.Name())
	if err == nil {
		_, err = io.Copy(file, from)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

// streamID tells one antenna's samples from the others'.
type streamID struct {
	route traffic.Route
	eaxc  oran.EAxC
}

// message is an O-RAN message of either plane and direction. It lasts until the next is read.
type message struct {
	*traffic.Message
	oran.Header
	route traffic.Route
}

func (m *message) stream() streamID { return streamID{m.route, m.EAxC} }

// messages reads a capture from its start.
type messages struct {
	unpacked *unpack.Reader
	reader   *traffic.Reader
	packet   *traffic.Packet
	taken    int // of the packet's messages

	// packets and ecpri count the packets and the eCPRI messages so far.
	packets, ecpri int64
	start          time.Time
	cutOff         bool
}

func readMessages(file io.ReadSeeker, ports []uint16) (*messages, error) {
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	unpacked, err := unpack.NewReader(file)
	if err != nil {
		return nil, err
	}
	reader, err := traffic.NewReader(unpacked, traffic.Options{Ports: ports})
	if err != nil {
		unpacked.Close()
		return nil, err
	}
	return &messages{unpacked: unpacked, reader: reader, packet: &traffic.Packet{}}, nil
}

func (r *messages) close() { r.unpacked.Close() }

// next ends with io.EOF, also in a file that is cut off.
func (r *messages) next(ctx context.Context, m *message) error {
	for {
		for r.taken < len(r.packet.Messages) {
			m.Message, m.route = &r.packet.Messages[r.taken], r.packet.Route
			r.taken++
			r.ecpri++
			if (m.Type == ecpri.IQData || m.Type == ecpri.RealTimeControl) && m.Unmarshal(m.Payload()) == nil {
				return nil
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		packet, err := r.reader.Next()
		if errors.Is(err, capture.ErrCutOff) || errors.Is(err, io.ErrUnexpectedEOF) {
			r.cutOff = true
			return io.EOF
		} else if err != nil {
			return err
		}
		r.packet, r.taken = packet, 0
		r.packets++
		if r.start.IsZero() {
			r.start = packet.Time
		}
	}
}

// elapsed is the time of the last message, from the file's first packet. It is 0 in a file without times.
func (r *messages) elapsed() time.Duration {
	if r.packet.Time.IsZero() {
		return 0
	}
	return r.packet.Time.Sub(r.start)
}
