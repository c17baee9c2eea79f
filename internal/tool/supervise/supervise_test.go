package supervise

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"cranemu/internal/result/report"
)

// cell is a supervised BBU with two RRHs, all stand-ins.
type cell struct {
	t    *testing.T
	log  string
	stop context.CancelFunc
	done chan struct{}

	// These may be read once done is closed.
	heard  []string
	result *report.Report
	err    error
}

// startCell tells each named node how to act. See standIn.
func startCell(t *testing.T, restart bool, acts map[string]string) *cell {
	t.Parallel()
	ctx, stop := context.WithCancel(t.Context())
	c := &cell{t: t, log: filepath.Join(t.TempDir(), "log"), stop: stop, done: make(chan struct{})}
	if err := os.WriteFile(c.log, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	options := Options{
		Program:  os.Args[0],
		RRHs:     2,
		Settings: []report.Setting{{Key: "log", Value: c.log}},
		Listen:   "anywhere",
		BBUFlags: []string{"--extra"},
		RRHFlags: func(_ int, restarted bool) []string { return []string{fmt.Sprint("--restarted=", restarted)} },
		Restart:  restart,
		Notify:   func(text string) { c.heard = append(c.heard, text) },
		Progress: func(r *report.Report) { c.heard = append(c.heard, r.Name) },
	}
	for name, act := range acts {
		options.Settings = append(options.Settings, report.Setting{Key: name, Value: act})
	}
	go func() {
		defer close(c.done)
		c.result, c.err = Run(ctx, options)
	}()
	t.Cleanup(func() { <-c.done })
	return c
}

// started returns the children so far, in order.
func (c *cell) started() (ids []int, commands []string) {
	text, _ := os.ReadFile(c.log)
	for line := range strings.Lines(string(text)) {
		number, command, _ := strings.Cut(strings.TrimSpace(line), " ")
		id, err := strconv.Atoi(number)
		if err != nil {
			c.t.Fatal(err)
		}
		ids = append(ids, id)
		commands = append(commands, command)
	}
	return ids, commands
}

// await returns the process id of the child with that command line, once it runs.
func (c *cell) await(command string) int {
	c.t.Helper()
	for giveUp := time.Now().Add(20 * time.Second); time.Now().Before(giveUp); time.Sleep(5 * time.Millisecond) {
		ids, commands := c.started()
		if i := slices.Index(commands, command); i >= 0 {
			return ids[i]
		}
	}
	c.t.Fatalf("%q never started", command)
	return 0
}

func (c *cell) signal(command string, signal syscall.Signal) {
	c.t.Helper()
	if err := syscall.Kill(c.await(command), signal); err != nil {
		c.t.Fatal(err)
	}
}

// finish waits for Run, and checks that every child has ended and been reaped.
func (c *cell) finish() {
	c.t.Helper()
	<-c.done
	ids, commands := c.started()
	for i, id := range ids {
		if !errors.Is(syscall.Kill(id, 0), syscall.ESRCH) {
			c.t.Errorf("%q was left behind", commands[i])
		}
	}
}

func (c *cell) expectReport() {
	c.t.Helper()
	c.finish()
	if c.err != nil || c.result == nil || c.result.Name != "final" {
		c.t.Errorf("got the report %v and the error %v", c.result, c.err)
	}
}

func (c *cell) expectFailure(status int, text string) {
	c.t.Helper()
	c.finish()
	failure, ok := errors.AsType[*Failure](c.err)
	if !ok || failure.Status != status || !strings.HasPrefix(failure.Error(), text) {
		c.t.Errorf("got %#v, want status %d and %q", c.err, status, text)
	}
}

const bbuCommand = "bbu --listen anywhere --extra --supervised"

func rrhCommand(index int, restarted bool) string {
	return fmt.Sprintf("rrh --index %d --bbu %s --restarted=%t --supervised", index, standInAddress, restarted)
}

func TestRRHsStartAfterTheBBUAndAStopGivesItsReport(t *testing.T) {
	c := startCell(t, true, nil)
	c.await(rrhCommand(0, false))
	c.await(rrhCommand(1, false))
	c.stop()
	c.expectReport()
	if _, commands := c.started(); len(commands) != 3 || commands[0] != bbuCommand {
		t.Errorf("started %q", commands)
	}
	if want := []string{"so far", "during the run"}; !slices.Equal(c.heard, want) {
		t.Errorf("heard %q, want %q", c.heard, want)
	}
}

func TestKilledRRHIsRestarted(t *testing.T) {
	c := startCell(t, true, nil)
	c.signal(rrhCommand(1, false), syscall.SIGKILL)
	c.await(rrhCommand(1, true))
	c.stop()
	c.expectReport()
	if _, commands := c.started(); len(commands) != 4 {
		t.Errorf("started %q", commands)
	}
}

func TestRRHKilledBeforeTheRunFailsItWithoutRestart(t *testing.T) {
	c := startCell(t, false, map[string]string{"bbu": "wait"})
	c.signal(rrhCommand(1, false), syscall.SIGKILL)
	c.expectFailure(-1, "RRH 1: signal: killed")
}

func TestEarlyFailuresEndTheRunWithTheChildsMessage(t *testing.T) {
	for text, want := range map[string]struct {
		acts   map[string]string
		status int
	}{
		"BBU: no such device":        {map[string]string{"bbu": "fail"}, 2},
		"RRH 1: no such device":      {map[string]string{"bbu": "wait", "rrh1": "fail"}, 2},
		"RRH 0: panic: out of order": {map[string]string{"rrh0": "crash"}, -1},
	} {
		t.Run(text, func(t *testing.T) { startCell(t, true, want.acts).expectFailure(want.status, text) })
	}
}

func TestBBUWithoutAReportIsAnError(t *testing.T) {
	c := startCell(t, true, map[string]string{"bbu": "say nothing"})
	c.finish()
	if c.err == nil || !strings.Contains(c.err.Error(), "without a report") {
		t.Errorf("got %v", c.err)
	}
}

func TestKilledBBULeavesNoRRHNotEvenOneThatHangs(t *testing.T) {
	c := startCell(t, true, map[string]string{"rrh0": "hang"})
	c.await(rrhCommand(0, false))
	c.await(rrhCommand(1, false))
	c.signal(bbuCommand, syscall.SIGKILL)
	c.expectFailure(-1, "BBU: signal: killed")
}

func TestStopReachesASuspendedBBU(t *testing.T) {
	c := startCell(t, true, nil)
	c.await(rrhCommand(0, false))
	c.signal(bbuCommand, syscall.SIGSTOP)
	c.stop()
	c.expectReport()
}

func TestMissingProgramIsNamed(t *testing.T) {
	_, err := Run(t.Context(), Options{Program: filepath.Join(t.TempDir(), "absent")})
	if err == nil || !strings.Contains(err.Error(), "cannot start BBU") {
		t.Errorf("got %v", err)
	}
}
