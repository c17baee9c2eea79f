package interop

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// Peer is a process that a test has started.
type Peer struct {
	t       testing.TB
	command *exec.Cmd
	log     string
	done    chan struct{}
}

// Start starts a peer and stops it when the test ends. A failed test shows what the peer printed.
func Start(t testing.TB, command *exec.Cmd) *Peer {
	t.Helper()
	p := &Peer{t: t, command: command, log: filepath.Join(t.TempDir(), "log"), done: make(chan struct{})}
	log, err := os.Create(p.log)
	must(t, err)
	defer log.Close()
	command.Stdout, command.Stderr = log, log
	dieWithParent(command)
	must(t, command.Start())
	go func() {
		_ = command.Wait() // a peer usually ends by a signal
		close(p.done)
	}()
	t.Cleanup(func() {
		p.Stop()
		if t.Failed() {
			t.Logf("%s printed:\n%s", command.Path, p.Output())
		}
	})
	return p
}

// Output returns what the peer has printed so far.
func (p *Peer) Output() string {
	text, _ := os.ReadFile(p.log)
	return string(text)
}

// Stop ends the peer by its process id: with SIGTERM, and then with SIGKILL, which iiod needs.
func (p *Peer) Stop() {
	_ = p.command.Process.Signal(syscall.SIGTERM)
	select {
	case <-p.done:
	case <-time.After(300 * time.Millisecond):
		p.Kill()
	}
}

// Kill ends the peer as a crash would.
func (p *Peer) Kill() {
	_ = p.command.Process.Kill()
	<-p.done
}

// AwaitListening returns once the peer takes connections.
func (p *Peer) AwaitListening(network, address string) {
	p.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		if conn, err := net.Dial(network, address); err == nil {
			conn.Close()
			return
		}
		select {
		case <-p.done:
			p.t.Fatalf("%s ended before it listened on %s", p.command.Path, address)
		case <-time.After(20 * time.Millisecond):
		}
	}
	p.t.Fatalf("%s does not listen on %s", p.command.Path, address)
}

// FreeAddress returns a loopback address whose port is free for "tcp" or "udp".
func FreeAddress(t testing.TB, network string) string {
	t.Helper()
	if network == "udp" {
		conn, err := net.ListenPacket(network, "127.0.0.1:0")
		must(t, err)
		defer conn.Close()
		return conn.LocalAddr().String()
	}
	listener, err := net.Listen(network, "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// Python returns Debian's interpreter, once it is sure that it can import module.
func Python(t testing.TB, module, debianPackage string) string {
	t.Helper()
	python := Tool(t, "/usr/bin/python3", "python3")
	if exec.Command(python, "-c", "import "+module).Run() != nil {
		Missing(t, "the Python module "+module+" (Debian package "+debianPackage+")")
	}
	return python
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
