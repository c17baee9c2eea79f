package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/internal/result/report"
	"cranemu/internal/test/interop"
)

// slowCell holds its time even on a busy machine: a slot lasts 10 ms.
var slowCell = set("timing.scale=10", "cell.rrhs=2", "cell.users=4", "rrh.antennas=16", "rrh.chains=4")

// endless is a run that the test has to stop.
func endless(t *testing.T, command string, flags ...string) *process {
	t.Helper()
	return start(t, slices.Concat([]string{command, "--json", "--slots", "1000000", "--warmup", "0"}, slowCell, flags)...)
}

// children maps the command line of each of a process's children to its id.
func children(p *process) map[string]int { return interop.Children(p.command.Process.Pid) }

// child waits until slots run, and returns the id of the child whose command line holds text.
func child(p *process, text string) int {
	p.t.Helper()
	p.awaitLine("on time")
	for line, id := range children(p) {
		if strings.Contains(line, text) {
			return id
		}
	}
	p.t.Fatalf("no child %q among %v", text, children(p))
	return 0
}

// letRun gives a run the time for some dozens of slots.
func letRun() { time.Sleep(700 * time.Millisecond) }

func running(id int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", id))
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

func signal(t *testing.T, id int, signal syscall.Signal) {
	t.Helper()
	if err := syscall.Kill(id, signal); err != nil {
		t.Fatal(err)
	}
}

func TestSignalsEndWithAReportOfWhatRan(t *testing.T) {
	for _, stop := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(stop.String(), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			p := endless(t, "run", "--out", folder, "--pcap", "--trace")
			p.awaitLine("on time")
			nodes := children(p)
			p.signal(stop)
			r := p.expect(0).report()
			if !r.Interrupted || r.Slots.OnTime == 0 || r.Rates.MeasuredSum == 0 || r.Capture.Frames == 0 || int64(len(traceRows(t, folder))) != r.Slots.Total {
				t.Errorf("interrupted %v, slots %+v, capture %+v", r.Interrupted, r.Slots, r.Capture)
			}
			for line, id := range nodes {
				if running(id) {
					t.Errorf("left behind: %s", line)
				}
			}
		})
	}
}

func TestNoChildOutlivesAKilledParent(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	p := endless(t, "run", "--out", folder, "--trace")
	signal(t, child(p, "--index 0"), syscall.SIGSTOP)
	nodes := children(p)
	p.signal(syscall.SIGKILL)
	if len(nodes) != 3 {
		t.Fatalf("children: %v", nodes)
	}
	for line, id := range nodes {
		eventually(t, "the end of "+line, func() bool { return !running(id) })
	}
	if results, _ := filepath.Glob(filepath.Join(folder, "[a-z]*")); len(results) > 0 {
		t.Errorf("unfinished results: %v", results)
	}
}

func TestKilledRRHCostsPartialSlotsAndRejoins(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	p := endless(t, "run", "--out", folder, "--trace")
	id := child(p, "--index 1")
	signal(t, id, syscall.SIGKILL)
	p.awaitLine("RRH 1 joined")
	letRun()
	p.signal(syscall.SIGINT)
	r := p.expect(0).report()
	if r.Slots.Partial < 90 || r.Misses.Peer < 90 || r.Links[1].Joins != 2 || r.Links[0].Joins != 1 {
		t.Errorf("slots %+v, misses %+v, joins %d", r.Slots, r.Misses, r.Links[1].Joins)
	}
	rows := traceRows(t, folder)
	away := slices.IndexFunc(rows, func(row map[string]string) bool { return row["cause"] == "peer" })
	if !slices.ContainsFunc(rows[max(away, 0):], func(row map[string]string) bool { return row["outcome"] == "on_time" }) {
		t.Error("no slot was whole again")
	}
}

func TestKilledBBUIsAFailureAndLeavesNoRRH(t *testing.T) {
	t.Parallel()
	p := endless(t, "run")
	rrh := child(p, "--index 0")
	signal(t, child(p, " bbu "), syscall.SIGKILL)
	p.expect(3)
	if !strings.Contains(p.stderr.String(), "BBU: signal: killed") || running(rrh) {
		t.Errorf("said %q", p.stderr.String())
	}
}

func TestKilledRRHFailsAVirtualRun(t *testing.T) {
	t.Parallel()
	p := endless(t, "run", "--clock", "virtual")
	id := child(p, "--index 1")
	signal(t, id, syscall.SIGKILL)
	p.expect(3)
	if !strings.Contains(p.stderr.String(), "RRH 1") {
		t.Errorf("said %q", p.stderr.String())
	}
}

