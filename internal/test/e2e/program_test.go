package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	// The test cache must see the program's sources.
	_ "cranemu/internal/cli"
	"cranemu/internal/result/report"
)

// programVariable names a program that is already built: one with the race detector, say, or
// this run's own, for a test that runs again inside a namespace.
const programVariable = "CRANEMU_TEST_PROGRAM"

// program is the path of cranemu.
var program = os.Getenv(programVariable)

// patience bounds every wait, so that a hang fails. No test depends on speed.
var patience = 3 * time.Minute

func TestMain(m *testing.M) { os.Exit(buildAndTest(m)) }

func buildAndTest(m *testing.M) int {
	if program != "" {
		return m.Run()
	}
	folder, err := os.MkdirTemp("", "cranemu-e2e")
	if err == nil {
		defer os.RemoveAll(folder)
		program = filepath.Join(folder, "cranemu")
		err = os.Chmod(folder, 0o755) // for tests that run as another user
	}
	if err == nil {
		build := exec.Command("go", "build", "-o", program, "cranemu/cmd/cranemu")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	if err == nil {
		err = os.Setenv(programVariable, program)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "cannot build cranemu:", err)
		return 1
	}
	return m.Run()
}

// output is a buffer that can be read while a process writes to it.
type output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}

// process is a started command. It is killed when its test ends.
type process struct {
	t              *testing.T
	command        *exec.Cmd
	stdout, stderr output
	done           chan struct{}
}

// start runs cranemu.
func start(t *testing.T, args ...string) *process {
	t.Helper()
	return startCommand(t, program, args...)
}

func startCommand(t *testing.T, name string, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	p := &process{t: t, command: exec.CommandContext(ctx, name, args...), done: make(chan struct{})}
	p.command.Stdout = &p.stdout
	p.command.Stderr = &p.stderr
	p.command.WaitDelay = time.Second
	if err := p.command.Start(); err != nil {
		cancel()
		t.Fatal(err)
	}
	go func() {
		_ = p.command.Wait() // the status is read from ProcessState
		close(p.done)
	}()
	t.Cleanup(func() {
		cancel()
		<-p.done
	})
	return p
}

// wait returns the exit status.
func (p *process) wait() int {
	<-p.done
	return p.command.ProcessState.ExitCode()
}

// expect waits for the process, which must end with the status.
func (p *process) expect(status int) *process {
	p.t.Helper()
	if got := p.wait(); got != status {
		p.t.Fatalf("%q: exit status %d, want %d\n%s", p.command.Args[1:], got, status, p.stderr.String())
	}
	return p
}

// awaitLine waits for a line of standard error that holds text, and returns what follows it there.
func (p *process) awaitLine(text string) (rest string) {
	p.t.Helper()
	eventually(p.t, fmt.Sprintf("%q from %q", text, p.command.Args[1:]), func() bool {
		ended := p.ended()
		_, after, _ := strings.Cut(p.stderr.String(), text)
		var whole bool
		rest, _, whole = strings.Cut(after, "\n")
		if !whole && ended {
			p.t.Fatalf("%q ended without saying %q:\n%s", p.command.Args[1:], text, p.stderr.String())
		}
		return whole
	})
	return rest
}

func (p *process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

func (p *process) signal(signal syscall.Signal) {
	p.t.Helper()
	if err := p.command.Process.Signal(signal); err != nil {
		p.t.Fatal(err)
	}
}

// report waits for a process that was given --json, and checks what must hold in every report.
func (p *process) report() *report.Report {
	p.t.Helper()
	p.wait()
	var r report.Report
	if err := json.Unmarshal([]byte(p.stdout.String()), &r); err != nil {
		p.t.Fatalf("standard output is no report: %v\n%s", err, p.stderr.String())
	}
	s := r.Slots
	m := r.Misses
	if s.OnTime+s.Late+s.Partial+s.Lost != s.Total {
		p.t.Errorf("the slot counts do not add up: %+v", s)
	}
	if m.Total() != s.Total-s.OnTime {
		p.t.Errorf("not every missed slot has one cause: %+v, %+v", s, m)
	}
	return &r
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// set turns KEY=VALUE pairs into flags.
func set(settings ...string) (flags []string) {
	for _, setting := range settings {
		flags = append(flags, "--set", setting)
	}
	return flags
}

// virtual runs that many slots on the virtual clock.
func virtual(t *testing.T, slots int, flags ...string) *report.Report {
	t.Helper()
	args := append([]string{"run", "--clock", "virtual", "--json", "--slots", strconv.Itoa(slots)}, flags...)
	r := start(t, args...).expect(0).report()
	if r.Slots.Total != int64(slots) {
		t.Errorf("%d slots ran, want %d", r.Slots.Total, slots)
	}
	return r
}
