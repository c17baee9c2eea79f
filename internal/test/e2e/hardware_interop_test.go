//go:build interop && !nosoapy

package e2e

import (
	"context"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/test/interop"
	"cranemu/internal/tool/standin"
	"cranemu/phaseshifter"
)

// phaserRig is the bench behind real software. libSoapySDR reads its samples through the test
// module, and its phases are those that an unmodified iiod has written and latched.
type phaserRig struct {
	tree  interop.PhaserTree
	iiod  *interop.Peer
	flags []string
}

// startPhaserRig takes a cell's flags, and the test module's faults.
func startPhaserRig(t *testing.T, cell []string, faults string) *phaserRig {
	return startFlawedRig(t, slices.Concat(cell, unhurried), faults, standin.Flaws{}, nil)
}

// startFlawedRig takes the users' samples from elsewhere, unless users is nil.
func startFlawedRig(t *testing.T, cell []string, faults string, flaws standin.Flaws, users standin.Users) *phaserRig {
	interop.SoapyModule(t)
	rig := &phaserRig{tree: interop.NewPhaser(t)}
	feed := filepath.Join(t.TempDir(), "feed")
	rig.iiod = rig.tree.Serve(t)
	relay := listen(t, "tcp", "127.0.0.1:0")
	rig.flags = slices.Concat(cell,
		set("rrh.0.frontend=soapy:driver="+interop.SoapyDriver+",feed="+feed+faults, "rrh.0.shifter=phaser:"+relay.Addr().String()))
	offsets := standin.Offsets{Delay: 2718370 * time.Nanosecond, CarrierOffset: 500, ClockOffset: 10}
	bench, _ := benchFor(t, rig.flags, offsets, flaws, users)
	listener := listen(t, "unix", feed)

	// The blocks that nobody takes are lost, as in a radio whose buffers are full.
	blocks := make(chan []byte, 200)
	var work sync.WaitGroup
	work.Go(func() {
		defer close(blocks)
		err := bench.Play(t.Context(), func(chains [][]complex64, block hil.Block) {
			select {
			case blocks <- interop.AppendFeedBlock(nil, chains, block):
			default:
			}
		})
		if err != nil {
			t.Error(err)
		}
	})
	work.Go(func() { serveFeed(t.Context(), listener, blocks) })
	work.Go(func() { rig.relay(relay, bench) })
	t.Cleanup(work.Wait)
	return rig
}

func listen(t *testing.T, network, address string) net.Listener {
	listener, err := net.Listen(network, address)
	if err != nil {
		t.Fatal(err)
	}
	context.AfterFunc(t.Context(), func() { listener.Close() })
	return listener
}

// relay passes bytes between the RRH and iiod unchanged. Before it passes an answer it looks at the
// latch, so phases are in effect when the driver hears so, as on a chip, however busy the host is.
func (r *phaserRig) relay(listener net.Listener, bench *standin.Bench) {
	for {
		rrh, err := listener.Accept()
		if err != nil {
			return
		}
		if iiod, err := net.Dial("tcp", interop.IIODAddress); err == nil {
			go func() {
				_, _ = io.Copy(iiod, rrh)
				iiod.Close()
			}()
			for answer := make([]byte, 1024); err == nil; {
				var n int
				n, err = iiod.Read(answer)
				r.passLatchedPhases(bench)
				_, _ = rrh.Write(answer[:n])
			}
		}
		rrh.Close()
	}
}

func serveFeed(ctx context.Context, listener net.Listener, blocks <-chan []byte) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		stop := context.AfterFunc(ctx, func() { conn.Close() })
		for len(blocks) > 0 {
			<-blocks
		}
		for block := range blocks {
			if _, err := conn.Write(block); err != nil {
				break
			}
		}
		stop()
		conn.Close()
	}
}

func (r *phaserRig) passLatchedPhases(bench *standin.Bench) {
	latch := r.tree.File(1, "rx_load_spi")
	if text, _ := os.ReadFile(latch); !strings.HasPrefix(string(text), "1") {
		return
	}
	degrees, err := r.tree.Phases()
	if err != nil || os.WriteFile(latch, []byte("0"), 0o644) != nil {
		return
	}
	var phases []phaseshifter.Phase
	for _, angle := range degrees {
		phases = append(phases, phaseshifter.Unquantized.Nearest(float64(angle)*math.Pi/180))
	}
	_ = bench.Apply(context.Background(), phases) // it cannot fail
}

