package report

import (
	"fmt"
	"slices"
)

// Advice names the main cause of missed slots and what to change. It is empty if none missed.
func (r *Report) Advice() string {
	m := r.Misses
	switch max(m.Host, m.Compute, m.Link, m.Device, m.Peer) {
	case 0:
		return ""
	case m.Link:
		return "Mostly the link: " + r.linkAdvice()
	case m.Compute:
		if r.Clock != RealClock {
			return "Mostly compute: the stated processing times do not fit. Lower them, or raise timing.deadline."
		}
		return "Mostly compute: the work does not fit its slot. Raise timing.scale (`cranemu doctor` says how far), or shrink the cell."
	case m.Device:
		return "Mostly a device: a front end was late, had gaps or lost the signal, or a shifter failed. See the RRH's note, and `cranemu hil check`."
	case m.Peer:
		return "Mostly a peer: an RRH was not running. See its messages."
	default:
		return "Mostly host stalls, not the system under test: " + r.hostAdvice()
	}
}

func (r *Report) hostAdvice() string {
	switch {
	case len(r.Nodes) > 0 && r.Cores() > 0.7*float64(r.Nodes[0].HostCores):
		return fmt.Sprintf("the nodes compete for %s. Raise timing.scale, or use more cores or hosts.", plural(int64(r.Nodes[0].HostCores), "core"))
	case slices.ContainsFunc(r.Nodes, func(n Node) bool { return !n.RealTime.FIFO }):
		return "close other programs, or allow FIFO priority (see `cranemu doctor`)."
	default:
		return "use an idle host that is not virtual, or raise timing.scale."
	}
}

func (r *Report) linkAdvice() string {
	var lost, queued, outside int64
	var earliest, latest Micros
	for _, link := range r.Links {
		lost += link.Window.Missing + link.Downlink.Window.Missing - link.Dropped["queue"]
		queued += link.Dropped["queue"]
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
	case earliest < 0:
		return fmt.Sprintf("packets came from %.0f us, before their slot had ended. A clock is off: see timing.sync.", earliest)
	default:
		return fmt.Sprintf("packets came until %.0f us. Widen the window or timing.deadline to fit that, or lower the delay.", latest)
	}
}
