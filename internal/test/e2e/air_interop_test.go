//go:build interop && !nosoapy

package e2e

import (
	"errors"
	"math"
	"math/cmplx"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/internal/result/report"
	"cranemu/internal/sys/units"
	"cranemu/internal/test/interop"
	"cranemu/internal/tool/standin"
)

func TestInteropGNURadioPlaysTwoNRUsersThroughMultipath(t *testing.T) {
	// The second user is 300 Hz higher, and 3.84 samples later. The sum passes a clock that is 10 ppm off.
	const script = `import sys, numpy
from gnuradio import blocks, channels, gr, zeromq
rate, top = 7.68e6, gr.top_block()
late = numpy.sinc(numpy.arange(24) - 11.84) * numpy.kaiser(24, 5)
delays = [[0] * 8 + [1], late]
paths = [[[1, 0, 0.4j, 0, 0.2], [0.5j, 0.2, 0, -0.2]], [[-0.4, 0.1j, 0, 0.2], [0.9, 0, -0.3, 0, 0, 0.2j]]]
chains = blocks.streams_to_vector(8, 2)
for antenna in range(2):
    both = blocks.add_cc()
    for user in range(2):
        taps = [complex(tap) for tap in numpy.convolve(delays[user], paths[antenna][user])]
        top.connect(blocks.file_source(8, sys.argv[1 + user], True),
            channels.channel_model(frequency_offset=(2000 + 300 * user) / rate, taps=taps, noise_voltage=0), (both, user))
    top.connect(both, channels.channel_model(noise_voltage=0.01, epsilon=1 + 10e-6, taps=[1], noise_seed=1 + antenna), (chains, antenna))
top.connect(chains, blocks.throttle(16, rate / float(sys.argv[4])), zeromq.pub_sink(8, 2, sys.argv[3], 100, True))
top.run()`
	const slower = "12"
	endpoint, folder := "tcp://"+interop.FreeAddress(t, "tcp"), t.TempDir()
	flags := slices.Concat(nrPair, set("timing.scale="+slower, "timing.deadline=50ms", "nr.mcs=10", "rrh.frontend=zmq:"+endpoint, "rrh.shifter=none"))
	args := []string{"-c", script}
	for _, user := range []string{"0", "1"} {
		name := filepath.Join(folder, user)
		start(t, append([]string{"hil", "waveform", "--user", user, "--out", name}, flags...)...).expect(0)
		args = append(args, name+".sigmf-data")
	}
	interop.Start(t, exec.Command(interop.Python(t, "gnuradio.channels", "gnuradio"), append(args, endpoint, slower)...)).
		AwaitListening("tcp", strings.TrimPrefix(endpoint, "tcp://"))
	r := startRun(t, 1500, flags...).expect(0).report()
	d := r.Links[0].Device
	t.Logf("%+v; %+v", r.Scored, d)
	if math.Abs(d.CarrierOffset-2150) > 100 || math.Abs(d.ClockOffset+10) > 2 {
		t.Error("the RRH does not find what GNU Radio put in")
	}
	for k := range r.Users {
		// MCS 10 is 16-QAM.
		bler := decodedBLER(t, r, k)
		t.Logf("user %d: %.1f dB, and %.2f %% of the blocks in slots that came fail", k, *r.Users[k].SINR, 100*bler)
		if bler >= 0.01 {
			t.Fail()
		}
	}
}

// decodedBLER leaves out the slots that a busy host lost, whose blocks count as failed.
func decodedBLER(t *testing.T, r *report.Report, user int) float64 {
	t.Helper()
	if r.Scored.OnTime < r.Scored.Total/2 {
		t.Fatalf("%+v", r.Scored)
	}
	return max(1-(1-*r.Users[user].BLER)*float64(r.Scored.Total)/float64(r.Scored.OnTime), 0)
}

// cabledUsers are what a radio receives of `hil transmit`.
type cabledUsers struct {
	t        *testing.T
	receiver hil.FrontEnd
	gain     complex64
	next     hil.SampleIndex
}

func (c *cabledUsers) Fill(users [][]complex64, first hil.SampleIndex) {
	part := make([][]complex64, len(users))
	for end := first + hil.SampleIndex(len(users[0])); c.next < end && c.t.Context().Err() == nil; {
		for k, user := range users {
			part[k] = user[:min(hil.SampleIndex(len(user)), max(first-c.next, 0))]
			if c.next >= first {
				part[k] = user[c.next-first:]
			}
		}
		block, err := c.receiver.Read(part, 100*time.Millisecond)
		if errors.Is(err, hil.ErrTimeout) {
			continue
		} else if err != nil {
			c.t.Error(err)
			return
		}
		c.next += hil.SampleIndex(block.Count)
		for _, samples := range part {
			for i := range samples[:block.Count] {
				samples[i] *= c.gain
			}
		}
	}
}

