package budget

import (
	"fmt"
	"io"
	"maps"

	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/wire"
	"cranemu/hil"
	"cranemu/internal/node"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
)

// NR gives the sizes that an NR slot is priced from.
type NR struct {
	PRBs    int       `json:"prbs"`
	Spacing hil.Hertz `json:"spacing_hz"`
	// Symbols are those of PUSCH, which the streams carry, and Samples is one stream's in a slot.
	Symbols int `json:"symbols"`
	Samples int `json:"stream_samples"`
	// Burst is how many symbols leave at a time.
	Burst    int `json:"burst_symbols"`
	Subbands int `json:"subbands"`
	// PlanPeriod is the slots in which all sub-bands' CSI goes up, and one plan comes down. It is 0 without sounding.
	PlanPeriod int `json:"plan_period_slots"`
	// GrantBits is a slot's grants. They stand for the radio downlink, and take none of the capacity.
	GrantBits fronthaul.Bits `json:"grant_bits"`
}

func describeNR(s *scenario.Scenario) *NR {
	cell := node.Cell{Grid: s.ResourceGrid()}
	n := &NR{
		PRBs:      s.PUSCH().PRBs,
		Spacing:   s.NR.Spacing,
		Symbols:   cell.Grid.Forwarded.Count,
		Samples:   cell.Grid.StreamSamples(),
		Burst:     cell.Grid.Burst,
		Subbands:  cell.Grid.Subbands(),
		GrantBits: fronthaul.Bytes(wire.GrantsSize(s.Cell.Users)),
	}
	if s.NR.Sounding {
		n.PlanPeriod = cell.PlanPeriod()
	}
	return n
}

func (n *NR) slotContents() string {
	return fmt.Sprintf("%d PUSCH symbols of %d PRBs at %s", n.Symbols, n.PRBs, units.FormatHertz(n.Spacing))
}

func (n *NR) writeSetting(w io.Writer) {
	bursts := "one burst"
	if n.Burst < n.Symbols {
		bursts = fmt.Sprintf("%d-symbol bursts", n.Burst)
	}
	fmt.Fprintf(w, "A stream has %d samples in a slot, sent in %s. ", n.Samples, bursts)
	if n.PlanPeriod == 0 {
		fmt.Fprintln(w, "Without sounding there is no CSI, and no plan is sent.")
		return
	}
	fmt.Fprintf(w, "Sub-bands %d, slots to a plan %d.\n", n.Subbands, n.PlanPeriod)
}

func (n *NR) labels() map[cost.Use]string {
	labels := maps.Clone(useLabels)
	labels[cost.Exponents] = fmt.Sprintf("scales, a byte for %d samples", wire.ScaledBlock)
	labels[cost.CSI] = "slot header: CSI"
	labels[cost.Sounding] = "slot header: sounding"
	labels[cost.Plan] = "plan: filters and widths"
	return labels
}

func (n *NR) writeGrants(w io.Writer) {
	fmt.Fprintf(w, "  Grants, %d bits a slot, stand for the radio downlink and take none of the capacity.\n",
		n.GrantBits)
}
