//go:build interop

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/test/interop"
)

// Debian's packages are for Debian's own interpreter, which need not be first on the path.
const debianPython = "/usr/bin/python3"

// numpyLayouts loads our exports, writes the array in each layout, and prints each file with its axes.
const numpyLayouts = `
import itertools, numpy as np
H = np.load("ours.npy")
assert H.shape == (70, 2, 16, 3) and H.dtype == np.complex64 and (np.load("ours.npz")["H"] == H).all()
names = ["slot", "rrh", "antenna", "user"]
forms = itertools.cycle(itertools.product(["<c8", ">c8", "<c16", ">c16"], "CF"))
savers = itertools.cycle([
    np.save, np.savez,
    lambda f, a: np.savez_compressed(f, places=np.zeros((3, 2)), cfr=a),
    lambda f, a: np.lib.format.write_array(f, a, version=(2, 0)),
    lambda f, a: np.lib.format.write_array(f, a, version=(3, 0))])
for i, (order, (kind, memory), save) in enumerate(zip(2 * list(itertools.permutations(range(4))), forms, savers)):
    with open(f"{i}.trace", "wb") as f:
        save(f, np.array(H.transpose(order), dtype=kind, order=memory))
    print(f"{i}.trace", ",".join(names[axis] for axis in order))
np.save("snapshot.npy", H[0])
np.save("still.npy", np.repeat(H[:1], 5, axis=0))
np.save("real.npy", H.real)
np.save("flat.npy", H[0, 0])
H[3, 1, 4, 2] = np.nan
np.save("hole.npy", np.asfortranarray(H))
`

func TestInteropNumPy(t *testing.T) {
	if exec.Command(debianPython, "-c", "import numpy").Run() != nil {
		interop.Missing(t, "NumPy (Debian package python3-numpy)")
	}
	t.Chdir(t.TempDir())
	for _, name := range []string{"ours.npy", "ours.npz"} {
		start(t, append([]string{"channel", "--slots", "70", "--out", name}, studyCell...)...).expect(0)
	}
	want := simRates(t, set("channel.file=ours.npy")...)
	layouts := strings.Fields(startCommand(t, debianPython, "-c", numpyLayouts).expect(0).stdout.String())
	if len(layouts) != 2*48 {
		t.Fatalf("NumPy wrote %q", layouts)
	}
	for layout := range slices.Chunk(layouts, 2) {
		if got := simRates(t, set("channel.file="+layout[0], "channel.axes="+layout[1])...); !slices.Equal(got, want) {
			t.Errorf("%s: %v, want %v", layout, got, want)
		}
	}
	if one, five := simRates(t, set("channel.file=snapshot.npy")...), simRates(t, set("channel.file=still.npy")...); !slices.Equal(one, five) {
		t.Errorf("a snapshot gives %v, and five copies of it %v", one, five)
	}
	for name, cause := range map[string]string{"real.npy": "is real", "flat.npy": "(16, 3) has 2 axes", "hole.npy": "(3, 1, 4, 2) is (NaN"} {
		for _, command := range []string{"sim", "run"} {
			if message := start(t, command, "--set", "channel.file="+name).expect(2).stderr.String(); !strings.Contains(message, cause) {
				t.Errorf("%s on %s: %s", command, name, message)
			}
		}
	}
}

func TestInteropGNUParallel(t *testing.T) {
	parallel := interop.Tool(t, "parallel", "parallel")
	t.Chdir(t.TempDir())
	t.Setenv("HOME", t.TempDir())
	const sweep = "schemes = ['thcf', 'scf']\nseeds = 5\nslots = 50\n[[vary]]\nkey = 'cell.users'\nvalues = [2, 5]\n"
	if err := os.WriteFile("study.toml", []byte(sweep), 0o644); err != nil {
		t.Fatal(err)
	}
	start(t, "sweep", "--file", "study.toml", "--out", "whole").expect(0)
	for _, out := range []string{"together", "host{}"} {
		startCommand(t, parallel, "--jobs", "3", program, "sweep", "--file", "study.toml", "--jobs", "1", "--out", out, "--shard", "{}/3", ":::", "1", "2", "3").expect(0)
	}
	start(t, "sweep", "merge", "--out", "together").expect(0)
	start(t, "sweep", "merge", "host1", "host3", "--out", "apart").expect(2)
	start(t, "sweep", "merge", "host1", "host2", "host3", "--out", "apart").expect(0)
	for _, folder := range []string{"together", "apart"} {
		for _, name := range []string{"runs.csv", "summary.csv", "rates.svg", "rates.png"} {
			if textOf(t, folder, name) != textOf(t, "whole", name) {
				t.Errorf("%s differs from the unsharded sweep's", filepath.Join(folder, name))
			}
		}
	}
}
