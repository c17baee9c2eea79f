//go:build !linux

package interop

import (
	"os/exec"
	"testing"
)

// Isolate skips the test, since only Linux has namespaces.
func Isolate(t *testing.T) bool {
	requireIsolation(t)
	return false
}

func requireIsolation(t testing.TB) { Missing(t, "Linux namespaces") }

func bindMount(t testing.TB, _, _ string) { requireIsolation(t) }

func dieWithParent(*exec.Cmd) {}