func TestStallsAreBlamedOnTheHost(t *testing.T) {
	for _, node := range []string{" bbu ", "--index 0"} {
		t.Run(node, func(t *testing.T) {
			t.Parallel()
			p := endless(t, "run")
			id := child(p, node)
			signal(t, id, syscall.SIGSTOP)
			letRun()
			signal(t, id, syscall.SIGCONT)
			letRun()
			p.signal(syscall.SIGINT)
			r := p.expect(0).report()
			if m := r.Misses; m.Host < 60 || m.Compute+m.Link+m.Device+m.Peer > 2 || !strings.Contains(r.Advice(), "host") {
				t.Errorf("misses %+v: %s", m, r.Advice())
			}
		})
	}
}

func threadsByPolicy(p *process) map[uint32]int {
	count := map[uint32]int{}
	tasks, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", p.command.Process.Pid))
	for _, task := range tasks {
		id, _ := strconv.Atoi(task.Name())
		if attr, err := unix.SchedGetAttr(id, 0); err == nil {
			count[attr.Policy]++
		}
	}
	return count
}

func TestRRHsStartedByHandSurviveTheBBU(t *testing.T) {
	t.Parallel()
	address := interop.FreeAddress(t, "tcp")
	var rrhs []*process
	for index := range 2 {
		rrhs = append(rrhs, start(t, append([]string{"rrh", "--bbu", address, "--index", strconv.Itoa(index)}, slowCell...)...))
		rrhs[index].awaitLine("waiting for the BBU")
	}
	for _, stop := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		bbu := endless(t, "bbu", "--listen", address)
		bbu.awaitLine("on time")
		if count := threadsByPolicy(rrhs[0]); count[unix.SCHED_FIFO] > 1 {
			t.Errorf("only the slot thread may have FIFO priority, or the runtime can hang the host: %v", count)
		}
		bbu.signal(stop)
		bbu.wait()
	}
	eventually(t, "a waiting RRH to give up its priority", func() bool {
		count := threadsByPolicy(rrhs[0])
		return count[unix.SCHED_NORMAL] > 0 && count[unix.SCHED_FIFO]+count[unix.SCHED_RR] == 0
	})
	r := start(t, append([]string{"bbu", "--json", "--slots", "50", "--listen", address}, slowCell...)...).expect(0).report()
	if r.Slots.Total != 50 || r.Slots.OnTime == 0 {
		t.Errorf("slots %+v", r.Slots)
	}
	for _, rrh := range rrhs {
		rrh.expect(0)
	}
}

func TestASecondRunCannotTakeAFolderThatIsInUse(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(t.TempDir(), "results")
	first := endless(t, "run", "--out", folder)
	first.awaitLine("on time")
	requireRefusal(t, "another cranemu is writing", "--out", folder, "--force")
	first.signal(syscall.SIGKILL)
	first.wait()
	virtual(t, 10, "--out", folder)
}

func TestSecondRRHWithOneIndexIsRefused(t *testing.T) {
	t.Parallel()
	bbu := endless(t, "bbu", "--listen", "127.0.0.1:0")
	address, _, _ := strings.Cut(bbu.awaitLine("waiting on "), " ")
	args := append([]string{"rrh", "--bbu", address}, slowCell...)
	start(t, args...)
	bbu.awaitLine("RRH 0 joined")
	if second := start(t, args...).expect(2); !strings.Contains(second.stderr.String(), "--index") {
		t.Errorf("said %q", second.stderr.String())
	}
}

// A limit on file size fails a write as a full disk does, and needs no privilege.
func TestFullDiskIsAClearErrorAndLeavesNoPartOfAFile(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	p := startCommand(t, "sh", "-c", `trap "" XFSZ; ulimit -f 16; exec "$@"`, "sh",
		program, "run", "--clock", "virtual", "--json", "--slots", "300", "--out", folder, "--pcap", "--trace")
	if r := p.expect(3).report(); r.Slots.Total == 0 {
		t.Error("the report was lost with the files")
	}
	for _, name := range []string{report.FileName, report.CaptureName, "trace.csv"} {
		if !strings.Contains(p.stderr.String(), "cannot write "+filepath.Join(folder, name)) {
			t.Errorf("no word of %s in %q", name, p.stderr.String())
		}
	}
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if info, _ := entry.Info(); info.Size() >= 16*512 || strings.HasPrefix(entry.Name(), ".") {
			t.Errorf("left %s, of %d bytes", entry.Name(), info.Size())
		}
	}
}

func TestClosedPipeIsAClearErrorAndKeepsTheResults(t *testing.T) {
	t.Parallel()
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	reader.Close()
	defer writer.Close()
	var stderr strings.Builder
	folder := t.TempDir()
	command := exec.Command(program, "run", "--clock", "virtual", "--slots", "20", "--out", folder)
	command.Stdout, command.Stderr = writer, &stderr
	if err := command.Run(); command.ProcessState.ExitCode() != 3 || !strings.Contains(stderr.String(), "broken pipe") {
		t.Errorf("%v: %s", err, stderr.String())
	}
	if r, err := report.Read(filepath.Join(folder, report.FileName)); err != nil || r.Slots.OnTime != 20 {
		t.Errorf("the stored report: %v", err)
	}
}
