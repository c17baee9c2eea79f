//go:build interop && linux

// Package packaging_test installs the program in each way that the manual offers, and runs it.
package packaging_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"cranemu/internal/test/interop"
)

func run(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
	return string(output)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// openFolder returns an empty folder that every user can reach and write to.
func openFolder(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	must(t, os.Chmod(filepath.Dir(folder), 0o755))
	must(t, os.Chmod(folder, 0o777))
	return folder
}

func only(t *testing.T, pattern string) string {
	t.Helper()
	found, _ := filepath.Glob(pattern)
	if len(found) != 1 {
		t.Fatalf("%s matches %q", pattern, found)
	}
	return found[0]
}

// use runs the main job in an empty folder, with no privileges and nothing in the environment.
func use(t *testing.T, prefix string) {
	t.Helper()
	for _, name := range []string{
		"share/doc/cranemu/docs/reference/scenario.md", "share/doc/cranemu/examples/budget.toml", "share/cranemu/cranemu.lua",
		"share/doc/cranemu/THIRD-PARTY",
		"share/bash-completion/completions/cranemu", "share/zsh/*/_cranemu", "lib/systemd/system/cranemu-rrh@.service",
	} {
		only(t, filepath.Join(prefix, name))
	}
	folder := openFolder(t)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	for _, step := range [][2]string{
		{"version", "cranemu version "},
		{"init", "scenario.toml"},
		{"run scenario.toml --slots 100 --set timing.scale=10 --out real", "real clock at timing.scale 10: 100 slots"},
		{"run --clock virtual --slots 100 --check on_time=100% --check user_rate=1 --out virtual", "PASS  user_rate"},
		{"report real virtual", "comparison.html"},
	} {
		command := exec.CommandContext(ctx, filepath.Join(prefix, "bin", "cranemu"), strings.Fields(step[0])...)
		if command.Dir, command.Env = folder, []string{}; os.Geteuid() == 0 {
			const nobody = 65534
			command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		}
		if output := run(t, command); !strings.Contains(output, step[1]) {
			t.Errorf("%s did not say %q:\n%s", step[0], step[1], output)
		}
	}
}

func TestInteropPackages(t *testing.T) {
	dpkg, dist := interop.Tool(t, "dpkg", "dpkg"), t.TempDir()
	run(t, exec.Command("make", "-C", interop.Root(t), "dist", "DIST="+dist, "TARGETS=linux/"+runtime.GOARCH))

	t.Run("tar", func(t *testing.T) {
		prefix := openFolder(t)
		run(t, exec.Command("tar", "-C", prefix, "--strip-components=1", "-xf", only(t, dist+"/*.tar.gz")))
		use(t, prefix)
	})
	t.Run("deb", func(t *testing.T) {
		root := openFolder(t)
		must(t, os.MkdirAll(root+"/var/lib/dpkg", 0o755))
		// The scratch root has no record of the host's libc6.
		inRoot := []string{"--root=" + root, "--log=" + root + "/log", "--force-not-root,bad-path", "--ignore-depends=libc6"}
		run(t, exec.Command(dpkg, append(inRoot, "--install", only(t, dist+"/*.deb"))...))
		use(t, root+"/usr")
		run(t, exec.Command(dpkg, append(inRoot, "--purge", "cranemu")...))
		if left, _ := filepath.Glob(root + "/usr/*"); left != nil {
			t.Errorf("%q outlived the package", left)
		}
	})
}

func TestInteropInstallFromAClone(t *testing.T) {
	clone, staging, prefix := t.TempDir(), t.TempDir(), filepath.Join(openFolder(t), "my tools")
	run(t, exec.Command(interop.Tool(t, "git", "git"), "clone", "--quiet", "file://"+interop.Root(t), clone))
	run(t, exec.Command("make", "-C", clone, "install", "PREFIX="+prefix, "DESTDIR="+staging))
	must(t, os.Rename(staging+prefix, prefix))
	use(t, prefix)

	// It also finds out whether the units name the installed program.
	units := prefix + "/lib/systemd/system/"
	verify := exec.Command(interop.Tool(t, "systemd-analyze", "systemd"), "verify", units+"cranemu-bbu.service", units+"cranemu-rrh@3.service")
	if output := run(t, verify); strings.Contains(output, "cranemu-") {
		t.Errorf("systemd warns:\n%s", output)
	}
}
