package zmq

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"net"
	"slices"
	"testing"

	"cranemu/hil"
	"cranemu/hil/internal/frontendtest"
)

func tag(item uint64, pmts string, values ...uint64) []byte {
	serialized := append(binary.LittleEndian.AppendUint64(nil, item), pmts...)
	for i, value := range values {
		if i > 0 {
			serialized = append(serialized, pmtDouble)
		}
		serialized = binary.BigEndian.AppendUint64(serialized, value)
	}
	return append(serialized, pmtFalse)
}

func rxTime(item, seconds uint64, fraction float64) []byte {
	return tag(item, "\x02\x00\x07rx_time\x0c\x00\x00\x00\x02\x0b", seconds, math.Float64bits(fraction))
}

func rxRate(item uint64, rate float64) []byte {
	return tag(item, "\x02\x00\x07rx_rate\x04", math.Float64bits(rate))
}

func hundredItems(first uint64, tags ...[]byte) []byte {
	return frame(tagged(first, uint64(len(tags)), append(slices.Concat(tags...), make([]byte, 800)...)))
}

func TestANewTimeTagShowsTheRadiosOverflow(t *testing.T) {
	const epoch = 1_800_000_000
	start := hundredItems(0, rxTime(0, epoch, 0.9999), rxRate(0, 1e6))
	gap := []hil.Block{{Count: 130}, {First: 630, Count: 70}}
	broken := []hil.Block{{Count: 130}, {First: 130, Count: 70, Broken: true}}
	overflow := hundredItems(100, rxTime(130, epoch+1, 0.00053))
	for name, c := range map[string]struct {
		sockets [][]byte
		want    []hil.Block
	}{
		"an overflow":           {[][]byte{slices.Concat(start, overflow)}, gap},
		"on two sockets":        {[][]byte{slices.Concat(start, overflow), slices.Concat(start, overflow)}, gap},
		"one socket lacks tags": {[][]byte{slices.Concat(hundredItems(0), overflow), slices.Concat(start, overflow)}, broken},
		"a tag without a loss":  {[][]byte{slices.Concat(start, hundredItems(100, rxTime(130, epoch+1, 0.00003)))}, []hil.Block{{Count: 200}}},
		"a late subscriber":     {[][]byte{slices.Concat(hundredItems(0), overflow)}, broken},
		"no rate is known":      {[][]byte{slices.Concat(hundredItems(0, rxTime(0, epoch, 0.9999)), overflow)}, broken},
		"time steps back":       {[][]byte{slices.Concat(start, hundredItems(100, rxTime(130, 0, 0)))}, broken},
		"time is not a number":  {[][]byte{slices.Concat(start, hundredItems(100, rxTime(130, epoch, math.NaN())))}, broken},
	} {
		t.Run(name, func(t *testing.T) {
			var text string
			for _, wire := range c.sockets {
				text += sink(t, "PUB", sending(wire)) + ","
			}
			frontendtest.Expect(t, open(t, text, len(c.sockets)), nil, c.want...)
		})
	}
}

// patientServer keeps to RFC 37: it waits for the client's READY, and then answers or refuses it.
func patientServer(conn net.Conn, ownType string, refusal []byte) {
	defer conn.Close()
	greeting := [greetingSize]byte{0: 0xFF, 9: 0x7F, 10: 3, 11: 1, 12: 'N', 13: 'U', 14: 'L', 15: 'L'}
	_, _ = conn.Write(greeting[:])
	_, _ = io.ReadFull(conn, greeting[:])
	frames := frameReader{in: bufio.NewReader(conn)}
	if _, body, _ := frames.next(); socketType(body) != counterparts[ownType] {
		_, _ = conn.Write(refusal)
		return
	}
	_, _ = conn.Write(ready(ownType))
	if ownType != "PUSH" {
		_, _, _ = frames.next() // the subscription or the request
	}
	sending(frame(samples(pattern, 1, 0, 10)))(conn)
}

func TestAServerMayWaitForOurReady(t *testing.T) {
	for _, ownType := range []string{"PUB", "PUSH", "REP"} {
		for name, refusal := range map[string][]byte{"ERROR": command("ERROR", []byte("\x02no")), "silence": nil, "READY": ready(ownType)} {
			t.Run(ownType+" refuses with "+name, func(t *testing.T) {
				t.Parallel()
				listener, err := net.Listen("tcp", "127.0.0.1:0")
				if err != nil {
					t.Fatal(err)
				}
				defer listener.Close()
				go func() {
					for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
						go patientServer(conn, ownType, refusal)
					}
				}()
				frontendtest.Expect(t, open(t, "tcp://"+listener.Addr().String(), 1), pattern, hil.Block{Count: 10})
			})
		}
	}
}
