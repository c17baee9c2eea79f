package bbu

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/report"
	"cranemu/internal/sys/host"
	"cranemu/phaseshifter"
)

// constellationSize is how many of each user's symbols a report shows.
const constellationSize = 256

// shared is a copy of the slot loop's own state, for reports.
type shared struct {
	sync.Mutex
	next          time.Duration
	links         []sharedLink
	constellation [][]complex64
}

type sharedLink struct {
	tally  endpoint.Tally
	unused int64
	usage  widthUsage
	phases []phaseshifter.Phase
}

func (s *shared) allocate(n *node) {
	for _, r := range n.remotes {
		s.links = append(s.links, sharedLink{
			usage: widthUsage{sums: slices.Clone(r.usage.sums)}, phases: make([]phaseshifter.Phase, n.scenario.Array.Elements()),
		})
	}
	for range n.scenario.Cell.Users {
		s.constellation = append(s.constellation, make([]complex64, min(constellationSize, n.samples)))
	}
}

// publish copies now and then, unless the last copy is being read.
func (s *shared) publish(n *node, final bool) {
	now := host.Uptime()
	if final {
		s.Lock()
	} else if now < s.next || !s.TryLock() {
		return
	}
	defer s.Unlock()
	s.next = now + 200*time.Millisecond
	for i, r := range n.remotes {
		link := &s.links[i]
		link.tally, link.unused, link.usage.slots = r.port.Tally(), n.unused[i], r.usage.slots
		copy(link.usage.sums, r.usage.sums)
		copy(link.phases, n.steering.frames.learner.Phases(i))
	}
	for k, symbols := range s.constellation {
		copy(symbols, n.combiner.symbols.Row(k))
	}
}

// accountant makes reports, away from the slot loop.
type accountant struct {
	node    *node
	server  *mgmt.Server
	meter   mgmt.Meter
	started time.Time
	final   *mgmt.Usage
	// settings is made once, and shared by every report.
	settings map[string]string
}

// follow reports progress until the slot loop stops.
func (a *accountant) follow(stopped <-chan error) error {
	pause := 500 * time.Millisecond
	if a.node.options.Detailed {
		pause = time.Second
	}
	ticker := time.NewTicker(pause)
	defer ticker.Stop()
	for {
		select {
		case err := <-stopped:
			a.final = new(a.meter.Read())
			return err
		case <-ticker.C:
			a.node.options.Progress(a.report(a.node.options.Detailed))
		}
	}
}

func (a *accountant) report(detail bool) *report.Report {
	n, s := a.node, a.node.scenario
	r := &report.Report{
		Format: report.Format, Name: s.Name, Started: a.started.Round(time.Millisecond), Clock: report.RealClock,
		SlotUS: report.InMicros(s.Timing.Slot), DeadlineUS: report.InMicros(s.Timing.Deadline),
	}
	if n.options.Virtual {
		r.Clock = report.VirtualClock
	}
	if n.journal.Fill(r, detail); !detail {
		return r
	}
	usage := a.meter.Read()
	if a.final != nil {
		usage.CPU, usage.Wall, r.Interrupted = a.final.CPU, a.final.Wall, n.oldest < n.end
	}
	if a.settings == nil {
		a.settings = map[string]string{}
		for _, setting := range s.Settings() {
			a.settings[setting.Key] = setting.Value
		}
	}
	r.WallSeconds, r.Nodes, r.Settings = usage.Wall.Seconds(), []report.Node{nodeOf("bbu", usage)}, a.settings

	n.shared.Lock()
	defer n.shared.Unlock()
	for i := range n.remotes {
		status, joins := a.server.Status(i)
		r.Links = append(r.Links, a.link(i, &status, joins))
		r.Nodes = append(r.Nodes, nodeOf(fmt.Sprintf("rrh %d", i), status.Usage))
	}
	for k, symbols := range n.shared.constellation {
		for _, symbol := range symbols {
			r.Users[k].Constellation = append(r.Users[k].Constellation, [2]float32{plotted(real(symbol)), plotted(imag(symbol))})
		}
	}
	return r
}

// plotted keeps a coordinate short, and within what JSON can hold.
func plotted(v float32) float32 {
	if !(v > -9 && v < 9) {
		return 9
	}
	return float32(math.Round(1000*float64(v)) / 1000)
}

func nodeOf(name string, u mgmt.Usage) report.Node {
	return report.Node{
		Name: name, Cores: float64(u.CPU) / float64(max(u.Wall, 1)), HostCores: u.Cores,
		PeakMemory: u.PeakMemory, Kernels: u.Kernels, RealTime: u.Grant,
	}
}

