package doctor

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"cranemu/internal/result/report"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// measureWake sleeps to the ends of 2000 slots of 1 ms, as a slot loop does.
func measureWake(request host.SchedulingRequest) (report.Percentiles, host.Grant) {
	late := make([]time.Duration, 2000)
	granted := make(chan host.Grant)
	go func() {
		thread := host.Dedicate(request)
		clock, grid := timing.NewReal(time.Now(), 1), timing.Grid(time.Millisecond)
		for i := range late {
			due := grid.End(grid.At(clock.Now()))
			clock.SleepUntil(due)
			late[i] = clock.Now().Sub(due)
			thread.Idle()
		}
		granted <- thread.Grant()
	}()
	grant := <-granted

	slices.Sort(late)
	var sum time.Duration
	for _, d := range late {
		sum += d
	}
	at := func(perMille int) report.Micros { return report.InMicros(late[(len(late)-1)*perMille/1000]) }
	return report.Percentiles{
		P50: at(500), P99: at(990), P999: at(999), Max: at(1000), Mean: report.InMicros(sum / time.Duration(len(late))),
	}, grant
}

// readSystem returns a file of /proc or /sys, or "" where there is none.
func readSystem(path string) string {
	text, _ := os.ReadFile(path)
	return strings.TrimSpace(string(text))
}

// adviseOnHost names the settings that would help.
func (d *Diagnosis) adviseOnHost(read func(path string) string) {
	advise := func(applies bool, format string, values ...any) {
		if applies {
			d.Advice = append(d.Advice, fmt.Sprintf(format, values...))
		}
	}
	advise(!d.RealTime.FIFO,
		`FIFO priority is off. Allow it with "USER - rtprio 50" in /etc/security/limits.conf, `+
			`or LimitRTPRIO=50 under systemd.`)
	advise(!d.RealTime.LockedMemory,
		`Memory is not locked. Allow it with "USER - memlock unlimited" in /etc/security/limits.conf, `+
			`or LimitMEMLOCK=infinity.`)
	advise(d.Kernels == "portable", "The portable kernels are in use, which are several times slower than AVX2.")

	governor := read("/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor")
	advise(governor != "" && governor != "performance",
		"The CPU governor is %q. Try: cpupower frequency-set -g performance", governor)
	buffer, _ := strconv.Atoi(read("/proc/sys/net/core/rmem_max"))
	advise(buffer > 0 && buffer < 4<<20,
		"Socket buffers are small for large cells. Try: sysctl net.core.rmem_max=4194304 net.core.wmem_max=4194304")
	isolated := read("/sys/devices/system/cpu/isolated")
	advise(isolated != "" && len(d.RealTime.CPUs) == 0, "Cores %s are isolated. Name them in --cpus to use them.",
		isolated)

	if d.Wake.P999 > 200 {
		advise(strings.Contains(read("/proc/cpuinfo"), " hypervisor"),
			"This is a virtual machine, whose stalls no setting inside it removes.")
		advise(isolated == "" && d.Cores > 2,
			"Wake-ups have a long tail. Close other programs, or boot with isolcpus= and use --cpus.")
	}
}
