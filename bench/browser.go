package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"cranemu/internal/test/interop"
)

// browser is a headless Chromium, which is told to open and close tabs over loopback.
type browser struct {
	command       *exec.Cmd
	profile, base string
}

func startBrowser() (*browser, error) {
	profile, err := os.MkdirTemp("", "cranemu-bench")
	if err != nil {
		return nil, err
	}
	b := &browser{profile: profile, command: exec.Command("chromium", append(interop.ChromiumFlags(profile), "--remote-debugging-port=0", "about:blank")...)}
	b.command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if err := b.command.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("chromium (Debian package chromium): %w", err), os.Remove(profile))
	}
	time.Sleep(15 * time.Second) // its own start is no part of the view's cost
	ports, err := os.ReadFile(filepath.Join(profile, "DevToolsActivePort"))
	if err != nil {
		b.close()
		return nil, err
	}
	port, _, _ := strings.Cut(string(ports), "\n")
	b.base = "http://127.0.0.1:" + port + "/json/"
	return b, nil
}

func (b *browser) signal(signal syscall.Signal) { _ = syscall.Kill(-b.command.Process.Pid, signal) }

func (b *browser) close() {
	b.signal(syscall.SIGKILL)
	_ = b.command.Wait()
	_ = os.RemoveAll(b.profile)
}

func (b *browser) suspend() (resume func()) {
	b.signal(syscall.SIGSTOP)
	return func() { b.signal(syscall.SIGCONT) }
}

func request(method, url string) ([]byte, error) {
	asked, err := http.NewRequest(method, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := (&http.Client{Timeout: 10 * time.Second}).Do(asked)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}
