//go:build interop

package e2e

import (
	"encoding/hex"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/test/interop"
	"cranemu/phaseshifter"
)

// shownFrame is a frame as tshark reads it.
type shownFrame struct {
	at          time.Duration
	rrh         int
	uplink      bool
	line, ecpri fronthaul.Bits
}

var frameFields = []string{"frame.time_relative", "eth.src", "eth.dst", "frame.len", "ecpri.size"}

// frameOf reads frameFields. The last byte of an address is 0 for the BBU, and n + 1 for RRH n.
func frameOf(t *testing.T, row []string) shownFrame {
	t.Helper()
	at, err := time.ParseDuration(row[0] + "s")
	var from, to int
	var length, size fronthaul.Bits
	if err == nil {
		_, err = fmt.Sscanf(row[1][15:]+" "+row[2][15:]+" "+row[3]+" "+row[4], "%x %x %d %d", &from, &to, &length, &size)
	}
	if err != nil {
		t.Fatalf("tshark shows %q: %v", row, err)
	}
	// Preamble, FCS and gap are 24 bytes. A virtual interface does not pad.
	return shownFrame{at: at, rrh: from + to - 1, uplink: to == 0, line: 8 * (max(length, 60) + 24), ecpri: 8 * (4 + size)}
}

func framesOf(frames []shownFrame, rrh int, uplink bool) []shownFrame {
	return slices.DeleteFunc(slices.Clone(frames), func(f shownFrame) bool { return f.rrh != rrh || f.uplink != uplink })
}

// checkTotals compares each direction of each link with the report, to the bit.
func checkTotals(t *testing.T, frames []shownFrame, r *report.Report) {
	t.Helper()
	for n, link := range r.Links {
		for uplink, want := range map[bool]report.Direction{true: link.Direction, false: link.Downlink} {
			var got report.Direction
			for _, f := range framesOf(frames, n, uplink) {
				got.Packets, got.LineBits, got.ECPRIBits = got.Packets+1, got.LineBits+f.line, got.ECPRIBits+f.ecpri
			}
			if want.Packets == 0 || got.Packets != want.Packets || got.LineBits != want.LineBits || got.ECPRIBits != want.ECPRIBits {
				t.Errorf("RRH %d, uplink %v: tshark counts %d packets, %d line and %d eCPRI bits; the report %d, %d and %d",
					n, uplink, got.Packets, got.LineBits, got.ECPRIBits, want.Packets, want.LineBits, want.ECPRIBits)
			}
		}
	}
}

// fullestWindow returns the most that arrives within any stretch of that length, beyond its first packet.
func fullestWindow(frames []shownFrame, length time.Duration) (most fronthaul.Bits) {
	for i, first := range frames {
		var bits fronthaul.Bits
		for j := i + 1; j < len(frames) && frames[j].at-first.at <= length; j++ {
			bits += frames[j].line
		}
		most = max(most, bits)
	}
	return most
}

func TestInteropTsharkAndInspectAgreeWithTheReport(t *testing.T) {
	for _, settings := range []string{
		"seed=1",
		"fronthaul.vlan=3 fronthaul.mtu=576 fronthaul.transport=udp6",
		"fronthaul.loss=3% fronthaul.duplicate=2% fronthaul.reorder=2% fronthaul.window_end=1ms",
	} {
		t.Run(settings, func(t *testing.T) {
			r, path := captured(t, 200, strings.Fields(settings)...)
			// The capture leaves out the IP and UDP headers that the run pays for.
			network := fronthaul.Bits(8 * 28)
			if strings.Contains(settings, "udp6") {
				network = 8 * 48
			}
			var frames []shownFrame
			types := map[string]bool{}
			for i, row := range interop.TsharkFields(t, path, nil, append(frameFields, "vlan.id", "ecpri.type", "_ws.expert", "_ws.malformed")...) {
				if row[7]+row[8] != "" {
					t.Fatalf("tshark flags frame %d: %q", i+1, row)
				}
				f := frameOf(t, row)
				tag := fronthaul.Bits(8 * 4 * min(len(row[5]), 1))
				f.line = max(f.ecpri+network+tag+8*38, 8*84)
				frames, types[row[6]] = append(frames, f), true
			}
			checkTotals(t, frames, r)
			checkInspect(t, path, r)
			if faults := strings.Contains(settings, "loss"); faults {
				if len(types) != 3 {
					t.Errorf("the capture lacks data, delay or event messages: %v", types)
				}
				return
			}
			for n := range r.Links {
				if most := fullestWindow(framesOf(frames, n, true), time.Millisecond); most > 64_000 || most < 60_000 {
					t.Errorf("RRH %d: the fullest millisecond has one packet and %d bits", n, most)
				}
			}
		})
	}
}

