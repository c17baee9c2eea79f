//go:build interop

package e2e

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/wire"
	"cranemu/internal/scenario"
	"cranemu/internal/test/interop"
)

const capturedPRBs = 11

var nrFields = []string{
	"kind", "plan.id", "phases.id", "grid.granted", "stream", "width", "first", "count", "grid.symbol", "grid.prb",
	"sample_bits", "plan.width", "block.first", "block.rows",
}

// shownValues holds each field's values, in the order in which a frame has them.
type shownValues map[string][]int

func (s shownValues) add(name string, values ...int) { s[name] = append(s[name], values...) }

func (s shownValues) addBlock(block *wire.Block) {
	s.add("block.first", block.First)
	s.add("block.rows", block.Rows)
}

func (s shownValues) addSettings(plan, phases wire.ID) {
	s.add("plan.id", int(plan))
	s.add("phases.id", int(phases))
}

func (s shownValues) addGrid(p *wire.Packet) {
	s.addSettings(p.Settings.Plan, p.Settings.Phases)
	s.add("grid.granted", map[bool]int{true: 1}[p.Settings.Granted])
	s.add("sample_bits", int(p.SampleBits))
	sections := p.Sections
	for section, more := sections.Next(); more; section, more = sections.Next() {
		s.add("stream", section.Stream)
		s.add("width", int(section.Width))
		s.add("first", section.First)
		s.add("count", section.Count)
		s.add("grid.symbol", section.First/12/capturedPRBs)
		s.add("grid.prb", section.First/12%capturedPRBs)
	}
}

// nrDissection returns what the dissector should show of a packet that holds a whole record, or samples.
func nrDissection(t *testing.T, p *wire.Packet) shownValues {
	t.Helper()
	want := shownValues{"kind": {int(p.Kind)}}
	var err error
	switch record := p.Fragment.Data; p.Kind {
	case wire.KindGridSamples:
		want.addGrid(p)
	case wire.KindSlotHeader:
		header := wire.SlotHeader{Status: wire.Status{Streams: make([]wire.Stream, 4)}}
		err = header.Unmarshal(record)
		want.addSettings(header.Plan, header.Phases)
		want.addBlock(&header.CSI)
		want.addBlock(&header.Sounding)
	case wire.KindPlan:
		plan := wire.Plan{Widths: make([]adc.Width, 4)}
		err = plan.Unmarshal(record)
		want.addSettings(plan.ID, plan.Phases)
		if plan.Phases == 0 {
			delete(want, "phases.id")
		}
		for _, width := range plan.Widths {
			want.add("plan.width", int(width))
		}
		want.addBlock(&plan.Filter)
	default:
		want.add("phases.id", int(record[0])<<8|int(record[1]))
	}
	if err != nil {
		t.Fatal(err)
	}
	return want
}

// checkFullScales holds the scales that tshark shows against the steps that a node reads.
func checkFullScales(t *testing.T, p *wire.Packet, text string) {
	t.Helper()
	shown := strings.FieldsFunc(text, func(r rune) bool { return r == ',' })
	for section, more := p.Sections.Next(); more; section, more = p.Sections.Next() {
		for _, unit := range section.Units() {
			if len(shown) == 0 {
				t.Fatalf("slot %d: too few scales in %q", p.Slot, text)
			}
			fullScale, err := strconv.ParseFloat(shown[0], 64)
			quantizer := adc.Quantizer{Width: section.Width, Step: float32(math.Ldexp(fullScale, 1-int(section.Width)))}
			if err != nil || quantizer.Unit() != unit {
				t.Fatalf("slot %d: a full scale of %s at %d bits, for a step of %g",
					p.Slot, shown[0], section.Width, unit)
			}
			shown = shown[1:]
		}
	}
	if len(shown) > 0 {
		t.Fatalf("slot %d: too many scales in %q", p.Slot, text)
	}
}

func TestInteropDissectorReadsNR(t *testing.T) {
	lua := slices.Clip(append(dissectorFlags(t), "-o", fmt.Sprint("cranemu.prbs:", capturedPRBs)))
	fields := []string{"_ws.expert", "_ws.malformed", "ecpri.type", "ecpri.payload", "cranemu.grid.full_scale"}
	for _, name := range nrFields {
		fields = append(fields, "cranemu."+name)
	}
	for _, settings := range []string{
		"control.scheme=thcf fronthaul.burst=14", "control.scheme=thcf fronthaul.burst=1",
		"control.scheme=chains fronthaul.burst=14", "control.scheme=chains fronthaul.burst=1",
	} {
		t.Run(settings, func(t *testing.T) {
			_, path := capturedNR(t, strings.Fields(settings)...)
			namingPhases := map[wire.Kind]bool{}
			for i, row := range interop.TsharkFields(t, path, lua, fields...) {
				if row[0]+row[1] != "" {
					t.Fatalf("tshark flags frame %d: %q", i+1, row[:2])
				}
				if kind, _ := strconv.ParseUint(row[2], 0, 8); ecpri.Type(kind) != ecpri.GenericData {
					continue
				}
				p := payloadOf(t, ecpri.GenericData, row[3])
				want := nrDissection(t, p)
				for j, name := range nrFields {
					if got := row[5+j]; got != commas(want[name]) {
						t.Fatalf("frame %d: cranemu.%s is %q, want %v", i+1, name, got, want[name])
					}
				}
				checkFullScales(t, p, row[4])
				if slices.Contains(want["phases.id"], 1) {
					namingPhases[p.Kind] = true
				}
			}
			if len(namingPhases) != 4 {
				t.Errorf("new phases should show in 4 kinds of packet, but do in %v", namingPhases)
			}
			if strings.HasSuffix(settings, "thcf fronthaul.burst=1") {
				checkDissectorOnDamage(t, path, lua)
			}
		})
	}
}

// A run's own capture leaves grants out, so this test writes some.
func TestInteropDissectorReadsGrants(t *testing.T) {
	packet := wire.NewBurst(wire.BurstConfig{Framing: scenario.Default().Fronthaul.Framing, Downlink: true, Packets: 2})
	record := wire.AppendGrants(nil, []wire.Grant{{Sends: true, MCS: 27, RV: 2, Block: 70_000}, {}})
	packet.AddRecord(wire.KindGrant, 9, record)
	packet.AddRecord(wire.KindGrant, 10, record[:len(record)-1])
	rows := interop.TsharkFields(t, pcapOf(t, packet.Packets), dissectorFlags(t),
		"cranemu.grant.mcs", "cranemu.grant.rv", "cranemu.grant.block", "_ws.col.Info", "_ws.expert.message")
	want := []string{"27,255", "2,0", "70000,0", "RRH 0, slot 9: grants MCS 27 none", ""}
	if len(rows) != 2 || !slices.Equal(rows[0], want) || rows[1][4] != "Damaged payload" {
		t.Errorf("tshark shows %q", rows)
	}
}

// pcapOf returns a file that has each message in an Ethernet frame.
func pcapOf(t *testing.T, messages [][]byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "messages.pcapng")
	writer, err := capture.Create(path, capture.Options{Origin: time.Unix(1, 0), Wait: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, message := range messages {
		writer.Record(0, 0, false, message)
	}
	if _, err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return path
}
