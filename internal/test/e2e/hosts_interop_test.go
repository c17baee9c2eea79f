//go:build interop && linux

package e2e

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/fronthaul"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/report"
	"cranemu/internal/test/interop"
)

// hosts are network namespaces on one bridge. Host i has the addresses 192.0.2.(i+1) and 2001:db8::(i+1).
var hosts = []string{"bbu", "rrh0", "rrh1"}

// buildNetwork works only inside interop.Isolate.
func buildNetwork(t *testing.T) {
	t.Helper()
	ip := func(format string, values ...any) {
		t.Helper()
		startCommand(t, interop.Tool(t, "ip", "iproute2"), strings.Fields(fmt.Sprintf(format, values...))...).expect(0)
	}
	if err := unix.Mount("tmpfs", "/run", "tmpfs", 0, ""); err != nil {
		t.Fatal(err)
	}
	ip("link add switch up type bridge mcast_snooping 0")
	for i, host := range hosts {
		ip("netns add %s", host)
		ip("link add to-%s up master switch type veth peer name eth0 address 02:aa:00:00:00:%02x netns %[1]s", host, i)
		for _, step := range []string{"link set eth0 up", fmt.Sprintf("address add 192.0.2.%d/24 dev eth0", i+1), fmt.Sprintf("address add 2001:db8::%d/64 dev eth0 nodad", i+1)} {
			startOn(t, host, append([]string{"ip"}, strings.Fields(step)...)...).expect(0)
		}
	}
}

func startOn(t *testing.T, host string, command ...string) *process {
	t.Helper()
	return startCommand(t, interop.Tool(t, "nsenter", "util-linux"), append([]string{"--net=/run/netns/" + host}, command...)...)
}

// site is one scenario on the three hosts.
type site struct {
	t        *testing.T
	address  string
	settings []string
}

func newSite(t *testing.T, settings string) site {
	s := site{t, "192.0.2.1", strings.Fields("cell.rrhs=2 timing.scale=10 " + settings)}
	if strings.Contains(settings, "udp6") {
		s.address = "2001:db8::1"
	}
	return s
}

func (s site) bbu(slots int) *process {
	return startOn(s.t, "bbu", append([]string{program, "bbu", "--json", "--listen", s.address, "--slots", strconv.Itoa(slots)}, set(s.settings...)...)...)
}

func (s site) rrhCommand(index int, more ...string) []string {
	return append([]string{program, "rrh", "--bbu", s.address, "--index", strconv.Itoa(index)}, set(slices.Concat(s.settings, more)...)...)
}

// watch starts tshark on the BBU's interface.
func (s site) watch() *process {
	command := []string{
		interop.Tool(s.t, "tshark", "tshark"), "-i", "eth0", "-n", "-l", "-B", "32", "-T", "fields",
		"-d", fmt.Sprintf("udp.port==%d:2,ecpri", mgmt.DefaultPort+1),
		// Power commands (kind 5) stand for the radio downlink, and are no part of the link's account.
		"-Y", "ecpri && !icmp && !icmpv6 && !(ecpri.type == 3 && ecpri.payload[9] == 05)",
	}
	for _, field := range append(frameFields, "vlan.id", "_ws.expert") {
		command = append(command, "-e", field)
	}
	tshark := startOn(s.t, "bbu", command...)
	tshark.awaitLine("Capture started")
	s.t.Cleanup(func() {
		// Killed outright, it would leave its dumpcap and a file behind.
		tshark.signal(unix.SIGINT)
		tshark.wait()
	})
	return tshark
}

// frames waits until tshark has shown as many as the report has.
func (s site) frames(tshark *process, r *report.Report) (frames []shownFrame) {
	var sent int
	for _, link := range r.Links {
		sent += int(link.Sent + link.Downlink.Sent)
	}
	eventually(s.t, fmt.Sprintf("tshark to show %d frames", sent), func() bool { return strings.Count(tshark.stdout.String(), "\n") >= sent })
	for line := range strings.Lines(tshark.stdout.String()) {
		row := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		if row[6] != "" || strings.Replace(r.Settings["fronthaul.vlan"], "0", "", 1) != row[5] {
			s.t.Fatalf("tshark shows a flag or a wrong VLAN: %q", row)
		}
		frames = append(frames, frameOf(s.t, row))
	}
	return frames
}

// spacedRate returns the median rate at which one slot's packets follow each other. A median, since
// a busy host delays some; and from the third packet on, since pacing lets two go at once.
func spacedRate(frames []shownFrame) fronthaul.Rate {
	const fullPacket = 1400 * 8
	var rates []float64
	for i := 2; i+3 < len(frames); i++ {
		if run := frames[i : i+4]; frames[i-2].line < fullPacket && min(frames[i-1].line, run[0].line, run[1].line, run[2].line) > fullPacket {
			rates = append(rates, float64(run[0].line+run[1].line+run[2].line)/(run[3].at-run[0].at).Seconds())
		}
	}
	if len(rates) == 0 {
		return 0
	}
	slices.Sort(rates)
	return fronthaul.Rate(rates[len(rates)/2])
}

