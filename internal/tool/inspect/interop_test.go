//go:build interop

package inspect

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"cranemu/fronthaul"
	"cranemu/internal/test/interop"
)

// totals holds the messages and payload bytes of each "type/id".
type totals map[string][2]int64

func (s totals) add(key string, messages, bytes int64) {
	s[key] = [2]int64{s[key][0] + messages, s[key][1] + bytes}
}

func number(t *testing.T, text string) int64 {
	t.Helper()
	n, err := strconv.ParseInt(text, 0, 64)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// compare checks every flow, and the busiest millisecond, against tshark.
func compare(t *testing.T, path string) *Report {
	t.Helper()
	theirs := totals{}
	slotBits := map[int64]fronthaul.Bits{}
	var peak fronthaul.Bits
	for _, row := range interop.TsharkFields(t, path, []string{"--disable-protocol", "oran_fh_cus", "-d", "udp.port==5000,ecpri"},
		"ecpri.type", "ecpri.size", "ecpri.pcid", "ecpri.rtcid", "frame.time_relative") {
		id := "-"
		if text := row[2] + row[3]; text != "" {
			id = fmt.Sprint(number(t, text))
		}
		slot := number(t, "1"+strings.Replace(row[4], ".", "", 1)) / 1e6
		for i, kind := range strings.Split(row[0], ",") {
			size := number(t, strings.Split(row[1], ",")[i])
			theirs.add(fmt.Sprint(number(t, kind), "/", id), 1, size)
			slotBits[slot] += fronthaul.Bits(8 * (4 + size))
			peak = max(peak, slotBits[slot])
		}
	}

	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	options := defaults
	options.Counts = fronthaul.CountECPRI
	report := mustAudit(t, file, options)
	ours := totals{}
	for _, f := range report.Flows {
		id := "-"
		if f.ID != nil {
			id = fmt.Sprint(*f.ID)
		}
		ours.add(fmt.Sprint(int(f.Type), "/", id), f.Messages, f.PayloadBytes)
	}
	if len(ours) == 0 || !maps.Equal(ours, theirs) || report.Links[0].Rate.PeakSlotBits != peak {
		t.Fatalf("%s: we find %+v, and so %v; tshark finds %v with a peak of %d", filepath.Base(path), report, ours, theirs, peak)
	}
	return report
}

func TestInteropOtherVendorsCaptures(t *testing.T) {
	for name, width := range map[string]int{
		"ecpri-types0-7.pcap": 0, "oran-ul-bfp9-51prb.pcap": 9, "oran-dl-bfp9-106prb-1port.pcap": 9,
	} {
		t.Run(name, func(t *testing.T) {
			original := interop.Data(t, "captures/"+name)
			check := func(report *Report) {
				for _, f := range report.Flows {
					if f.Type == 0 && (width == 0) != (f.IQWidth == nil) || f.IQWidth != nil && *f.IQWidth != width {
						t.Errorf("%+v: the width is %d", f, width)
					}
				}
			}
			want := compare(t, original)
			check(want)
			for _, format := range []string{"pcapng", "nsecpcap"} {
				check(compare(t, interop.Editcap(t, original, "-F", format)))
			}

			// tshark gives up on snapped messages, so the whole file is the reference.
			file, err := os.ReadFile(interop.Editcap(t, original, "-s", "48"))
			if err != nil {
				t.Fatal(err)
			}
			snapped := mustAudit(t, file, defaults)
			check(snapped)
			if snapped.PayloadBytes != want.PayloadBytes || snapped.Links[0].LineBits != want.Links[0].LineBits {
				t.Errorf("snapped: %+v", snapped)
			}
		})
	}
}

func TestInteropRemovedFramesAreMissing(t *testing.T) {
	// Frames 20 to 22 and 200 are all IQ data.
	file, err := os.ReadFile(interop.Editcap(t, interop.Data(t, "captures/oran-dl-bfp9-106prb-1port.pcap"), "20-22", "200"))
	if err != nil {
		t.Fatal(err)
	}
	if got := mustAudit(t, file, defaults).Flows[0].Sequence; *got != (Sequence{Bits: 8, Missing: 4}) {
		t.Errorf("%+v", got)
	}
}

func TestInteropEveryCarriage(t *testing.T) {
	for name, c := range carriages(t, generic(7, 0, 100)) {
		path := filepath.Join(t.TempDir(), name+".pcap")
		if err := os.WriteFile(path, pcapFile(c.link, 0, 1000, c.frame), 0o644); err != nil {
			t.Fatal(err)
		}
		compare(t, path)
	}
	compare(t, "testdata/sample.pcapng.gz")
}

func TestInteropSRSRANsExchangeHasItsKnownCounts(t *testing.T) {
	file, err := os.ReadFile(interop.Data(t, "captures/srsran-du-and-ru-24prb.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	r := mustAudit(t, file, defaults)
	e := r.Exchange
	if e.Symbols != (Symbols{Requested: 384, Answered: 384}) || len(e.Streams) != 2 ||
		e.Streams[0].Requests != 24 || e.Streams[0].Answered != 336 || !e.Streams[1].PRACH || r.Windows[0].Clock != ClockUTC {
		t.Errorf("%+v, %+v", e, r.Windows)
	}
}

func TestInteropEveryFileThatEditcapWrites(t *testing.T) {
	const original = "testdata/faults/good.pcap"
	for _, args := range []string{"-F pcapng", "-F nsecpcap", "-F modpcap", "-s 26"} {
		file, err := os.ReadFile(interop.Editcap(t, original, strings.Fields(args)...))
		if err != nil {
			t.Fatal(err)
		}
		r := mustAudit(t, file, defaults)
		if s := r.Flows[0].Sequence; r.Links[0].Rate.MeanBPS != 38_080_000 || s != nil && s.Missing > 0 {
			t.Errorf("editcap %s: %+v", args, r)
		}
	}
}
