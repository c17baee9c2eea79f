package page

import (
	"cmp"
	"fmt"
	"slices"

	"cranemu/fronthaul"
	"cranemu/internal/result/report"
	"cranemu/internal/sys/units"
)

func rrhName(n int) string { return "RRH " + count(n) }

func rrhAxis(r *report.Report) axis {
	var rows axis
	for n := range r.Links {
		rows.names = append(rows.names, rrhName(n))
	}
	return rows
}

// carriedBits shows what was counted on each uplink.
func carriedBits(r *report.Report) *figure {
	if r.Modelled() || len(r.Links) == 0 || r.Slots.Total <= 0 {
		return nil
	}
	f := &figure{
		Title: "Measured: the mean slot on each uplink",
		Legend: []legendEntry{
			{"samples", blue}, {"CSI, sounding and headers in eCPRI", orange}, {"IP, UDP and Ethernet", grey},
		},
		Note: "What arrived. The capacity covers " + cmp.Or(r.Settings["fronthaul.counts"], "line") + " bits.",
		plot: &plot{x: axis{label: "% of the link's capacity"}, y: rrhAxis(r)},
	}
	for n, link := range r.Links {
		room := float64(max(link.Capacity.Carries(r.SlotUS.Duration()), 1))
		slots := float64(r.Slots.Total)
		from := 0.0
		for i, bits := range []fronthaul.Bits{link.SampleBits, link.ECPRIBits, link.LineBits} {
			to := float64(bits) / slots
			f.plot.bar(n, 100*from/room, 100*to/room, f.Legend[i].Colour,
				fmt.Sprintf("%s, %s: %.0f bits a slot", rrhName(n), f.Legend[i].Name, to-from))
			from = to
		}
	}
	f.plot.limit(limit{100, true, "capacity"})
	return f
}

var uses = []struct{ key, name string }{
	{"samples", "samples"}, {"exponents", "exponents"}, {"csi", "CSI"}, {"sounding", "sounding"},
	{"probes", "delay, events"}, {"headers", "headers"}, {"network", "IP, UDP"}, {"ethernet", "Ethernet"},
}

// budgetedBits shows the link with the lowest capacity, which limits the cell.
func budgetedBits(r *report.Report) *figure {
	if len(r.Links) == 0 {
		return nil
	}
	link := slices.MinFunc(r.Links, func(a, b report.Link) int { return cmp.Compare(a.Capacity, b.Capacity) })
	if len(link.SlotBudget) == 0 {
		return nil
	}
	room := link.Capacity.Carries(r.SlotUS.Duration())
	t := &table{Head: []string{"Use", "bits", "% of capacity"}}
	spare := room
	add := func(name string, bits fronthaul.Bits) {
		t.add(name, count(bits), fixed(100*float64(bits)/float64(room), 1))
	}
	for _, use := range uses {
		if bits := link.SlotBudget[use.key]; bits > 0 {
			add(use.name, bits)
			spare -= bits
		}
	}
	add("spare", spare)
	add("capacity", room)
	return &figure{
		Title: "Budget: the worst-case slot at " + units.FormatRate(link.Capacity), Table: t,
		Note: fmt.Sprintf("The slowest uplink. Its stream widths can add up to %d bits.", link.StreamBudget),
	}
}

func streamWidths(r *report.Report) *figure {
	f := &figure{Title: "Planned bits per stream",
		plot: &plot{x: axis{label: "bits per real sample", whole: true}, y: rrhAxis(r)}}
	for n, link := range r.Links {
		if len(link.Widths) == 0 {
			f.plot.bar(n, 0, link.StreamBits, blue,
				fmt.Sprintf("%s, all streams: %.2f bits", rrhName(n), link.StreamBits))
		}
		sum := 0.0
		for l, width := range link.Widths {
			if width > 0 {
				hint := fmt.Sprintf("%s, stream %d: %.2f bits", rrhName(n), l, width)
				f.plot.bar(n, sum, sum+width, [...]string{blue, sky}[l%2], hint)
				f.Note = "Each piece is one stream's mean width, the widest first."
			}
			sum += width
		}
	}
	if len(f.plot.boxes) == 0 {
		return nil
	}
	budget := r.Links[0].StreamBudget
	if !slices.ContainsFunc(r.Links, func(l report.Link) bool { return l.StreamBudget != budget }) {
		f.plot.limit(limit{float64(budget), true, "budget"})
	}
	return f
}

func linkTable(r *report.Report) *figure {
	if r.Modelled() || len(r.Links) == 0 {
		return nil
	}
	t := &table{Head: []string{
		"Uplink", "capacity", "peak load, %", "stream bits sent", "packets", "arrivals, µs",
		"dropped", "downlink dropped",
	}}
	for n, link := range r.Links {
		span := "–"
		if a := link.Window.Arrivals; a != nil {
			span = micros(a.Min) + " to " + micros(a.Max)
		}
		t.add(rrhName(n), units.FormatRate(link.Capacity), fixed(100*r.PeakLoad(link.Direction), 1),
			fixed(link.StreamBitsSent(), 1)+" of "+count(link.StreamBudget), count(link.Packets), span,
			report.Counts(link.Dropped), report.Counts(link.Downlink.Dropped))
	}
	return &figure{Title: "Each link", Table: t, Wide: true}
}

func exchangeTable(r *report.Report) *figure {
	rows := r.ExchangeTable()
	if rows == nil {
		return nil
	}
	return &figure{
		Title: "O-RAN's windows", Table: &table{Head: rows[0], Rows: rows[1:]}, Wide: true,
		Note: "Times count from the start of the labelled symbol: backwards for requests, and forwards for samples.",
	}
}