func TestInteropThreeHosts(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	buildNetwork(t)
	for i, settings := range []string{
		// A wake-up can be 200 us late, which must stay well under 2 % of three packets' time.
		"fronthaul.transport=udp fronthaul.pacing=true timing.scale=50",
		"fronthaul.transport=udp6",
		"fronthaul.transport=ethernet",
		"fronthaul.transport=ethernet fronthaul.vlan=7 fronthaul.pacing=true timing.scale=50",
	} {
		t.Run(settings, func(t *testing.T) {
			s := newSite(t, settings)
			tshark := s.watch()
			// The BBU starts first, second or last.
			var bbu *process
			var rrhs []*process
			starts := []func(){
				func() { rrhs = append(rrhs, startOn(t, "rrh0", s.rrhCommand(0)...)) },
				func() {
					// A time namespace moves the monotonic clock, as another boot time would.
					skewed := s.rrhCommand(1, "rrh.1.clock_offset=250ms", "rrh.1.clock_drift=100ppm")
					rrhs = append(rrhs, startOn(t, "rrh1", append([]string{"unshare", "--time", "--monotonic=86400"}, skewed...)...))
				},
			}
			for _, next := range slices.Insert(starts, i%3, func() { bbu = s.bbu(300); bbu.awaitLine("waiting on") }) {
				next()
				if bbu == nil {
					rrhs[len(rrhs)-1].awaitLine("waiting for the BBU")
				}
			}
			r := bbu.expect(0).report()
			for _, rrh := range rrhs {
				rrh.expect(0)
			}
			frames := s.frames(tshark, r)
			checkTotals(t, frames, r)
			checkClocks(t, r)
			if r.Slots.Total != 300 || r.Slots.Lost == 300 || r.Rates.MeasuredSum < 0.9*r.Rates.ModelSum {
				t.Errorf("slots %+v, measured %.1f, model %.1f", r.Slots, r.Rates.MeasuredSum, r.Rates.ModelSum)
			}
			scale, _ := strconv.ParseFloat(r.Settings["timing.scale"], 64)
			for n, link := range r.Links {
				load := scale * float64(spacedRate(framesOf(frames, n, true))) / float64(link.Capacity)
				t.Logf("RRH %d: packets spaced at %.4f of the capacity; clock %+v, delay %+v; slots %+v", n, load, *link.Clock, *link.Delay, r.Slots)
				if paced := strings.Contains(settings, "pacing"); paced != (math.Abs(load-1) <= 0.02) {
					t.Errorf("RRH %d: pacing is %v, and tshark sees %.3f times the capacity", n, paced, load)
				}
				if most := link.Capacity.Carries(300 * time.Millisecond); link.LineBits > most {
					t.Errorf("RRH %d sent %d bits, and its link carries %d", n, link.LineBits, most)
				}
				if link.Window.Missing+link.Window.Corrupt+link.Downlink.Window.Missing+link.Downlink.Window.Corrupt != 0 {
					t.Errorf("RRH %d: windows %+v up and %+v down", n, link.Window, link.Downlink.Window)
				}
			}
		})
	}
}

// checkClocks wants RRH 1's 250 ms in its offset, and none of it in its delay.
func checkClocks(t *testing.T, r *report.Report) {
	t.Helper()
	const drift, slack = 100 * time.Microsecond, time.Millisecond
	for n, offset := range []time.Duration{0, 250 * time.Millisecond} {
		link := r.Links[n]
		if link.Clock == nil || link.Delay == nil {
			t.Fatalf("RRH %d has no clock or no delay in the report", n)
		}
		if c := link.Clock; !c.Corrected || (c.Offset.Duration()-offset).Abs() > c.Uncertainty.Duration()+drift {
			t.Errorf("RRH %d is %v ahead, and the report says %+v", n, offset, *c)
		}
		if link.Delay.Min.Duration().Abs() > slack {
			t.Errorf("RRH %d: a delay of %+v us", n, *link.Delay)
		}
	}
}

func TestInteropAHostWithAnotherScenarioIsRefused(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	buildNetwork(t)
	s := newSite(t, "")
	bbu := s.bbu(20)
	for _, other := range []string{"rrh.chains=8", "fronthaul.format=oran", "fronthaul.transport=ethernet", "fronthaul.1.uplink.loss=1%"} {
		key, _, _ := strings.Cut(other, "=")
		if said := startOn(t, "rrh1", s.rrhCommand(1, other)...).expect(2).stderr.String(); !strings.Contains(said, key) {
			t.Errorf("the refusal does not name %s: %s", key, said)
		}
		bbu.awaitLine(key)
	}
	// The BBU has kept the seat.
	rrhs := []*process{startOn(t, "rrh0", s.rrhCommand(0)...), startOn(t, "rrh1", s.rrhCommand(1)...)}
	for n, link := range bbu.expect(0).report().Links {
		rrhs[n].expect(0)
		if link.Joins != 1 {
			t.Errorf("RRH %d joined %d times", n, link.Joins)
		}
	}
}
