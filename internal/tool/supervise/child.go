package supervise

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"cranemu/internal/result/report"
)

// Flag marks a node as a supervisor's child. Such a node reads its settings from standard input,
// stops when that closes, and writes Events to standard output.
const Flag = "supervised"

// Event is one line of the BBU's standard output.
type Event struct {
	Address string `json:",omitempty"`
	Notice  string `json:",omitempty"`
	// Progress and Report each hold a report.
	Progress json.RawMessage `json:",omitempty"`
	Report   json.RawMessage `json:",omitempty"`
}

// Adopt is the child's side. It returns the scenario's settings as KEY=VALUE, and calls orphaned
// once the parent has closed the input or died, however it died.
func Adopt(input io.Reader, orphaned func()) ([]string, error) {
	var sets []string
	if err := json.NewDecoder(input).Decode(&sets); err != nil {
		return nil, fmt.Errorf("--%s is for `cranemu run` alone: %w", Flag, err)
	}
	go func() {
		_, _ = io.Copy(io.Discard, input)
		orphaned()
	}()
	return sets, nil
}

// child is a running node.
type child struct {
	name    string
	command *exec.Cmd
	stdin   io.WriteCloser
	stderr  excerpt
}

// exit says that a child has ended.
type exit struct {
	child *child
	err   error
}

// Failure is a child's own error.
type Failure struct {
	Status int
	text   string
}

func (f *Failure) Error() string { return f.text }

// start runs a node, and sends to s.exits when it ends. read, if set, gets its standard output.
func (s *supervisor) start(name string, args []string, read func(io.Reader)) (*child, error) {
	c := &child{name: name, command: exec.Command(s.Program, append(args, "--"+Flag)...)}
	stdout, err := c.launch(read != nil)
	if err != nil {
		return nil, fmt.Errorf("cannot start %s: %w", name, err)
	}
	go func() {
		c.sendSettings(s.Settings)
		if read != nil {
			read(stdout)
		}
		s.exits <- exit{child: c, err: c.command.Wait()}
	}()
	return c, nil
}

func (c *child) launch(withOutput bool) (stdout io.Reader, err error) {
	c.command.Stderr = &c.stderr
	c.command.SysProcAttr = childAttributes()
	c.stdin, err = c.command.StdinPipe()
	if err != nil {
		return nil, err
	}
	if withOutput {
		stdout, err = c.command.StdoutPipe()
		if err != nil {
			return nil, err
		}
	}
	return stdout, c.command.Start()
}

func (c *child) sendSettings(settings []report.Setting) {
	var sets []string
	for _, setting := range settings {
		sets = append(sets, setting.Key+"="+setting.Value)
	}
	_ = json.NewEncoder(c.stdin).Encode(sets) // a child that died shows in Wait
}

// killed reports whether someone else ended the child: by a signal, or by asking it to stop.
func (e exit) killed() bool {
	failed, ok := errors.AsType[*exec.ExitError](e.err)
	return e.err == nil || ok && failed.Sys().(syscall.WaitStatus).Signaled()
}

func (e exit) failure() error {
	if e.err == nil {
		return nil
	}
	text := strings.TrimPrefix(strings.TrimSpace(e.child.stderr.String()), "cranemu: ")
	if text == "" {
		text = e.err.Error()
	}
	failure := &Failure{Status: e.child.command.ProcessState.ExitCode(), text: e.child.name + ": " + text}
	if strings.Contains(text, "\ngoroutine ") {
		failure.Status = -1 // Go's status for a crash is the one that we use for bad input
	}
	return failure
}

// stop asks the child to end, even if someone has suspended it.
func (c *child) stop() {
	c.stdin.Close()
	_ = c.command.Process.Signal(syscall.SIGCONT)
}

func (c *child) kill() { _ = c.command.Process.Signal(os.Kill) }

// excerpt keeps the start of what is written to it, where a crash names its cause, and the end,
// where an error does.
type excerpt struct {
	start, end []byte
	cut        bool
}

func (e *excerpt) Write(p []byte) (int, error) {
	const limit = 8 << 10
	first := min(len(p), limit-len(e.start))
	e.start = append(e.start, p[:first]...)
	e.end = append(e.end, p[first:]...)
	if over := len(e.end) - limit; over > 0 {
		e.end = e.end[over:]
		e.cut = true
	}
	return len(p), nil
}

func (e *excerpt) String() string {
	if e.cut {
		return string(e.start) + "\n...\n" + string(e.end)
	}
	return string(e.start) + string(e.end)
}
