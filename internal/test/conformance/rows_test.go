//go:build conformance

package conformance

import (
	"encoding/csv"
	"fmt"
	"os"
	"strings"
	"testing"

	"cranemu/internal/sys/units"
)

const cellFile = "testdata/cell.toml"

// row is one requirement.
type row struct {
	table, channel, reference string
	megahertz, kilohertz      int
	antennas, dopplerHz       int
	mcs, blockBits            int
	snr                       units.Decibels
}

func readRows(t *testing.T) (rows []row) {
	t.Helper()
	file, err := os.Open("testdata/requirements.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comment = '#'
	records, err := reader.ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%d lines: %v", len(records), err)
	}
	for _, record := range records[1:] {
		var r row
		_, err := fmt.Sscan(strings.Join(record, " "), &r.table, &r.megahertz, &r.kilohertz, &r.antennas,
			&r.channel, &r.dopplerHz, &r.reference, &r.mcs, &r.blockBits, &r.snr)
		if err != nil {
			t.Fatalf("%v: %v", record, err)
		}
		rows = append(rows, r)
	}
	return rows
}

// forEachRow runs as many rows at once as there are cores.
func forEachRow(t *testing.T, rows []row, test func(t *testing.T, r row)) {
	for _, r := range rows {
		t.Run(fmt.Sprintf("%s,%s,%drx", r.table, r.channel, r.antennas), func(t *testing.T) {
			t.Parallel()
			test(t, r)
		})
	}
}

func (r row) slotsPerSecond() int { return 1000 * r.kilohertz / 15 }

// peak is the standard's maximum throughput, in bit/s: one block of the reference channel in every slot.
func (r row) peak() float64 { return float64(r.blockBits * r.slotsPerSecond()) }

// settings adds the row to cellFile.
func (r row) settings(more ...string) []string {
	return append([]string{
		fmt.Sprintf("air.bandwidth=%d MHz", r.megahertz),
		fmt.Sprintf("nr.spacing=%d kHz", r.kilohertz),
		fmt.Sprintf("nr.mcs=%d", r.mcs),
		fmt.Sprintf("rrh.antennas=%d", r.antennas),
		fmt.Sprintf("rrh.chains=%d", r.antennas),
		"channel.model=" + strings.ToLower(r.channel),
		fmt.Sprintf("channel.doppler=%d Hz", r.dopplerHz),
		fmt.Sprintf("channel.snr=%g dB", float64(r.snr)),
	}, more...)
}

// at returns the row at another SNR.
func (r row) at(snr units.Decibels) row {
	r.snr = snr
	return r
}
