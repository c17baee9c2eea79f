package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"cranemu/internal/sys/units"
)

// IIODAddress is where iiod listens inside Isolate.
const IIODAddress = "127.0.0.1:30431"

// PhaserTree is the folder that stands for a CN0566 Phaser's /sys/bus. Its plain files take what
// iiod writes, so it shows the protocol and the names, but no rounding or latching of the kernel.
type PhaserTree string

// NewPhaser lays a Phaser's tree over /sys/bus, inside Isolate.
func NewPhaser(t testing.TB) PhaserTree {
	t.Helper()
	tree := PhaserTree(t.TempDir())
	for chip := range 2 {
		files := map[string]string{"name": fmt.Sprint("adar1000_", chip), "label": fmt.Sprint("BEAM", chip)}
		for name := range strings.FieldsSeq(`rx_load_spi reset rx_en rx_lna_enable rx_vm_enable rx_vga_enable
			tr_source tr_spi bias_current_rx bias_current_rx_lna beam_mem_enable bias_mem_enable sequencer_enable`) {
			files[name] = "0"
		}
		for channel := range 4 {
			for name := range strings.FieldsSeq("phase hardwaregain powerdown attenuation") {
				files[fmt.Sprintf("in_voltage%d_RX_%s", channel, name)] = "0"
				files[fmt.Sprintf("out_voltage%d_TX_%s", channel, name)] = "0"
			}
		}
		must(t, os.MkdirAll(tree.File(chip, ""), 0o755))
		for name, value := range files {
			must(t, os.WriteFile(tree.File(chip, name), []byte(value+"\n"), 0o644))
		}
		// As in sysfs, iiod can create no file here.
		must(t, os.Chmod(tree.File(chip, ""), 0o555))
	}
	bindMount(t, string(tree), "/sys/bus")
	return tree
}

// UseOldDriver leaves the attributes that the kernel driver had before it could latch. Call it before Serve.
func (p PhaserTree) UseOldDriver(t testing.TB) {
	t.Helper()
	for chip := range 2 {
		for name := range strings.FieldsSeq("rx_load_spi rx_en tr_source tr_spi") {
			must(t, os.Remove(p.File(chip, name)))
		}
	}
}

// Serve starts an unmodified iiod on IIODAddress. It may be called again after the peer has stopped.
func (PhaserTree) Serve(t testing.TB) *Peer {
	t.Helper()
	requireIsolation(t)
	peer := Start(t, exec.Command(Tool(t, "setpriv", "util-linux"), "--bounding-set=-dac_override", "--pdeathsig=KILL",
		Tool(t, "/usr/sbin/iiod", "iiod")))
	peer.AwaitListening("tcp", IIODAddress)
	return peer
}

// File returns the path of a file of BEAM0 or BEAM1. As on the real board, BEAM1 has the lower
// device number. A write to "rx_load_spi" is the chip's latch, and BEAM1's comes last.
func (p PhaserTree) File(chip int, name string) string {
	return filepath.Join(string(p), "iio", "devices", fmt.Sprint("iio:device", 1-chip), name)
}

// Phases returns the phases last written to the elements, in the order of the antennas. The radio's
// channel 0 hears the board's elements 5 to 8, so those are the first four.
// It fails if it catches iiod between emptying a file and writing it.
func (p PhaserTree) Phases() (phases [8]units.Degrees, err error) {
	for place, element := range [8]int{3, 4, 1, 2, 7, 8, 5, 6} {
		text, err := os.ReadFile(p.File(place/4, fmt.Sprintf("in_voltage%d_RX_phase", place%4)))
		if err != nil {
			return phases, err
		}
		degrees, err := strconv.ParseFloat(strings.Trim(string(text), "\n\x00"), 64)
		if err != nil {
			return phases, err
		}
		phases[element-1] = units.Degrees(degrees)
	}
	return phases, nil
}
