//go:build interop

package e2e

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cranemu/internal/study/sim"
	"cranemu/internal/test/interop"
)

func octave(t *testing.T, folder, script string) string {
	t.Helper()
	return startCommand(t, interop.Tool(t, "octave-cli", "octave"), "--norc", "--no-history", "--eval", "cd('"+folder+"');"+script).expect(0).stdout.String()
}

func scipy(t *testing.T, folder, script string) string {
	t.Helper()
	const imports = "import os, sys, numpy as np, scipy.io as io\nos.chdir(sys.argv[1])\n"
	return startCommand(t, interop.Python(t, "scipy.io", "python3-scipy"), "-c", imports+script, folder).expect(0).stdout.String()
}

func TestInteropMATFilesGiveTheRatesOfTheirTwins(t *testing.T) {
	folder := t.TempDir()
	scipy(t, folder, `
r = np.random.default_rng(1).normal(size=(2, 8, 3, 2)).astype('f4')
H = 10 * (r[0] + 1j * r[1])
np.save('twin.npy', H)
np.save('flat.npy', H[:, :, 0])
H.ravel('F').view('f4').tofile('raw')
for kind in 'c8', 'c16':
    io.savemat(f'flat-scipy-{kind}.mat', {'H': H[:, :, 0].astype(kind)}, format='4')
    for packed in False, True:
        io.savemat(f'whole-scipy-{kind}-{packed}.mat', {'H': H.astype(kind), 'note': 'text'}, do_compression=packed)
        cells = np.empty(2, object)
        cells[:] = [{'h': H[:, :, n].astype(kind)} for n in range(2)]
        io.savemat(f'nested-scipy-{kind}-{packed}.mat', {'site': {'rrh': cells}}, do_compression=packed)`)
	octave(t, folder, `
raw = fread(fopen('raw'), [2 Inf], 'single');
for kind = {'single', 'double'}
  H = cast(reshape(complex(raw(1, :), raw(2, :)), 8, 3, 2), kind{1});
  site.rrh = {struct('h', H(:, :, 1)), struct('h', H(:, :, 2))};
  for version = {'-v6', '-v7'}
    save(version{1}, ['whole-octave-' kind{1} version{1} '.mat'], 'H', 'raw');
    save(version{1}, ['nested-octave-' kind{1} version{1} '.mat'], 'site');
  end
end
H = H(:, :, 1);
save('-v4', 'flat-octave.mat', 'H');
save('-hdf5', 'hdf5', 'H');`)

	whole := rateOn(t, filepath.Join(folder, "twin.npy"), "channel.axes=antenna,user,rrh")
	for pattern, c := range map[string]struct {
		files    int
		settings string
		want     float64
	}{
		"whole*":  {8, "channel.axes=antenna,user,rrh", whole},
		"nested*": {8, "channel.axes=rrh,antenna,user channel.array=site.rrh{*}.h", whole},
		"flat-*":  {3, "channel.axes=antenna,user", rateOn(t, filepath.Join(folder, "flat.npy"), "channel.axes=antenna,user")},
	} {
		files, _ := filepath.Glob(filepath.Join(folder, pattern))
		if len(files) != c.files {
			t.Errorf("%s: %v", pattern, files)
		}
		for _, file := range files {
			if rate := rateOn(t, file, c.settings); rate != c.want {
				t.Errorf("%s gives %v, and its twin %v", filepath.Base(file), rate, c.want)
			}
		}
	}
	requireText(t, startSim(t, filepath.Join(folder, "hdf5"), "").expect(2).stderr.String(), "'-v7'")
}

func TestInteropOctaveAndSciPyLoadOurMATFile(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"cell.npy", "cell.mat"} {
		cell := set("air.waveform=nr", "cell.rrhs=2", "cell.users=3", "rrh.antennas=5", "rrh.chains=5")
		start(t, append([]string{"channel", "--slots", "7", "--frequencies", "11", "--out", filepath.Join(folder, name)}, cell...)...).expect(0)
	}
	got := scipy(t, folder, `
H = np.load('cell.npy')
H.ravel('F').view('f4').tofile('raw')
print(np.array_equal(io.loadmat('cell.mat')['H'], H), H.shape)`)
	got += octave(t, folder, `
load('cell.mat'); raw = fread(fopen('raw'), [2 Inf], 'single=>single');
printf('%d ', isequal(H(:).', complex(raw(1, :), raw(2, :))), size(H));`)
	if want := "True (7, 2, 5, 3, 11)\n1 7 2 5 3 11 "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// NumPy turns paths in Sionna's layout into a response on the subcarriers, and the two must give one goodput.
func TestInteropPathsWithDelaysGiveTheGoodputOfTheirResponse(t *testing.T) {
	folder := t.TempDir()
	scipy(t, folder, `
random = np.random.default_rng(2)
r = random.normal(size=(2, 1, 8, 2, 1, 5, 1))
a, tau = 0.5 * (r[0] + 1j * r[1]), np.sort(random.uniform(2e-6, 3e-6, (1, 2, 5)))
f = (np.arange(132) - 66) * 30e3
turns = np.exp(-2j * np.pi * (tau - tau[..., :1])[..., None] * f)
np.savez('paths.npz', a=a, tau=tau)
np.save('response.npy', np.einsum('rmkp,rkpf->rmkf', a[:, :, :, 0, :, 0], turns))`)
	goodputOn := func(file, axes string) float64 {
		var r sim.Report
		p := startSim(t, filepath.Join(folder, file), "air.waveform=nr air.bandwidth=5MHz rrh.chains=2 control.learning=false channel.axes="+axes)
		if err := json.Unmarshal([]byte(p.expect(0).stdout.String()), &r); err != nil {
			t.Fatal(err)
		}
		return *r.Rates.Goodput
	}
	paths, response := goodputOn("paths.npz", "rrh,antenna,user,0,path,slot"), goodputOn("response.npy", "rrh,antenna,user,frequency")
	if math.Abs(paths/response-1) > 1e-3 {
		t.Errorf("the paths give %.0f bit/s, and their response %.0f", paths, response)
	}
}

func TestInteropCapturesAndArchivesPackedByEachProgram(t *testing.T) {
	for packer, suffix := range map[string]string{"gzip": "gz", "zstd": "zst", "xz": "xz", "lz4": "lz4", "bzip2": "bz2"} {
		path := interop.Tool(t, packer, strings.Replace(packer, "xz", "xz-utils", 1))
		p := startCommand(t, "sh", "-c", `"$1" -c < "$2" | "$0" inspect -`, program, path, "../../tool/inspect/testdata/faults/good.pcap")
		requireText(t, p.expect(0).stdout.String(), "mean 38.080 Mbps")

		archive := filepath.Join(t.TempDir(), "take.sigmf."+suffix)
		packed := startCommand(t, "sh", "-c", `tar -C "$1" -c offset.sigmf-meta offset.sigmf-data | "$0" -c`, path, sigmfFaults)
		if err := os.WriteFile(archive, []byte(packed.expect(0).stdout.String()), 0o644); err != nil {
			t.Fatal(err)
		}
		p = start(t, "hil", "capture", "--frontend", "sigmf:"+archive, "--chains", "1", "--samples", "8", "--out", archive+"-again")
		requireText(t, p.expect(0).stdout.String(), "6 samples lost")
	}
}
