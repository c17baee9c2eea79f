//go:build interop

package iiod

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"cranemu/hil/hiltest"
	"cranemu/internal/sys/units"
	"cranemu/internal/test/interop"
)

func TestInteropPhaserThroughIIODAcrossARestart(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	tree := interop.NewPhaser(t)
	must(t, os.Remove(tree.File(0, "sequencer_enable")))
	peer := tree.Serve(t)
	table := t.TempDir() + "/cal.csv"
	must(t, os.WriteFile(table, []byte("element,phase_deg,gain\n1,-3,90\n2,0,127\n3,0,127\n4,0,127\n5,0,127\n6,0,127\n7,0,127\n8,45,127\n"), 0o644))
	driver, err := openPhaser(t, "127.0.0.1,cal="+table)
	must(t, err)
	// The switching time is shown, not judged: it depends on the host's load.
	hiltest.Require(t, hiltest.CheckShifter(t.Context(), driver, phaser, hiltest.ShifterOptions{MaxSwitch: time.Minute}))

	peer.Kill()
	if driver.Apply(t.Context(), ramp) == nil {
		t.Error("Apply worked without a daemon")
	}
	wanted := map[string]string{"rx_en": "1", "bias_current_rx": "22", "rx_load_spi": "1", "in_voltage2_RX_hardwaregain": "90", "in_voltage2_RX_attenuation": "1"}
	for name := range wanted {
		must(t, os.WriteFile(tree.File(1, name), []byte("0"), 0o644))
	}
	tree.Serve(t)
	must(t, driver.Apply(t.Context(), ramp))
	if got, err := tree.Phases(); err != nil || got != [8]units.Degrees{0, 45, 90, 180, 177.1875, 225, 270, 315} {
		t.Errorf("%v, %v", got, err)
	}
	wanted["out_voltage2_TX_phase"] = "0\n"
	for name, want := range wanted {
		if got, err := os.ReadFile(tree.File(1, name)); string(got) != want {
			t.Errorf("%s holds %q, %v", name, got, err)
		}
	}
	read := exec.Command(interop.Tool(t, "iio_attr", "libiio-utils"), "-u", "ip:127.0.0.1", "-i", "-c", "adar1000_0", "voltage1", "phase")
	if output, err := read.CombinedOutput(); err != nil || !strings.Contains(string(output), "180.0") {
		t.Errorf("libiio's own client reads %q, %v", output, err)
	}
	if _, err := openPhaser(t, "127.0.0.1,devices=BEAM0+BEAM7"); err == nil || !strings.Contains(err.Error(), "no such device") {
		t.Error(err)
	}
}

func TestInteropAnOldKernelDriverIsNamed(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	tree := interop.NewPhaser(t)
	tree.UseOldDriver(t)
	tree.Serve(t)
	driver, err := openPhaser(t, "127.0.0.1")
	must(t, err)
	if err := driver.Apply(t.Context(), ramp); err == nil || !strings.Contains(err.Error(), "kernel driver is too old") {
		t.Error(err)
	}
}
