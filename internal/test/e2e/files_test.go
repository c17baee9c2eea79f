package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/study/sim"
)

const channelFaults, sigmfFaults = "testdata/faults/channels/", "testdata/faults/sigmf/"

func startSim(t *testing.T, file, settings string) *process {
	t.Helper()
	return start(t, slices.Concat(strings.Fields("sim --json --slots 200"), set("channel.file="+file), set(strings.Fields(settings)...))...)
}

func rateOn(t *testing.T, file, settings string) float64 {
	t.Helper()
	var r sim.Report
	if err := json.Unmarshal([]byte(startSim(t, file, settings).expect(0).stdout.String()), &r); err != nil {
		t.Fatal(err)
	}
	return r.Rates.ModelSum
}

func TestEveryFormOfAChannelGivesItsRate(t *testing.T) {
	const sionna = "channel.axes=0,rrh,antenna,0,user,0,0"
	control := rateOn(t, channelFaults+"plain.npy", "channel.axes=antenna,user")
	for file, settings := range map[string]string{
		"plain.mat":      "channel.axes=antenna,user",
		"re_im.npy":      "channel.axes=antenna,user,re_im",
		"seven_axes.npy": sionna,
		"two_arrays.npz": sionna + " channel.array=h_freq",
	} {
		if rate := rateOn(t, channelFaults+file, settings); rate != control || control < 40 {
			t.Errorf("%s gives %v, and the control %v", file, rate, control)
		}
	}
}

func TestAChannelThatDoesNotFitSaysWhatToTry(t *testing.T) {
	complaint := func(status int, file, axes string) string {
		return startSim(t, channelFaults+file, "channel.axes="+axes).expect(status).stderr.String()
	}
	requireText(t, complaint(2, "two_arrays.npz", "antenna,user"), "channel.array", `"h_freq": complex (1, 1, 8, 1, 4, 2, 3)`, `"a"`)
	requireText(t, complaint(2, "re_im.npy", "antenna,user"), "re_im")
	requireText(t, complaint(0, "drops.npy", "antenna,user,slot"), "uncorrelated", `"antenna,user,drop"`)
	requireText(t, complaint(0, "plain.npy", "user,antenna"), "probably swapped", `"antenna,user"`)
	crowded := complaint(2, "many_users.npy", "antenna,user")
	requireText(t, crowded, "200 users along its user axis", `"antenna,user[0:2]"`)
	if advised := complaint(0, "many_users.npy", "antenna,user[0:2]"); strings.Contains(crowded, "--set") || advised != "" {
		t.Error(crowded, advised)
	}
}

func TestEachSeedHoldsOneDropStill(t *testing.T) {
	var mean float64
	for drop := range 20 {
		mean += rateOn(t, channelFaults+"drops.npy", fmt.Sprint("channel.axes=antenna,user,drop seed=", drop+1)) / 20
	}
	if math.Abs(mean/46.81-1) > 0.02 {
		t.Errorf("the drops' mean is %.2f, want 46.81", mean)
	}
}

func TestAnExportToMATReplaysAsItsTwin(t *testing.T) {
	var rates []float64
	for _, name := range []string{"cell.npy", "cell.mat"} {
		file := filepath.Join(t.TempDir(), name)
		start(t, append([]string{"channel", "--slots", "50", "--out", file}, set("cell.rrhs=2", "cell.users=3", "rrh.antennas=16")...)...).expect(0)
		rates = append(rates, rateOn(t, file, ""))
	}
	if rates[0] != rates[1] {
		t.Error(rates)
	}
}

func TestRecordingsFromTheField(t *testing.T) {
	recapture := func(name string, status, samples int) (said, meta string) {
		out := filepath.Join(t.TempDir(), "take")
		p := start(t, "hil", "capture", "--frontend", "sigmf:"+sigmfFaults+name, "--chains", "1", "--samples", fmt.Sprint(samples), "--out", out)
		p.expect(status)
		text, _ := os.ReadFile(out + ".sigmf-meta") // a refused one has none
		return p.stdout.String() + p.stderr.String(), string(text)
	}
	said, meta := recapture("retuned", 0, 2048)
	requireText(t, said+meta, "1 breaks", `3545000000,"core:global_index":0,`, `3555000000,"core:global_index":1024,`)
	said, _ = recapture("offset", 0, 8)
	requireText(t, said, " 6 samples lost in 1 gaps")
	said, _ = recapture("needs-extension", 2, 8)
	requireText(t, said, `"acme" is not optional`)
	said, _ = recapture("packed.sigmf.gz", 3, 5000)
	requireText(t, said, "2048 samples x 1")

	check := func(name string, status int) string {
		return start(t, "hil", "check", "--frontend", "sigmf:"+sigmfFaults+name, "--chains", "1").expect(status).stdout.String()
	}
	requireText(t, check("bits24_quiet", 0), "from -29.9 dBFS")
	requireText(t, check("bits24_clipped", 1), "FAIL  clipping")
	requireText(t, check("bits24_quiet,full_scale=838860.8", 0), "from -9.9 dBFS")
	check("bits24_quiet,full_scale=loud", 2)
}

// A pipe can be read only once, and a second reading would give the default cell.
func TestAScenarioFromAPipeServesEveryCommand(t *testing.T) {
	const cell = "[cell]\nrrhs = 1\nusers = 3\n[rrh]\nantennas = 12\nchains = 4\n"
	for command, want := range map[string]string{
		"run --clock virtual --slots 20 --json": `"rrh.antennas": "12"`,
		"sim --slots 20 --json":                 `"rrh.antennas": "12"`,
		"budget":                                "antennas 12",
		"budget --target-sum-rate 1 --slots 40": "antennas 12",
		"channel --slots 2 --out OUT/h.npy":     "12 antennas",
		"hil waveform --out OUT/users":          "3 of the users",
		"sweep --seeds 2 --slots 20 --vary rrh.chains=4,13 --out OUT/all": "rrh.antennas = 12",
	} {
		for _, name := range []string{"-", "/dev/stdin", "/dev/fd/0"} {
			folder := t.TempDir()
			args := append([]string{"-c", `printf %s "$0" | "$@"`, cell, program}, strings.Fields(strings.Replace(command, "OUT", folder, 1))...)
			p := startCommand(t, "sh", append(args, name)...)
			p.wait()
			requireText(t, p.stdout.String()+p.stderr.String(), want)
		}
	}
}

func TestInspectReadsPackedCapturesFromAPipe(t *testing.T) {
	p := startCommand(t, "sh", "-c", `"$0" inspect - < "$1"`, program, "testdata/faults/good.pcap.zst")
	requireText(t, p.expect(0).stdout.String(), "mean 38.080 Mbps")
}