// transmitBackOff undoes the scaling to a peak of 0.7, since the bench takes the users at their own power.
func transmitBackOff(t *testing.T, cell []string) complex64 {
	period, err := scenarioOf(t, cell).Shaped()
	must(t, err)
	var peak float64
	for user := range period.Rows {
		for _, v := range period.Row(user) {
			peak = max(peak, cmplx.Abs(complex128(v)))
		}
	}
	return complex(float32(peak/0.7), 0)
}

func TestInteropTheNRLoopClosesFromTheTransmitterThroughSoapySDRAndIIOD(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	const slots, warmUp = 9000, "--warmup=5000"
	// The channel holds still, so that runs at different times compare.
	cell := slices.Concat(phaserCell, set("air.waveform=nr", "air.bandwidth=5MHz", "air.carrier=3.5GHz", "channel.speed=0km/h",
		"air.power=36dBm", "nr.mcs=15", "air.loop=20"))
	sender, cable := interop.SoapyCable(t)
	start(t, append([]string{"hil", "transmit", "--radio", sender}, cell...)...)
	receiver, err := frontends.Open(t.Context(), cable, hil.Config{Chains: 2, SampleRate: 7.68e6, Carrier: 3.5e9})
	must(t, err)
	t.Cleanup(func() { receiver.Close() })
	flaws := standin.Flaws{
		UserCarriers: 300, UserDelays: 500 * time.Nanosecond, Linewidth: 10, DC: new(units.Decibels(-40)), Skew: 0.2,
		Echoes: []standin.Echo{{Level: -10, Delay: 100 * time.Nanosecond}},
	}
	users := &cabledUsers{t: t, receiver: receiver, gain: transmitBackOff(t, cell)}
	rig := startFlawedRig(t, slices.Concat(cell, set(scale(10), "timing.frame=600", "timing.deadline=50ms")), "", flaws, users)
	cameGoodput := func(r *report.Report) float64 {
		t.Logf("%+v, SINRs %.1f and %.1f dB, %+v", r.Scored, *r.Users[0].SINR, *r.Users[1].SINR, r.Links[0].Device)
		return goodput(r) * float64(r.Scored.Total) / float64(r.Scored.OnTime)
	}
	learned := cameGoodput(startRun(t, slots, append(rig.flags, warmUp)...).expect(0).report())
	frozen := cameGoodput(startRun(t, 600, append(rig.flags, set("control.learning=false")...)...).expect(0).report())
	simulated := cameGoodput(virtual(t, slots, append(cell, warmUp)...))
	t.Logf("learned %.2f, frozen %.2f, simulated %.2f Mb/s", learned/1e6, frozen/1e6, simulated/1e6)
	if learned < 1.15*frozen || math.Abs(learned/simulated-1) > 0.1 {
		t.Error("the learned beams must beat the frozen ones, and be within 10 % of the simulated ones")
	}
}

func TestInteropTransmitStartsLowAndLeavesTheRadioOff(t *testing.T) {
	interop.SoapyModule(t)
	transmit := func(options string, flags ...string) (p *process, log string) {
		log = filepath.Join(t.TempDir(), "log")
		radio := "soapy:driver=" + interop.SoapyDriver + ",paced=0,log=" + log + options
		return start(t, append([]string{"hil", "transmit", "--set", "cell.users=2", "--radio", radio}, flags...)...), log
	}
	carrier := set("air.carrier=2.45GHz")
	p, _ := transmit("")
	requireText(t, p.expect(2).stderr.String(), "air.carrier")
	p, _ = transmit("", set("air.carrier=10.5GHz")...)
	if p.wait() == 0 {
		t.Error("it transmits on a carrier that the radio cannot reach")
	}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		p, log := transmit("", carrier...)
		p.awaitLine("playing 2 of the users")
		eventually(t, "a burst", func() bool { return strings.Contains(fileText(t, log), "burst timed") })
		p.signal(signal)
		p.expect(0)
		requireText(t, fileText(t, log), "gain 1 -24\nfrequency 0 2450000000", "gain 1 -24\nburst timed", "burst end", "gain 1 -24\nstream closed")
	}
	p, _ = transmit(",underflow_at=5000", append(carrier, "--duration=50ms")...)
	requireText(t, p.expect(1).stdout.String(), "sent 100000 samples", "1 underflows")
	p, log := transmit(",fail_at=5000", carrier...)
	p.expect(3)
	requireText(t, fileText(t, log), "stream closed")
}