func TestInteropTheLoopClosesThroughSoapySDRAndIIOD(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	const slots = 12_000
	// On a slow host a sweep would outlast the channel.
	rig := startFlawedRig(t, slices.Concat(phaserCell, set(scale(5), "timing.deadline=100ms")), "", standin.Flaws{}, nil)
	r := startRun(t, slots, rig.flags...).expect(0).report()
	d := requireLocked(t, r)
	learned := decodedRate(t, r, 0.5)
	frozen := decodedRate(t, startRun(t, 3000, append(rig.flags, set("control.learning=false")...)...).expect(0).report(), 0)
	// Nothing but the two device strings differs, so this one has frames of 10 slots and power control.
	simulated := decodedRate(t, virtual(t, slots, phaserCell...), 0.5)
	t.Logf("learned %.2f, frozen %.2f, simulated %.2f bit/s/Hz; %+v; %+v", learned, frozen, simulated, r.Slots, d)
	if learned < 1.15*frozen || math.Abs(learned/simulated-1) > 0.1 {
		t.Error("the learned beams must beat the frozen ones, and be within 10 % of the simulated ones")
	}
}

func TestInteropOneRRHOnAdaptersServesWithThreeSimulated(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	rig := startPhaserRig(t, set("cell.users=4", "rrh.antennas=8", "rrh.chains=2", "rrh.wiring=partial"), "")
	r := startRun(t, 2000, rig.flags...).expect(0).report()
	requireLocked(t, r)
	requireOneCell(t, r)
}

func TestInteropDeviceFaultsCostCountedSlots(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	// 20 slots overflow, and then the radio stalls for 300 ms. Its samples are of 2 MHz.
	rig := startPhaserRig(t, phaserCell, ",overflow_at=3000000,overflow_lost=40000,stall_at=4000000,stall_ms=300")
	run := startRun(t, 1_000_000, rig.flags...)
	awaitSlots(t, run)
	awaitSlots(t, run)
	rig.iiod.Kill()
	time.Sleep(time.Second)
	rig.tree.Serve(t)
	awaitSlots(t, run)
	awaitSlots(t, run)
	run.signal(syscall.SIGINT)

	r := run.report()
	d := requireLocked(t, r)
	t.Logf("%+v; %+v; %+v", r.Slots, r.Misses, d)
	if d.Gaps < 2 || d.ShifterErrors == 0 || r.Misses.Device < 200 {
		t.Error("a fault went uncounted")
	}
	if rate := decodedRate(t, r, 0.8); rate < 3 {
		t.Errorf("the rate after the faults is %.2f", rate)
	}
}

// Nothing of ours lies between the waveform's file and the RRH, so this checks the offsets' signs too.
func TestInteropGNURadioPlaysTheWaveformThroughItsChannelModel(t *testing.T) {
	const script = `import sys
from gnuradio import blocks, channels, gr, zeromq
top = gr.top_block()
top.connect(blocks.file_source(8, sys.argv[1], True), blocks.throttle(8, 1e6),
    channels.channel_model(noise_voltage=0.02, frequency_offset=31000 / 2e6, epsilon=1 + 40e-6, taps=[0.5j]),
    zeromq.pub_sink(8, 1, sys.argv[2], 100, True))
top.run()`
	name := filepath.Join(t.TempDir(), "users")
	endpoint := "tcp://" + interop.FreeAddress(t, "tcp")
	flags := slices.Concat(unhurried,
		set("cell.rrhs=1", "cell.users=1", "rrh.antennas=1", "rrh.chains=1", "rrh.frontend=zmq:"+endpoint, "rrh.shifter=none"))
	start(t, append([]string{"hil", "waveform", "--out", name}, flags...)...).expect(0)
	interop.Start(t, exec.Command(interop.Python(t, "gnuradio.channels", "gnuradio"), "-c", script, name+".sigmf-data", endpoint)).
		AwaitListening("tcp", strings.TrimPrefix(endpoint, "tcp://"))
	r := startRun(t, 2000, flags...).expect(0).report()
	d := r.Links[0].Device
	rate := decodedRate(t, r, 0)
	// The model's resampler makes the samples 40 ppm fewer. Its noise is 0.02, half of it in the band.
	t.Logf("%.2f bit/s/Hz, %+v", rate, d)
	if math.Abs(d.CarrierOffset-31_000) > 20 || math.Abs(d.ClockOffset+40) > 2 || math.Abs(d.Noise+37) > 0.5 || rate < 6.5 {
		t.Error("the RRH does not find what GNU Radio put in")
	}
}

func TestInteropRecordingsAndTheWaveformPassTheSchema(t *testing.T) {
	const script = `import json, jsonschema, sys
for name in sys.argv[2:]: jsonschema.validate(json.load(open(name + ".sigmf-meta")), json.load(open(sys.argv[1])))`
	python := interop.Python(t, "jsonschema", "python3-jsonschema")
	schema := interop.Data(t, "sigmf/sigmf-schema.json")
	folder := t.TempDir()
	virtual(t, 30, append(phaserCell, "--record", "--out", folder)...)
	start(t, "hil", "waveform", "--out", folder+"/users").expect(0)
	if output, err := exec.Command(python, "-c", script, schema, folder+"/rrh0", folder+"/users").CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