func (a *accountant) link(i int, status *mgmt.Status, joins int) report.Link {
	n := a.node
	own, theirs, remote := &n.shared.links[i], &status.Port, n.remotes[i]
	link := report.Link{
		Direction: a.direction(remote.uplink, theirs, &own.tally), Downlink: a.direction(remote.downlink, &own.tally, theirs),
		NarrowedSlots: status.Narrowed, ShedBits: status.Shed, SkippedSlots: map[string]int64{}, Clipped: status.Clipped, Joins: joins,
	}
	link.Device = status.Device
	link.StreamBudget = n.budget.StreamBits(link.Capacity)
	link.SlotBudget = n.budget.Uplink(link.StreamBudget).ByUse(n.scenario.Fronthaul.Counts)
	link.PeakSlotBits, link.Downlink.PeakSlotBits = own.tally.PeakSlot, own.tally.PeakBurst
	// An RRH uses a late order in a later slot, but the BBU has no use for such a packet.
	link.Dropped["early"], link.Dropped["late"], link.Dropped["bbu_behind"] = own.tally.Early, own.tally.Late, own.unused

	var bits int64
	for _, sum := range own.usage.sums {
		link.Widths, bits = append(link.Widths, float64(sum)/float64(max(own.usage.slots, 1))), bits+sum
	}
	link.StreamBits = float64(bits) / float64(max(own.usage.slots, 1))
	for _, cause := range []wire.Cause{wire.CauseHost, wire.CauseCompute, wire.CauseDevice} {
		link.SkippedSlots[cause.String()] = status.Skipped[cause]
	}
	for _, phase := range own.phases {
		link.Phases = append(link.Phases, uint16(phase))
	}
	if c := status.Clock; !n.options.Virtual {
		link.Clock = &report.Clock{Offset: report.InMicros(c.Offset), Uncertainty: report.InMicros(c.Uncertainty), Corrected: c.Corrected}
	}
	return link
}

// direction joins the two ends' tallies.
func (a *accountant) direction(config *fronthaul.LinkConfig, sender, receiver *endpoint.Tally) report.Direction {
	// The ends' tallies are of one moment only at the end of a run, and only if neither was killed.
	sent := receiver.Offered + receiver.Overflows
	if a.final != nil {
		sent = max(sent, sender.Sent)
	}
	fates := receiver.Fates
	d := report.Direction{
		Capacity: config.Peak(), Sent: sent, Packets: receiver.Packets,
		LineBits: receiver.LineBits, ECPRIBits: receiver.ECPRIBits, SampleBits: receiver.SampleBits,
		Dropped: map[string]int64{
			"loss": fates[fronthaul.LostAtRandom], "burst": fates[fronthaul.LostInBurst], "outage": fates[fronthaul.LostInOutage],
			"queue": fates[fronthaul.QueueFull], "corrupt": receiver.Corrupt, "socket_overflow": receiver.Overflows,
			"send_failed": sender.SendFailed, "network": sent - receiver.Offered - receiver.Overflows,
		},
		Injected: report.Injected{Duplicated: receiver.Duplicated, Reordered: receiver.Overtaken},
		Window: report.Window{
			Early: receiver.Early, OnTime: receiver.OnTime, Late: receiver.Late, Duplicate: receiver.Duplicate,
			Corrupt: receiver.Corrupt, Reordered: receiver.Reordered,
			Missing:       sent - receiver.Early - receiver.OnTime - receiver.Late - receiver.Corrupt,
			ReportedEarly: sender.ReportedEarly, ReportedLate: sender.ReportedLate,
			Arrivals: rangeOf(receiver.Offsets), Histogram: histogramOf(receiver, a.node.scenario.Timing.Slot),
		},
		Delay: rangeOf(receiver.Delay),
	}
	for _, count := range fates[fronthaul.Delivered+1:] {
		d.Injected.Lost += count
	}
	return d
}

func rangeOf(span endpoint.Span) *report.Range {
	if span.Count == 0 {
		return nil
	}
	return &report.Range{Min: report.InMicros(span.Min), Mean: report.InMicros(span.Sum / time.Duration(span.Count)), Max: report.InMicros(span.Max)}
}

// histogramOf leaves out the empty bins at both ends.
func histogramOf(tally *endpoint.Tally, slot time.Duration) report.Histogram {
	counts, bin := tally.Histogram[:], slot/endpoint.BinsPerSlot
	first := max(slices.IndexFunc(counts, func(count int64) bool { return count > 0 }), 0)
	for len(counts) > first && counts[len(counts)-1] == 0 {
		counts = counts[:len(counts)-1]
	}
	return report.Histogram{
		Start: report.InMicros(time.Duration(first-endpoint.ZeroBin) * bin), Bin: report.InMicros(bin), Counts: slices.Clone(counts[first:]),
	}
}
