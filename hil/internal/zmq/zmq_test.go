package zmq

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontendtest"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/test/interop"
)

var pattern frontendtest.Signal = interop.Pattern

var open = frontendtest.Opener(Parse)

// sink serves one connection with each script, which begins once hands are shaken.
func sink(t testing.TB, socketType string, scripts ...func(net.Conn)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for _, script := range scripts {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			greeting := "\xff\x00\x00\x00\x00\x00\x00\x00\x00\x7f\x03\x01NULL" + strings.Repeat("\x00", 48)
			_, _ = conn.Write(append([]byte(greeting), command("READY", []byte("\x0bSocket-Type\x00\x00\x00"+string(rune(len(socketType)))+socketType))...))
			replySize := map[string]int64{"PUB": 30, "PUSH": 28, "REP": 27}[socketType]
			_, _ = io.CopyN(io.Discard, conn, greetingSize+replySize)
			script(conn)
			conn.Close()
		}
	}()
	return "tcp://" + listener.Addr().String()
}

func frame(body []byte) []byte {
	return append(binary.BigEndian.AppendUint64([]byte{flagLong}, uint64(len(body))), body...)
}

func samples(signal frontendtest.Signal, chains, first, count int) []byte {
	return sigmf.AppendCF32(nil, signal.Samples(chains, hil.SampleIndex(first), count), count)
}

func tagged(offset, tags uint64, rest []byte) []byte {
	return append(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(slices.Clone(tagMagic), offset), tags), rest...)
}

// sending sends, and then waits for the front end to hang up.
func sending(frames ...[]byte) func(net.Conn) {
	return func(conn net.Conn) {
		_, _ = conn.Write(slices.Concat(frames...))
		_, _ = io.Copy(io.Discard, conn)
	}
}

func TestAMessageMayTrickleInAcrossTimeouts(t *testing.T) {
	key := []byte{flagMore, 1, 'k'}
	frontEnd := open(t, sink(t, "PUB", func(conn net.Conn) {
		for piece := range slices.Chunk(slices.Concat(key, frame(nil), key, frame(samples(pattern, 2, 0, 3))), 7) {
			_, _ = conn.Write(piece)
			time.Sleep(12 * time.Millisecond)
		}
	}), 2)
	frontendtest.Expect(t, frontEnd, pattern, hil.Block{Count: 3})
}

func TestTagOffsetsAlignSocketsAndShowLoss(t *testing.T) {
	of := func(chain, first, count int) []byte {
		one := func(_ int, n hil.SampleIndex) complex64 { return pattern(chain, n) }
		return frame(tagged(uint64(first), 0, samples(one, 1, first, count)))
	}
	a := sink(t, "PUB", sending(of(0, 0, 300), of(0, 350, 650)))
	b := sink(t, "PUB", sending(of(1, 100, 500), of(1, 700, 300)))
	frontendtest.Expect(t, open(t, a+","+b, 2), pattern.From(100),
		hil.Block{Count: 200}, hil.Block{First: 250, Count: 250}, hil.Block{First: 600, Count: 300})
}

func TestARestartIsABreak(t *testing.T) {
	once := func(conn net.Conn) { _, _ = conn.Write(append(frame(samples(pattern, 1, 0, 50)), flagLong, 0, 0)) }
	frontEnd := open(t, sink(t, "PUSH", once, sending(frame(samples(pattern, 1, 50, 20)))), 1)
	frontendtest.Expect(t, frontEnd, pattern, hil.Block{Count: 50}, hil.Block{First: 50, Count: 20, Broken: true})
}

func TestARequestWithoutAReplyIsMadeAgain(t *testing.T) {
	answer := func(conn net.Conn) {
		got := make([]byte, 5)
		_, _ = io.ReadFull(conn, got)
		if string(got) == "\x01\x00\x00\x01\xff" {
			sending([]byte{flagMore, 0}, frame([]byte{1, 0, 0xFE, 0xFF}))(conn)
		}
	}
	frontEnd := open(t, sink(t, "REP", sending(), answer, answer, answer)+",format=sc16,reconnect=100 ms", 1)
	frontendtest.Expect(t, frontEnd, func(int, hil.SampleIndex) complex64 { return 1 - 2i }, hil.Block{Count: 1})
}

func TestMistakesAreNamed(t *testing.T) {
	one := samples(pattern, 1, 0, 1)
	for want, text := range map[string]string{
		"pass_tags on":      sink(t, "PUB", sending(frame(slices.Concat(one, one)))) + ",tags=on",
		"pass_tags off":     sink(t, "PUB", sending(frame(tagged(0, 0, slices.Concat(one, one))))) + ",tags=off",
		"vector length":     sink(t, "PUSH", sending(frame(one))),
		"limit of 32 MiB":   sink(t, "PUSH", sending([]byte{flagLong, 0x7F, 0, 0, 0, 0, 0, 0, 0})),
		`type is "PULL"`:    sink(t, "PULL", slices.Repeat([]func(net.Conn){sending()}, 1000)...),
		"refused":           "tcp://" + interop.FreeAddress(t, "tcp"),
		"cannot be aligned": sink(t, "PUB", sending(frame(tagged(0, 0, one)))) + "," + sink(t, "PUB", sending(frame(tagged(1<<40, 0, one)))),
	} {
		if err := frontendtest.AwaitError(t, open(t, text, 2)); !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAnAnnouncedSizeCostsNoMemory(t *testing.T) {
	reader := frameReader{in: bufio.NewReader(bytes.NewReader(binary.BigEndian.AppendUint64([]byte{flagLong}, maxFrameSize)))}
	if _, _, err := reader.next(); !errors.Is(err, io.EOF) || cap(reader.body) > 2*growthStep {
		t.Errorf("%v, with %d bytes held", err, cap(reader.body))
	}
}

func BenchmarkReadSlotOf16Chains(b *testing.B) {
	message := frame(samples(pattern, 16, 0, 1000))
	frontEnd := open(b, sink(b, "PUSH", func(conn net.Conn) {
		for err := error(nil); err == nil; runtime.Gosched() {
			_, err = conn.Write(message)
		}
	}), 16)
	chains := frontendtest.Buffers(16, 1000)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := frontEnd.Read(chains, time.Second); err != nil {
			b.Fatal(err)
		}
	}
}

func FuzzWire(f *testing.F) {
	f.Add(frame(tagged(5, 1, []byte("12345678\x02\x00\x01k\x07\x06\x0a\x08\x00\x00\x00\x01\x01\x00abcd\x01IIIIQQQQ"))))
	f.Add(frame(tagged(5, 2, slices.Concat(rxTime(6, 1, 0.5), rxRate(6, 1e6), []byte("IIIIQQQQ")))))
	f.Add(command("READY", []byte("\x0bSocket-Type\x00\x00\x00\x03PUB")))
	f.Fuzz(func(t *testing.T, wire []byte) {
		reader := frameReader{in: bufio.NewReader(bytes.NewReader(wire))}
		for _, body, err := reader.next(); err == nil; _, body, err = reader.next() {
			var m taggedMessage
			if m.parse(body) && (m.first < 0 || !bytes.HasSuffix(body, m.samples)) || !strings.Contains(string(body), socketType(body)) {
				t.Errorf("% x", body)
			}
			for l := (lane{itemSize: 1, rest: m}); m.parse(body) && len(l.rest.samples) > 0; {
				if run := l.cutRun(); len(run.Data) == 0 {
					t.Fatalf("an empty run in % x", body)
				}
			}
		}
	})
}
