package report

import (
	"fmt"
	"io"
	"strings"
)

// Cores returns the processor time of all nodes over the wall time.
func (r *Report) Cores() (cores float64) {
	for _, node := range r.Nodes {
		cores += node.Cores
	}
	return cores
}

func (r *Report) writeHost(w io.Writer) {
	if len(r.Nodes) == 0 {
		return
	}
	var memory int64
	for _, node := range r.Nodes {
		memory = max(memory, node.PeakMemory)
	}
	fmt.Fprintf(w, "\nHost      %.2f cores over %d processes, at most %.0f MB in one, %s kernels\n",
		r.Cores(), len(r.Nodes), float64(memory)/1e6, r.Nodes[0].Kernels)
	if r.Clock == RealClock {
		fmt.Fprintf(w, "Real time %s\n", r.Grants())
	}
}

// Grants says which real-time settings the nodes got.
func (r *Report) Grants() string {
	var parts []string
	for _, setting := range []struct {
		name     string
		optional bool
		has      func(Node) bool
	}{
		{"FIFO priority", false, func(n Node) bool { return n.RealTime.FIFO }},
		{"FIFO given up under overload", true, func(n Node) bool { return n.RealTime.Demoted }},
		{"short time slice", true, func(n Node) bool { return n.RealTime.ShortSlice }},
		{"locked memory", false, func(n Node) bool { return n.RealTime.LockedMemory }},
		{"exact timers", false, func(n Node) bool { return n.RealTime.ExactTimers }},
		{"pinned", false, func(n Node) bool { return len(n.RealTime.CPUs) > 0 }},
	} {
		count := 0
		for _, node := range r.Nodes {
			if setting.has(node) {
				count++
			}
		}
		switch {
		case count == len(r.Nodes):
			parts = append(parts, setting.name+": yes")
		case count > 0:
			parts = append(parts, fmt.Sprintf("%s: %d of %d", setting.name, count, len(r.Nodes)))
		case !setting.optional:
			parts = append(parts, setting.name+": no")
		}
	}
	return strings.Join(parts, ", ")
}
