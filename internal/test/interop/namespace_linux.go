package interop

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const isolatedVariable = "CRANEMU_INTEROP_ISOLATED"

// Isolate runs the calling top-level test again, as root of its own network and mount namespaces,
// with no interface but loopback. It returns true in that run, and false in the outer one, which
// takes on the inner one's outcome:
//
//	if !interop.Isolate(t) {
//		return
//	}
func Isolate(t *testing.T) bool {
	t.Helper()
	if os.Getenv(isolatedVariable) == t.Name() {
		must(t, unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""))
		must(t, raiseLoopback())
		return true
	}
	self, err := os.Executable()
	must(t, err)
	// The inner run must time out first, or its stacks would never be shown.
	var timeout time.Duration
	if deadline, limited := t.Deadline(); limited {
		timeout = time.Until(deadline) * 9 / 10
	}
	command := exec.CommandContext(t.Context(), self,
		"-test.v", "-test.timeout="+timeout.String(), "-test.run=^"+regexp.QuoteMeta(t.Name())+"$")
	command.Env = append(os.Environ(), isolatedVariable+"="+t.Name())
	command.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  unix.CLONE_NEWUSER | unix.CLONE_NEWNET | unix.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		Pdeathsig:   unix.SIGKILL,
	}
	output, err := command.CombinedOutput()
	// Indented, so that tools do not take the inner run's lines for this run's.
	report := "in its namespaces:\n| " + strings.ReplaceAll(string(output), "\n", "\n| ")
	_, ran := errors.AsType[*exec.ExitError](err)
	switch {
	case err != nil && !ran:
		Missing(t, "user, network and mount namespaces: "+err.Error())
	case err == nil && strings.Contains(report, "--- SKIP: "+t.Name()+" "):
		t.Skip(report)
	case err == nil && strings.Contains(report, "--- PASS: "+t.Name()+" "):
		t.Log(report)
	default:
		t.Fatal(report)
	}
	return false
}

func raiseLoopback() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP | unix.IFF_LOOPBACK)
	return unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request)
}

// requireIsolation guards the peers that listen or announce themselves on every interface.
func requireIsolation(t testing.TB) {
	t.Helper()
	if os.Getenv(isolatedVariable) == "" {
		t.Fatal("this peer may run only after interop.Isolate")
	}
}

// bindMount lays source over target until the test ends.
func bindMount(t testing.TB, source, target string) {
	t.Helper()
	requireIsolation(t)
	must(t, unix.Mount(source, target, "", unix.MS_BIND, ""))
	t.Cleanup(func() { must(t, unix.Unmount(target, unix.MNT_DETACH)) })
}

func dieWithParent(command *exec.Cmd) {
	if command.SysProcAttr == nil {
		command.SysProcAttr = &syscall.SysProcAttr{}
	}
	command.SysProcAttr.Pdeathsig = unix.SIGKILL
}
