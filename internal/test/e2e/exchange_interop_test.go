//go:build interop

package e2e

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/internal/test/interop"
	"cranemu/timing"
)

// compressionFlags are all that tshark is told. Version 4.0 needs the width even where udCompHdr gives it.
func compressionFlags(width adc.Width, header bool, filter string) []string {
	return []string{
		"-o", fmt.Sprint("oran_fh_cus.oran.iq_bitwidth_up:", width), "-Y", filter,
		"-o", "oran_fh_cus.oran.ud_comp_hdr_up:" + strings.ToUpper(strconv.FormatBool(header)),
	}
}

func unhex(t *testing.T, digits string) []byte {
	t.Helper()
	payload, err := hex.DecodeString(strings.ReplaceAll(digits, ":", ""))
	must(t, err)
	return payload
}

// checkShownSamples returns how many messages tshark shows.
func checkShownSamples(t *testing.T, path string, flags []string, format oran.Format) int {
	t.Helper()
	rows := interop.TsharkFields(t, path, flags, "ecpri.payload", "_ws.expert", "_ws.malformed", "oran_fh_cus.iSample", "oran_fh_cus.qSample")
	for _, row := range rows {
		var data oran.Data
		var ours []complex64
		must(t, data.Unmarshal(unhex(t, row[0]), format))
		for section := (oran.DataSection{}); data.Next(&section); {
			samples := make([]complex64, section.Count()*oran.PRBSamples)
			section.Compression.Decompress(samples, section.Packed, 1)
			ours = append(ours, samples...)
		}
		if row[1]+row[2] != "" || !slices.Equal(shownSamples(t, row[3], row[4], format.Static.Width), ours) {
			t.Fatalf("%v at %v: tshark shows other samples, or flags %q", format.Static, data.Label, row[1:3])
		}
	}
	return len(rows)
}

// checkShownWeights returns how many weights tshark shows.
func checkShownWeights(t *testing.T, path string, chains int) (count int) {
	t.Helper()
	for _, row := range interop.TsharkFields(t, path, []string{"-Y", "oran_fh_cus.bfwI"}, "ecpri.payload", "oran_fh_cus.bfwI", "oran_fh_cus.bfwQ") {
		var request oran.Request
		must(t, request.Unmarshal(unhex(t, row[0])))
		var ours []complex64
		for section := (oran.RequestSection{}); request.Next(&section); {
			if weights := make([]complex64, chains); section.Weights.Unpack(weights) {
				ours = append(ours, weights...)
			}
		}
		parts := strings.Split(row[1]+","+row[2], ",")
		if len(parts) != 2*len(ours) {
			t.Fatalf("tshark shows %d parts of %d weights", len(parts), len(ours))
		}
		for i, text := range parts {
			w := ours[i%len(ours)]
			if shown, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(shown-float64([]float32{real(w), imag(w)}[i/len(ours)])) > 1e-5 {
				t.Fatalf("tshark shows %s for a part of %v", text, w)
			}
		}
		count += len(ours)
	}
	return count
}

func TestInteropTsharkReadsTheExchange(t *testing.T) {
	for settings, static := range map[string]adc.Width{
		"control.scheme=chains fronthaul.capacity=1Gbps": 9, "oran.comp_header=false fronthaul.width=6": 6, "fronthaul.mtu=576": 0,
	} {
		t.Run(settings, func(t *testing.T) {
			r, path := captured(t, 12, strings.Fields(exchangeCell+settings)...)
			var frames []shownFrame
			messages, widths := 0, map[adc.Width]bool{}
			for i, row := range interop.TsharkFields(t, path, compressionFlags(cmp.Or(static, 9), static == 0, "frame"),
				append(frameFields, "ecpri.type", "_ws.expert", "_ws.malformed", "ecpri.payload")...) {
				f := frameOf(t, row)
				f.line = max(f.ecpri+8*(28+38), 8*84)
				frames = append(frames, f)
				if kind, _ := strconv.ParseInt(row[5], 0, 0); kind == 0 {
					messages++
					widths[cmp.Or(static, adc.Width(unhex(t, row[8])[12]>>4), 16)] = true
				} else if row[6]+row[7] != "" {
					t.Fatalf("tshark flags frame %d: %q", i+1, row)
				}
			}
			checkTotals(t, frames, r)
			for width := range widths {
				format, filter := bfp(uint8(width)), "ecpri.type == 0"
				if format.CompHeader = static == 0; format.CompHeader {
					filter += fmt.Sprintf(" && ecpri.payload[12:1] == %02x", width%16<<4|1)
				}
				messages -= checkShownSamples(t, path, compressionFlags(width, format.CompHeader, filter), format)
			}
			if weights := checkShownWeights(t, path, 4); messages != 0 || len(widths) == 0 || (weights == 0) != (static == 9) {
				t.Errorf("%d messages were not shown, and %d weights were", messages, weights)
			}
			if e := checkInspect(t, path, r).Exchange; e.Answered != e.Requested || e.Unrequested > 0 ||
				e.Requested != r.Links[0].Exchange.RequestedSymbols+r.Links[1].Exchange.RequestedSymbols {
				t.Errorf("inspect finds %+v", e.Symbols)
			}
		})
	}
}

func TestInteropDecodeRecoversThirdPartyPayloads(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		File         string
		Payload      interop.Bits
		Slot         timing.Slot
		PRBs, Layers int
		RNTI         int `json:"n_rnti"`
		ID           int `json:"n_id"`
		DMRSID       int `json:"dmrs_id"`
		SCID         int `json:"n_scid"`
		Type         int `json:"dmrs_type"`
		Length       int `json:"dmrs_length"`
		Additional   int `json:"dmrs_additional_position"`
		Groups       int `json:"cdm_groups_without_data"`
	}](t, "pusch_grid") {
		values, _ := interop.NRArray(t, v.File, "grid")
		grid := kernel.Dense(v.Layers, nr.SlotSymbols*v.PRBs*nr.PRBSubcarriers, values)
		path := packGrids(t, []timing.Slot{v.Slot}, []kernel.Matrix{grid}, bfp(9), 1.0/5000)
		d := decodeFile(t, path, fmt.Sprintf("cell.users=1 nr.sounding=false nr.layers=%d nr.rnti=%d nr.cell_id=%d nr.dmrs_id=%d "+
			"nr.dmrs_scid=%d nr.dmrs_type=%d nr.dmrs_length=%d nr.dmrs_additional=%d nr.dmrs_groups=%d",
			v.Layers, v.RNTI, v.ID, v.DMRSID, v.SCID, v.Type, v.Length, v.Additional, v.Groups))
		if !slices.Equal(d.payloads(), []string{hex.EncodeToString(v.Payload.Data)}) {
			t.Errorf("%s: %+v", filepath.Base(v.File), d.Summary)
		}
	}
}
