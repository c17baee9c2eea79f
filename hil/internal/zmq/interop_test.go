//go:build interop

package zmq

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontendtest"
	"cranemu/internal/test/interop"
)

// period is the length of the file that the peers loop.
const period = 20_000

func looped(chain int, n hil.SampleIndex) complex64 { return pattern(chain, n%period) }

func patternFile(t *testing.T, chains int) string {
	path := filepath.Join(t.TempDir(), "pattern.cf32")
	if err := os.WriteFile(path, samples(pattern, chains, 0, period), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// joined reads one sample, and returns the signal of a subscriber who has joined there.
func joined(t *testing.T, frontEnd hil.FrontEnd) frontendtest.Signal {
	chains := frontendtest.Buffers(2, 1)
	if _, err := frontEnd.Read(chains, time.Minute); err != nil {
		t.Fatal(err)
	}
	first := chains[0][0]
	for n := range hil.SampleIndex(period) {
		if looped(0, n) == first {
			return frontendtest.Signal(looped).From(n)
		}
	}
	t.Fatalf("%v is not in the pattern", first)
	return nil
}

func TestInteropGNURadio(t *testing.T) {
	python := interop.Python(t, "gnuradio.zeromq", "gnuradio")
	endpoint := func() string { return "tcp://" + interop.FreeAddress(t, "tcp") }
	sinks := []string{"pub:bare:" + endpoint(), "push:bare:ipc://" + t.TempDir() + "/s"}
	for _, kind := range []string{"pub:tags:", "push:bare:", "push:tags:", "rep:bare:", "rep:tags:"} {
		sinks = append(sinks, kind+endpoint(), kind+endpoint()+"+"+endpoint())
	}
	interop.Start(t, exec.Command(python, append([]string{"testdata/gnuradio_sinks.py", patternFile(t, 2)}, sinks...)...))
	for _, sink := range sinks {
		t.Run(sink, func(t *testing.T) {
			frontEnd := open(t, strings.ReplaceAll(strings.SplitN(sink, ":", 3)[2], "+", ","), 2)
			if strings.HasPrefix(sink, "pub") {
				frontendtest.Expect(t, frontEnd, joined(t, frontEnd), hil.Block{First: 1, Count: 100_000})
			} else {
				frontendtest.Expect(t, frontEnd, looped, hil.Block{Count: 100_000})
			}
		})
	}
}

// srsRAN is not in Debian, so libzmq plays its transmitter, heartbeats added.
func TestInteropSrsRANConventionAcrossARestart(t *testing.T) {
	const script = `import sys, zmq
s = zmq.Context().socket(zmq.REP)
s.heartbeat_ivl = 5
s.heartbeat_timeout = 60000
s.bind(sys.argv[1])
data = open(sys.argv[2], "rb").read()
for at in range(0, len(data), 8000):
    assert s.recv() == b"\xff"
    s.send(data[at:at + 8000])
s.recv()
import signal; signal.pause()`
	python := interop.Python(t, "zmq", "python3-zmq")
	endpoint := "tcp://" + interop.FreeAddress(t, "tcp")
	frontEnd := open(t, endpoint, 1)
	for run := range 2 {
		peer := interop.Start(t, exec.Command(python, "-c", script, endpoint, patternFile(t, 1)))
		frontendtest.Expect(t, frontEnd, looped, hil.Block{First: hil.SampleIndex(run * period), Count: period, Broken: run > 0})
		peer.Kill()
	}
}

func TestInteropGNURadioPassesOnTheTimeOfAnOverflow(t *testing.T) {
	const script = `import pmt, signal, sys
from gnuradio import blocks, gr, zeromq
def tag(item, key, value): return gr.tag_utils.python_to_tag((item, pmt.intern(key), value, pmt.intern("radio")))
def at(seconds, fraction): return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
tags = [tag(0, "rx_time", at(7, 0.999)), tag(0, "rx_rate", pmt.from_double(2e6)), tag(12345, "rx_time", at(8, 0.006))]
top = gr.top_block()
top.connect(blocks.vector_source_c([0] * 10**6, False, 1, tags), zeromq.push_sink(8, 1, sys.argv[1], 100, True))
top.start()
signal.pause()`
	endpoint := "tcp://" + interop.FreeAddress(t, "tcp")
	interop.Start(t, exec.Command(interop.Python(t, "gnuradio.zeromq", "gnuradio"), "-c", script, endpoint))
	frontendtest.Expect(t, open(t, endpoint, 1), nil, hil.Block{Count: 12_345}, hil.Block{First: 14_000, Count: 5000})
}

// Each flowgraph sends what its source takes from us straight back.
func TestInteropGNURadioTakesWhatWeTransmit(t *testing.T) {
	const script = `import signal, sys
from gnuradio import gr, zeromq
top = gr.top_block()
for text in sys.argv[1:]:
    kind, tags, ours, back = text.split()
    top.connect(getattr(zeromq, kind + "_source")(8, 2, ours, 100, tags == "on", 10), zeromq.push_sink(8, 2, back, 100, False, 10))
top.start()
signal.pause()`
	args := []string{"-c", script}
	returns := map[string]string{}
	for kind, ours := range map[string]string{"pull": "push", "req": "rep", "sub": "pub"} {
		for _, tags := range []string{"on", "off"} {
			out, back := "tcp://"+interop.FreeAddress(t, "tcp"), "ipc://"+t.TempDir()+"/back"
			frontendtest.Play(t, openTransmitter(t, out+",socket="+ours+",tags="+tags), 2, looped)
			args = append(args, strings.Join([]string{kind, tags, out, back}, " "))
			returns[kind+" "+tags] = back
		}
	}
	frontEnds := map[string]hil.FrontEnd{}
	for name, back := range returns {
		frontEnds[name] = open(t, back, 2)
	}
	interop.Start(t, exec.Command(interop.Python(t, "gnuradio.zeromq", "gnuradio"), args...))
	for name, frontEnd := range frontEnds {
		t.Run(name, func(t *testing.T) {
			if strings.HasPrefix(name, "sub") {
				frontendtest.Expect(t, frontEnd, joined(t, frontEnd), hil.Block{First: 1, Count: 20_000})
			} else {
				frontendtest.Expect(t, frontEnd, looped, hil.Block{Count: 50_000})
			}
		})
	}
}
