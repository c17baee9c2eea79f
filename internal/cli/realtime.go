package cli

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"cranemu/internal/sys/host"
)

// realTimeFlags say which real-time settings the slot threads ask for.
type realTimeFlags struct {
	priority int
	cpus     []int
}

func (f *realTimeFlags) register(command *cobra.Command) {
	command.Flags().IntVar(&f.priority, "priority", 40,
		"ask for FIFO priority `N`, from 1 to 98; 0 keeps normal scheduling")
	command.Flags().IntSliceVar(&f.cpus, "cpus", nil, "pin the slot threads to these `CORES`, such as 2,3")
}

func (f *realTimeFlags) check() error {
	if f.priority < 0 || f.priority > 98 {
		return badInput(fmt.Errorf("--priority: %d is not from 0 to 98", f.priority))
	}
	for _, cpu := range f.cpus {
		if !host.MayUse(cpu) {
			return badInput(fmt.Errorf("--cpus: this process cannot be pinned to core %d", cpu))
		}
	}
	return nil
}

func (f *realTimeFlags) request() host.SchedulingRequest {
	return host.SchedulingRequest{OwnsProcess: true, RealTime: true, Priority: f.priority, CPUs: f.cpus}
}

// childFlags gives the nth process of a run its settings. The processes take the cores in turn.
func (f *realTimeFlags) childFlags(n int) []string {
	flags := []string{"--priority=" + strconv.Itoa(f.priority)}
	if len(f.cpus) > 0 {
		flags = append(flags, "--cpus="+strconv.Itoa(f.cpus[n%len(f.cpus)]))
	}
	return flags
}
