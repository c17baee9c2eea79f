//go:build interop

package oran

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul/capture"
	"cranemu/internal/test/interop"
	"cranemu/timing"
)

func captureOf(t *testing.T, uplink bool, messages ...[]byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "oran.pcapng")
	w, err := capture.Create(path, capture.Options{VLAN: 3, Wait: true, Origin: time.Unix(1e9, 0)})
	if err != nil {
		t.Fatal(err)
	}
	for i, m := range messages {
		w.Record(timing.Instant(i), 0, uplink, m)
	}
	if _, err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestInteropTsharkReadsOurSamples(t *testing.T) {
	for w := MinWidth; w <= adc.MaxWidth; w++ {
		// The level doubles with each PRB, so every exponent is used.
		x := gaussian(uint64(w), 16*PRBSamples, 0.5)
		for i := range x {
			x[i] *= complex(float32(int(1)<<(i/PRBSamples)), 0)
		}
		path := captureOf(t, true, (&UPlane{Header: testHeader, Section: Section{StartPRB: 40}, Width: w}).Append(nil, x, 1))
		row := interop.TsharkFields(t, path, []string{
			"-o", "oran_fh_cus.oran.ud_comp_hdr_up:TRUE",
			"-o", fmt.Sprint("oran_fh_cus.oran.iq_bitwidth_up:", w),
			"-o", "oran_fh_cus.oran.ud_comp_up:Block Floating Point Compression",
		}, "oran_fh_cus.iSample", "oran_fh_cus.qSample", "_ws.expert", "_ws.malformed", "oran_fh_cus.sequence_id",
			"oran_fh_cus.frameId", "oran_fh_cus.subframe_id", "oran_fh_cus.slotId", "oran_fh_cus.startPrbu",
			"oran_fh_cus.udCompHdrWidth", "oran_fh_cus.udCompHdrMeth")[0]
		if got, want := strings.Join(row[2:], " "), fmt.Sprint("  3 25 7 5 40 ", w%16, " 1"); got != want {
			t.Errorf("width %d: tshark shows %q, want %q", w, got, want)
		}

		sent := quantized(x, w)
		for part := range 2 {
			shown := strings.Split(row[part], ",")
			if len(shown) != len(x) {
				t.Fatalf("width %d: tshark shows %d samples", w, len(shown))
			}
			for i, text := range shown {
				// tshark 4.0 shows value / 2^(w+14), to six digits: enough to recover 16 bits.
				v, err := strconv.ParseFloat(text, 64)
				if err != nil || math.Round(math.Ldexp(v, int(w)+14)) != sent[2*i+part] {
					t.Fatalf("width %d, sample %d: tshark shows %s for %g", w, i, text, sent[2*i+part])
				}
			}
		}
	}
}

func TestInteropTsharkReadsOurOrders(t *testing.T) {
	order := CPlane{Header: testHeader, Section: Section{ID: 9, StartPRB: 2, PRBs: 80}, Width: 5, Beam: 300}
	row := interop.TsharkFields(t, captureOf(t, false, order.Append(nil)), nil, "_ws.expert", "_ws.malformed",
		"oran_fh_cus.sectionType", "oran_fh_cus.udCompHdrWidth", "oran_fh_cus.udCompHdrMeth", "oran_fh_cus.sectionId",
		"oran_fh_cus.startPrbc", "oran_fh_cus.numPrbc", "oran_fh_cus.beamId", "vlan.id", "frame.time_epoch")[0]
	if got, want := strings.Join(row, " "), "  1 5 1 9 2 80 300 3 1000000000.000000000"; got != want {
		t.Errorf("tshark shows %q, want %q", got, want)
	}
}

// vector reads lines of 64-bit words in hex, each with its first byte on the right.
func vector(t *testing.T, name string) (b []byte) {
	t.Helper()
	text, err := os.ReadFile(interop.Data(t, "captures/bfp9-"+name+".hex"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.FieldsSeq(string(text)) {
		word, err := hex.DecodeString(line)
		if err != nil {
			t.Fatal(err)
		}
		slices.Reverse(word)
		b = append(b, word...)
	}
	return b
}

func int16Samples(b []byte) (x []complex64) {
	for s := range slices.Chunk(b, 4) {
		x = append(x, complex(float32(int16(binary.BigEndian.Uint16(s))), float32(int16(binary.BigEndian.Uint16(s[2:])))))
	}
	return x
}

func TestInteropBFPVectors(t *testing.T) {
	const prbs, width = 51, 9
	input := int16Samples(vector(t, "input"))
	packed := vector(t, "compressed")
	output := int16Samples(vector(t, "decompressed"))
	got := make([]complex64, prbs*PRBSamples)
	Decompress(got, packed, width, 1)
	if !slices.Equal(got, output) {
		t.Error("the decoder differs from the vectors")
	}

	// Their encoder rounds ties up and uses the most negative mantissa. Nothing else may differ.
	ours := make([]byte, prbs*prbSize(width))
	compress(ours, input, width, 1)
	Decompress(got, ours, width, 1)
	in := parts(input)
	theirs := parts(output)
	differ := 0
	for i, v := range parts(got) {
		at := i / (2 * PRBSamples) * prbSize(width)
		unit := math.Exp2(float64(packed[at]))
		tie := theirs[i]-in[i] == unit/2 && v == theirs[i]-unit
		lowest := theirs[i] == -256*unit && v == theirs[i]+unit
		if ours[at] != packed[at] || v != theirs[i] && !tie && !lowest {
			t.Fatalf("value %d: %g became %g with exponent %d, not %g with %d", i, in[i], v, ours[at], theirs[i], packed[at])
		}
		if v != theirs[i] {
			differ++
		}
	}
	t.Logf("%d of %d mantissas differ", differ, len(in))
}
