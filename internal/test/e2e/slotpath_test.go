package e2e

import (
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"cranemu/bbu"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/rrh"
)

// inProcess runs all nodes in this process, where the profiler sees them.
func inProcess(t *testing.T, options bbu.Options, settings ...string) *report.Report {
	t.Helper()
	s, err := scenario.Load("", settings)
	if err != nil {
		t.Fatal(err)
	}
	// Each slot thread keeps one of the scheduler's places.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(len(s.RRHs) + 3))
	var rrhs sync.WaitGroup
	defer rrhs.Wait()
	options.Scenario, options.Listen = s, "127.0.0.1:0"
	options.Notify, options.Progress = func(string) {}, func(*report.Report) {}
	options.Listening = func(address string) {
		for index := range s.RRHs {
			rrhs.Go(func() {
				if err := rrh.Run(t.Context(), rrh.Options{Scenario: s, Index: index, BBU: address, Once: true, Notify: options.Notify}); err != nil {
					t.Error(err)
				}
			})
		}
	}
	r, err := bbu.Run(t.Context(), options)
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
			if frame, more = frames.Next(); strings.HasPrefix(frame.Function, "cranemu/") {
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
	for _, r := range []*report.Report{
		inProcess(t, bbu.Options{Slots: 200, Virtual: true}),
		inProcess(t, bbu.Options{Slots: 200, Virtual: true}, append(faults, "fronthaul.format=oran", "control.filter=local")...),
		inProcess(t, bbu.Options{Slots: 200, Folder: t.TempDir(), Capture: true, Trace: true}, append(faults, "timing.scale=5", "fronthaul.pacing=true")...),
	} {
		if r.Rates.MeasuredSum == 0 {
			t.Errorf("nothing was decoded: %+v", r.Slots)
		}
	}
	if len(allocators("bbu.newNode")) == 0 {
		t.Fatal("the profile does not see the nodes")
	}
	if names := allocators(".(*node).run"); len(names) > 0 {
		t.Errorf("allocated in a slot loop: %v", names)
	}
}

func TestImportsPointOneWay(t *testing.T) {
	imports := func(path string) []string {
		list, err := exec.Command("go", "list", "-deps", path).Output()
		if err != nil {
			t.Fatal(err)
		}
		return strings.Fields(string(list))
	}
	const trueChannel = "cranemu/internal/channel"
	if radioHead := imports("cranemu/rrh"); !slices.Contains(radioHead, trueChannel) || slices.Contains(radioHead, "cranemu/bbu") {
		t.Errorf("rrh must reach %s, and not bbu", trueChannel)
	}
	for _, path := range imports("cranemu/bbu") {
		if path == trueChannel || path == "cranemu/internal/format/npy" || path == "cranemu/rrh" {
			t.Errorf("bbu imports %s, and could learn what never crossed the link", path)
		}
	}
}
