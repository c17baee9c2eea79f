//go:build soak

package e2e

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

var soakTime = flag.Duration("soak", 30*time.Minute, "how long the soak lasts")

func residentKilobytes(t *testing.T, id int) (kilobytes int) {
	t.Helper()
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", id))
	_, rest, _ := strings.Cut(string(status), "VmRSS:")
	if _, err := fmt.Sscan(rest, &kilobytes); err != nil {
		t.Fatalf("process %d has gone", id)
	}
	return kilobytes
}

// TestSoak runs the default cell in real time with loss and jitter, and kills RRHs 1 to 3 in turn.
func TestSoak(t *testing.T) {
	const pause = 10 * time.Second
	patience += *soakTime
	slots := soakTime.Milliseconds()
	p := start(t, append([]string{"run", "--json", "--slots", strconv.FormatInt(slots, 10)}, set("fronthaul.loss=0.001", "fronthaul.jitter=100us")...)...)
	watched := map[string]int{"supervisor": p.command.Process.Pid, "BBU": child(p, " bbu "), "RRH 0": child(p, "--index 0")}
	memory := map[string][]int{}
	kills := 0
	for end := time.Now().Add(*soakTime - 2*pause); time.Now().Before(end); kills++ {
		time.Sleep(pause)
		for name, id := range watched {
			memory[name] = append(memory[name], residentKilobytes(t, id))
		}
		signal(t, child(p, fmt.Sprintf("--index %d", 1+kills%3)), syscall.SIGKILL)
	}

	r := p.expect(0).report()
	joins := 0
	for _, link := range r.Links {
		joins += link.Joins - 1
	}
	t.Logf("slots %+v, misses %+v, %d kills, %d rejoins, %.1f bit/s/Hz", r.Slots, r.Misses, kills, joins, r.Rates.MeasuredSum)
	if r.Slots.Total != slots || joins != kills || r.Timeline[len(r.Timeline)-1].Slots.OnTime == 0 {
		t.Error("the run did not carry on to its end")
	}
	// Garbage may take the first third to reach the level at which it is collected.
	for name, samples := range memory {
		third := len(samples) / 3
		first := slices.Max(samples[:third])
		middle := slices.Max(samples[third : 2*third])
		last := slices.Max(samples[2*third:])
		t.Logf("%s: %d, %d and %d kB at most in each third", name, first, middle, last)
		if last > middle+1024 {
			t.Errorf("%s grows", name)
		}
	}
}
