//go:build interop

package kernel

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"cranemu/internal/test/interop"
)

// TestInteropOtherProcessors runs this package's tests under QEMU. Haswell shows that the AVX2 path
// holds no AVX-512 instruction, and Nehalem that nothing needs AVX.
func TestInteropOtherProcessors(t *testing.T) {
	for _, machine := range []struct{ goarch, emulator, cpu, best string }{
		{"arm64", "qemu-aarch64", "cortex-a72", "neon"},
		{"amd64", "qemu-x86_64", "Haswell", "avx2"},
		{"amd64", "qemu-x86_64", "Nehalem", "portable"},
	} {
		t.Run(machine.cpu, func(t *testing.T) {
			emulator, binary := interop.Tool(t, machine.emulator, "qemu-user"), filepath.Join(t.TempDir(), "kernel.test")
			build := exec.CommandContext(t.Context(), "go", "test", "-c", "-o", binary)
			build.Env = append(os.Environ(), "GOOS=linux", "GOARCH="+machine.goarch, "GOAMD64=v1", "CGO_ENABLED=0")
			if output, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			output, err := exec.CommandContext(t.Context(), emulator, "-cpu", machine.cpu, binary, "-test.short", "-test.v").CombinedOutput()
			if err != nil || !strings.Contains(string(output), "--- PASS: TestMulAgainstGonum/"+machine.best) {
				t.Fatalf("the %s path did not pass: %v\n%s", machine.best, err, output)
			}
		})
	}
}
