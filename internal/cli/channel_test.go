package cli

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The samples stand for traces that users have kept. NumPy 1.24 wrote both from one array of shape
// (5, 2, 4, 3): as complex64, and compressed as complex128 in Fortran order.
func TestKeptTracesAreReadAndExportedAsNumPyWritesThem(t *testing.T) {
	const stem = "../format/npy/testdata/trace"
	for _, sample := range []string{stem + ".npy", stem + ".npz"} {
		path := filepath.Join(t.TempDir(), "again.npy")
		var out strings.Builder
		status := Main([]string{"channel", "--set", "channel.file=" + sample, "--slots", "5", "--out", path}, &out,
			io.Discard)
		if status != exitDone || !strings.Contains(out.String(), "5 slots x 2 RRHs x 4 antennas x 3 users") {
			t.Fatalf("%s: status %d, %s", sample, status, &out)
		}
		got, gotErr := os.ReadFile(path)
		want, wantErr := os.ReadFile(stem + ".npy")
		if err := errors.Join(gotErr, wantErr); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is exported as other bytes than NumPy's (%v)", sample, err)
		}
	}
}
