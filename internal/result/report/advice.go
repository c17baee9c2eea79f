package report

import (
	"cmp"
	"fmt"
	"slices"

	"cranemu/internal/sys/units"
)

// Advice names the main cause of missed slots and what to change. It is empty if none missed.
func (r *Report) Advice() string {
	m := r.Misses
	most := max(m.Host, m.Compute, m.Link, m.Device, m.Peer, m.Contention, m.Unexplained)
	if most == 0 {
		return ""
	}
	cause, advice := r.adviceOn(most)
	if 2*most <= m.Total() {
		return "Several causes, led by " + cause + ": " + advice
	}
	return "Mostly " + cause + ": " + advice
}

// adviceOn is about the cause that has so many misses.
func (r *Report) adviceOn(misses int64) (cause, advice string) {
	switch m := r.Misses; {
	case misses == m.Link:
		return "the link", cmp.Or(r.exchangeAdvice(), r.linkAdvice())
	case misses == m.Compute && r.Clock != RealClock:
		return "compute", "the stated processing times do not fit. Lower them, or raise timing.deadline."
	case misses == m.Compute:
		return "compute", "the work does not fit its slot. " +
			"Raise timing.scale (`cranemu doctor` says how far), or shrink the cell."
	case misses == m.Device:
		return "a device", "a front end was late, had gaps or lost the signal, or a shifter failed. " +
			"See the RRH's note, and `cranemu hil check`."
	case misses == m.Peer:
		return "a peer", "an RRH was not running. See its messages."
	case misses == m.Contention:
		return "contention", "nodes waited for cores that other nodes held. " +
			"Raise timing.scale (`cranemu doctor` says how far), or use more cores or hosts."
	case misses == m.Host && r.Clock != VirtualClock:
		return "the host", "it kept nodes from running. " + r.hostAdvice()
	default:
		// The first release counted these as the host's, even on the virtual clock.
		return "unexplained delays", "they may come from the host or from the system under test. " +
			"--trace shows in which stage they fall."
	}
}

func (r *Report) hostAdvice() string {
	switch {
	case len(r.Nodes) > 0 && r.Cores() > 0.7*float64(r.Nodes[0].HostCores):
		cores := units.FormatCount(int64(r.Nodes[0].HostCores), "core")
		return fmt.Sprintf("The nodes nearly fill its %s. Raise timing.scale, or use more cores or hosts.", cores)
	case slices.ContainsFunc(r.Nodes, func(n Node) bool { return !n.RealTime.FIFO }):
		return "Close other programs, or allow FIFO priority (see `cranemu doctor`)."
	default:
		return "Use an idle host that is not virtual, or raise timing.scale."
	}
}

func (r *Report) linkAdvice() string {
	var lost, queued, early, outside int64
	var earliest, latest Micros
	for _, link := range r.Links {
		lost += link.Window.Missing + link.Downlink.Window.Missing - link.Dropped["queue"]
		queued += link.Dropped["queue"]
		early += link.Window.Early
		outside += link.Window.Early + link.Window.Late
		if a := link.Window.Arrivals; a != nil {
			earliest, latest = min(earliest, a.Min), max(latest, a.Max)
		}
	}
	switch {
	case lost > max(queued, outside):
		return "packets were lost, and each costs the streams in it."
	case queued > 0:
		return "its queue overflowed. Lower fronthaul.competing, or raise fronthaul.queue and timing.deadline."
	case outside == 0 && r.Slots.Late == 0:
		return "no packet was lost or late. Other traffic or a script may have left no room for a stream: " +
			"see fronthaul.competing and fronthaul.script."
	case early > 0 && earliest < 0: // bursts arrive before their slot's end, within the window
		return fmt.Sprintf("packets came from %.0f us, before their slot had ended. "+
			"A clock is off: see timing.sync.", earliest)
	default:
		return fmt.Sprintf("packets came until %.0f us. "+
			"Widen the window or timing.deadline to fit that, or lower the delay.", latest)
	}
}