func commas[T any](values []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ",")
}

// dissection returns what the dissector should show of a packet's fields.
func dissection(t *testing.T, p *wire.Packet) map[string]string {
	t.Helper()
	want := map[string]string{"slot": fmt.Sprint(int64(p.Slot)), "kind": fmt.Sprint(uint8(p.Kind)), "rrh": fmt.Sprint(uint16(p.Flow))}
	var streams, widths []int
	switch record := p.Fragment.Data; {
	case p.Kind == wire.KindSamples:
		for s, more := p.Sections.Next(); more; s, more = p.Sections.Next() {
			streams, widths = append(streams, s.Stream), append(widths, int(s.Width))
		}
		want["stream"], want["width"], want["sample_bits"] = commas(streams), commas(widths), fmt.Sprint(int64(p.SampleBits))
	case p.Fragment.Offset > 0:
	case p.Kind == wire.KindSlotHeader:
		head := wire.SlotHeader{Status: wire.Status{Streams: make([]wire.Stream, 8)}}
		if err := head.UnmarshalStatus(record); err != nil {
			t.Fatal(err)
		}
		for _, s := range head.Streams {
			widths = append(widths, int(s.Width))
		}
		want["head.width"], want["plan.id"], want["phases.id"] = commas(widths), fmt.Sprint(head.Plan), fmt.Sprint(head.Phases)
		want["head.filtered"] = fmt.Sprint(head.Times.Filtered.Microseconds())
	case p.Kind == wire.KindPlan:
		plan := wire.Plan{Widths: make([]adc.Width, 8)}
		if err := plan.Unmarshal(record); err != nil {
			t.Fatal(err)
		}
		want["plan.width"], want["plan.id"] = commas(plan.Widths), fmt.Sprint(plan.ID)
	case p.Kind == wire.KindPhases:
		array := scenario.Default().Array
		codes := make([]phaseshifter.Phase, array.Elements())
		id, err := wire.UnmarshalPhases(record, codes)
		if err != nil {
			t.Fatal(err)
		}
		for i := range codes {
			codes[i] >>= 16 - array.Resolution.Bits()
		}
		want["phases.code"], want["phases.id"] = commas(codes), fmt.Sprint(id)
	}
	return want
}

