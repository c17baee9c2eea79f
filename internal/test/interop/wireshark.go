package interop

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TsharkFields returns the named fields of each frame that tshark shows, given the extra arguments.
// Where a frame has a field several times, commas separate the values.
func TsharkFields(t testing.TB, capture string, args []string, fields ...string) [][]string {
	t.Helper()
	args = append([]string{"-n", "-r", capture, "-T", "fields"}, args...)
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	var rows [][]string
	for line := range strings.Lines(wireshark(t, "tshark", args)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return rows
}

// Editcap returns the path of a copy of a capture that editcap has changed.
func Editcap(t testing.TB, capture string, args ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "edited")
	wireshark(t, "editcap", append([]string{capture, path}, args...))
	return path
}

// wireshark runs one of Wireshark's programs with its default preferences.
func wireshark(t testing.TB, program string, args []string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), Tool(t, program, "tshark"), args...)
	command.Env = append(command.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir(), "LC_ALL=C")
	var complaints strings.Builder
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &complaints)
	}
	return string(out)
}
