//go:build interop && linux

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"cranemu/internal/test/interop"
)

const srsRANTime = 30 * time.Second

// srsRAN returns a program of the build whose folder CRANEMU_SRSRAN names. No package has it, so CI may skip too.
func srsRAN(t *testing.T, program string) string {
	folder := os.Getenv("CRANEMU_SRSRAN")
	if folder == "" {
		t.Skip("needs a build of srsRAN Project 25.10 (set CRANEMU_SRSRAN to its folder)")
	}
	path, err := exec.LookPath(filepath.Join(folder, program))
	must(t, err)
	return path
}

func startSRSRAN(t *testing.T, path, config, ready string) *interop.Peer {
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "config.yml"), []byte(config), 0o644))
	command := exec.Command("stdbuf", "-oL", path, "-c", "config.yml")
	command.Dir = folder
	running := interop.Start(t, command)
	eventually(t, ready, func() bool { return strings.Contains(running.Output(), ready) })
	return running
}

func TestInteropODUWorksWithSRSRANsORU(t *testing.T) {
	path := srsRAN(t, "apps/examples/ofh/ru_emulator")
	if !interop.Isolate(t) {
		return
	}
	layCable(t)
	emulator := startSRSRAN(t, path, `
log: {level: error}
ru_emu:
  cells:
    - {network_interface: ru, ru_mac_addr: "`+ruAddress+`", du_mac_addr: "`+duAddress+`", vlan_tag: 3, bandwidth: 10,
       ul_port_id: [0], t2a_min_cp_ul: 0, t2a_max_cp_ul: 1960}
`, "Running")
	du := runODU(t, fmt.Sprint("--duration ", srsRANTime), smallCarrier+"oran.comp_header=true oran.t2a_max=1900us oran.ta4_max=20ms")
	time.Sleep(2 * time.Second)
	// It prints a row each second. These columns are messages taken, requests on time, corrupt, dropped and sent.
	var sums [5]int64
	for _, row := range regexp.MustCompile(`(?m)^\| \d\d:.*$`).FindAllString(emulator.Output(), -1) {
		for i, column := range []int{3, 12, 17, 18, 19} {
			n, err := strconv.ParseInt(strings.TrimSpace(strings.Split(row, "|")[column]), 10, 64)
			must(t, err)
			sums[i] += n
		}
	}
	t.Logf("O-DU: %v, %+v, %+v; srsRAN: %d", du.Symbols, du.Slots, du.Dropped, sums)
	const symbols = int64(srsRANTime/time.Millisecond) * 2 * 14
	if sums[0] == 0 || sums[2] > 0 || du.Symbols.Answered < symbols*95/100 || du.Dropped.Malformed+du.MalformedFrames > 0 {
		t.Error("want nothing corrupt, and 95 % of the symbols")
	}
}

func TestInteropSRSRANsGNBWorksWithORU(t *testing.T) {
	path := srsRAN(t, "apps/gnb/gnb")
	if !interop.Isolate(t) {
		return
	}
	layCable(t)
	radio := startORU(t, smallCarrier+oneAntenna+"oran.t2a_min=0us oran.t2a_max=2ms")
	gnb := startSRSRAN(t, path, `
cu_cp: {amf: {no_core: true}}
test_mode: {test_ue: {rnti: 68, pusch_active: true, pdsch_active: false}}
cell_cfg:
  {dl_arfcn: 637212, band: 78, channel_bandwidth_MHz: 10, common_scs: 30, nof_antennas_dl: 1, nof_antennas_ul: 1,
   prach: {prach_config_index: 159},
   pucch: {nof_ue_res_harq_per_set: 2, nof_cell_harq_pucch_res_sets: 1, f0_or_f1_nof_cell_res_sr: 1, f2_or_f3_or_f4_nof_cell_res_csi: 1}}
ru_ofh:
  {t1a_min_cp_dl: 286, t1a_max_cp_dl: 1500, t1a_min_cp_ul: 286, t1a_max_cp_ul: 1500, t1a_min_up: 80, t1a_max_up: 1400,
   ta4_min: 0, ta4_max: 1900, iq_scaling: 1,
   cells: [{network_interface: du, ru_mac_addr: "`+ruAddress+`", du_mac_addr: "`+duAddress+`", vlan_tag_cp: 3, vlan_tag_up: 3,
            check_link_status: false, ul_port_id: [0], dl_port_id: [0], prach_port_id: [4]}]}
log: {filename: stdout, all_level: error, ofh_level: info}
metrics: {enable_log: true, layers: {enable_ru: true}}
`, "gNB started")
	time.Sleep(srsRANTime)
	gnb.Stop()
	ru, said := stopORU(t, radio), gnb.Output()
	sum := func(name string) (total int64) {
		for _, match := range regexp.MustCompile(name+`=(\d+)`).FindAllStringSubmatch(said, -1) {
			n, _ := strconv.ParseInt(match[1], 10, 64) // it is digits
			total += n
		}
		return total
	}
	onTime, missed := sum("rx_on_time"), sum("nof_missed_uplink_symbols")
	// A sound message that comes after its slot has closed is dropped too, for lack of a context.
	corrupt := slices.DeleteFunc(regexp.MustCompile(`(?i).*dropped received.*`).FindAllString(said, -1),
		func(line string) bool { return strings.Contains(line, "context was found") })
	t.Logf("O-RU: %v, PRACH %v, T2a %+v, %+v; gnb: %d on time, %d early, %d late, %d symbols missed, %d corrupt: %q",
		ru.Symbols, ru.PRACH, ru.T2a, ru.Refused, onTime, sum("rx_early"), sum("rx_late"), missed, len(corrupt), corrupt[:min(len(corrupt), 5)])
	sent := ru.Symbols.Requested + ru.PRACH.Requested
	if sent < 100_000 || sum("rx_total") < sent*95/100 || len(corrupt) > 0 || ru.Refused.Malformed+ru.MalformedFrames > 0 {
		t.Error("want nothing corrupt, and 95 % of the symbols")
	}
	if missed > ru.Symbols.Requested/20 {
		t.Error("over 5 % of the symbols missed the gnb's window, which cannot be wider; it needs cores of its own")
	}
}
