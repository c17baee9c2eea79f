package e2e

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"cranemu"
	"cranemu/bbu"
)

// inProcess runs all nodes in this process, where the profiler sees them.
func inProcess(t *testing.T, config bbu.Config, settings ...string) *bbu.Report {
	t.Helper()
	s, err := cranemu.LoadScenario("", settings...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := s.Run(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// allocators lists the functions that have allocated below one whose name ends in caller.
func allocators(caller string) (names []string) {
	runtime.GC()
	runtime.GC() // the profile lags by two cycles
	count, _ := runtime.MemProfile(nil, true)
	records := make([]runtime.MemProfileRecord, count+1000)
	count, _ = runtime.MemProfile(records, true)
	for _, record := range records[:count] {
		var stack []string
		for frames, more := runtime.CallersFrames(record.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			if strings.HasPrefix(frame.Function, "cranemu/") {
				stack = append(stack, frame.Function)
			}
		}
		if slices.ContainsFunc(stack, func(name string) bool { return strings.HasSuffix(name, caller) }) {
			names = append(names, stack[0])
		}
	}
	return names
}

func TestSlotLoopsNeverAllocate(t *testing.T) {
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 1
	faults := []string{"fronthaul.loss=0.02", "fronthaul.jitter=900us", "fronthaul.duplicate=0.02", "fronthaul.reorder=0.05", "fronthaul.competing=1Mbps"}
	nr := []string{"air.waveform=nr", "air.bandwidth=5MHz", "cell.rrhs=2", "cell.users=4", "rrh.chains=8", "channel.delay_spread=100ns"}
	for _, r := range []*bbu.Report{
		inProcess(t, bbu.Config{Slots: 100, Virtual: true}, nr...),
		inProcess(t, bbu.Config{Slots: 100, Virtual: true}, slices.Concat(nr, faults, []string{"fronthaul.burst=3", "channel.doppler=400Hz"})...),
		inProcess(t, bbu.Config{Slots: 60, Folder: t.TempDir(), Trace: true}, append(nr, "control.scheme=chains", "timing.scale=20")...),
		inProcess(t, bbu.Config{Slots: 100, Virtual: true}, slices.Concat(nr, faults, []string{"fronthaul.format=oran", "fronthaul.burst=5", "oran.t2a_max=2ms"})...),
		inProcess(t, bbu.Config{Slots: 60}, append(nr, "fronthaul.format=oran", "timing.scale=20", "oran.t2a_max=2ms")...),
		inProcess(t, bbu.Config{Slots: 200, Virtual: true}),
		inProcess(t, bbu.Config{Slots: 200, Virtual: true}, append(faults, "fronthaul.format=oran", "control.filter=local")...),
		inProcess(t, bbu.Config{Slots: 200, Folder: t.TempDir(), Capture: true, Trace: true}, append(faults, "timing.scale=5", "fronthaul.pacing=true")...),
	} {
		if slices.Max(r.Rates) == 0 {
			t.Errorf("nothing was decoded in %d slots", r.Slots)
		}
	}
	if len(allocators("bbu.newLoop")) == 0 {
		t.Fatal("the profile does not see the nodes")
	}
	if names := allocators(".(*loop).run"); len(names) > 0 {
		t.Errorf("allocated in a slot loop: %v", names)
	}
}
