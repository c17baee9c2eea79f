// Package interop helps the tests that need third-party software or other people's data.
package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips the test for want of something. Under CI it fails instead.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Tool returns the path of a program, which the named Debian package provides.
func Tool(t testing.TB, program, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, program+" (Debian package "+debianPackage+")")
	}
	return path
}

// Data returns the path of a third-party sample. Their licences keep them out of the repository.
func Data(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("CRANEMU_INTEROP_DATA")
	if folder == "" {
		folder = filepath.Join(Root(t), "..", "shared", "data")
	}
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "the third-party sample "+name+" (set CRANEMU_INTEROP_DATA to its folder)")
	}
	return path
}

// Root returns the folder that holds the module.
func Root(t testing.TB) string {
	t.Helper()
	folder, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
		if folder == filepath.Dir(folder) {
			t.Fatal("the test does not run inside a module")
		}
		folder = filepath.Dir(folder)
	}
}