// payloadOf rebuilds a message from the payload that tshark shows.
func payloadOf(t *testing.T, kind ecpri.Type, digits string) *wire.Packet {
	t.Helper()
	payload, err := hex.DecodeString(strings.ReplaceAll(digits, ":", ""))
	p := new(wire.Packet)
	if err == nil {
		err = new(wire.Parser).Parse(p, append(ecpri.AppendHeader(nil, kind, len(payload)), payload...), 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// dissectorFlags has tshark load the dissector that the program writes.
func dissectorFlags(t *testing.T) []string {
	t.Helper()
	script := filepath.Join(t.TempDir(), "cranemu.lua")
	if err := os.WriteFile(script, []byte(start(t, "dissector").expect(0).stdout.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	return []string{"-X", "lua_script:" + script}
}

func checkDissectorOnDamage(t *testing.T, path string, lua []string) {
	t.Helper()
	for _, damage := range [][]string{{"-s", "70"}, {"-E", "0.02", "-o", "18", "--seed", "1"}} {
		if failed := interop.TsharkFields(t, interop.Editcap(t, path, damage...), append(lua, "-Y", "_ws.lua.error"), "_ws.expert.message"); len(failed) > 0 {
			t.Errorf("after editcap %s the dissector fails on %d frames: %s", damage, len(failed), failed[0])
		}
	}
}

func TestInteropDissectorShowsWhatWasSent(t *testing.T) {
	lua := dissectorFlags(t)
	names := []string{"slot", "kind", "rrh", "stream", "width", "sample_bits", "head.width", "head.filtered", "plan.id", "plan.width", "phases.id", "phases.code"}
	fields := []string{"ecpri.payload", "_ws.expert"}
	for _, name := range names {
		fields = append(fields, "cranemu."+name)
	}
	// At the smaller MTU, slot headers span two packets.
	for _, mtu := range []string{"1500", "576"} {
		_, path := captured(t, 30, "fronthaul.mtu="+mtu)
		shown := map[string]bool{}
		for _, row := range interop.TsharkFields(t, path, append(lua, "-Y", "ecpri.type == 3"), fields...) {
			want := dissection(t, payloadOf(t, ecpri.GenericData, row[0]))
			for i, name := range names {
				if got := row[2+i]; got != want[name] || row[1] != "" {
					t.Fatalf("cranemu.%s is %q, want %q; flags: %q", name, got, want[name], row[1])
				} else if got != "" {
					shown[name] = true
				}
			}
		}
		if len(shown) != len(names) {
			t.Errorf("only these fields were ever shown: %v", shown)
		}
		checkDissectorOnDamage(t, path, lua)
	}
}

// One user's one stream takes every width in turn, as the capacity rises.
func TestInteropTsharkDecodesTheSamplesOfAnORANRun(t *testing.T) {
	const slotsEach = 4
	settings := []string{"cell.rrhs=1", "cell.users=1", "fronthaul.format=oran"}
	s, err := scenario.Load("", settings)
	if err != nil {
		t.Fatal(err)
	}
	var script []string
	for width := oran.MinWidth; width <= adc.MaxWidth; width++ {
		script = append(script, fmt.Sprintf(`{at="%d ms",capacity="%d bps"}`, slotsEach*len(script), s.Budget().UplinkNeeds(int(width))))
	}
	r, path := captured(t, slotsEach*len(script), append(settings, "control.foresight=true", "fronthaul.uplink.script="+strings.Join(script, ","))...)
	checkInspect(t, path, r)
	if flagged := interop.TsharkFields(t, path, []string{"-Y", "ecpri.type != 0 && _ws.expert"}, "frame.number"); len(flagged) > 0 {
		t.Errorf("tshark flags the frames %v", flagged)
	}

	padded := oran.PRBs(s.Layout().Data) * oran.PRBSamples
	sent, decoded := make([]complex64, padded), make([]complex64, padded)
	for width := oran.MinWidth; width <= adc.MaxWidth; width++ {
		rows := interop.TsharkFields(t, path, []string{
			"-o", "oran_fh_cus.oran.ud_comp_hdr_up:TRUE", "-o", fmt.Sprint("oran_fh_cus.oran.iq_bitwidth_up:", width),
			"-o", "oran_fh_cus.oran.ud_comp_up:Block Floating Point Compression",
			"-Y", fmt.Sprintf("ecpri.type == 0 && ecpri.payload[12:1] == %02x", width%16<<4|1),
		}, "ecpri.payload", "_ws.expert", "oran_fh_cus.iSample", "oran_fh_cus.qSample")
		if len(rows) == 0 {
			t.Errorf("no frame has %d bits", width)
		}
		for _, row := range rows {
			p, shown := payloadOf(t, ecpri.IQData, row[0]), shownSamples(t, row[2], row[3], width)
			section, _ := p.Sections.Next()
			section.Decode(decoded, 1)
			if ours := decoded[:section.Count]; row[1] != "" || !slices.Equal(shown, ours) {
				t.Fatalf("%d bits, slot %d: tshark's samples are not the BBU's; flags: %q", width, p.Slot, row[1])
			}
			// The stream is the user's symbols times a gain, with noise.
			flat.New(s.Flat()).Data(sent[:s.Layout().Data], p.Slot, 0)
			if match := likeness(shown, sent[section.First:][:len(shown)]); !(match > 0.8) {
				t.Errorf("%d bits, slot %d: tshark's samples correlate by %.2f with the user's symbols", width, p.Slot, match)
			}
		}
	}
}

// shownSamples undoes tshark 4.0's scaling by 2^-(width+14).
func shownSamples(t *testing.T, inPhase, quadrature string, width adc.Width) []complex64 {
	t.Helper()
	var parts []float32
	for text := range strings.SplitSeq(inPhase+","+quadrature, ",") {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		parts = append(parts, float32(math.Round(math.Ldexp(v, int(width)+14))))
	}
	x := make([]complex64, len(parts)/2)
	for i := range x {
		x[i] = complex(parts[i], parts[len(x)+i])
	}
	return x
}

func likeness(a, b []complex64) float64 {
	energyA, _ := kernel.Level(a)
	energyB, _ := kernel.Level(b)
	return cmplx.Abs(complex128(kernel.Correlate(a, b))) / math.Sqrt(float64(energyA)*float64(energyB))
}
