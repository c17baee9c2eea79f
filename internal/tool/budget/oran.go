package budget

import (
	"fmt"
	"io"
	"maps"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/oran"
	"cranemu/internal/result/report"
	"cranemu/internal/sys/units"
)

// ORAN gives the sizes that O-RAN's requests and symbols are priced from.
type ORAN struct {
	Compression string `json:"compression"`
	CompHeader  bool   `json:"comp_header"`
	// StreamCost is what each stream after the first takes of the stream bits, for its headers and exponents.
	StreamCost float64 `json:"stream_cost_bits"`
	// Each chain sends so much of the sounding symbol beside filtered streams.
	SoundingPRBs  int       `json:"sounding_prbs,omitempty"`
	SoundingWidth adc.Width `json:"sounding_width,omitempty"`
	// RequestTime is how long a slot's requests may take on the downlink.
	RequestTime report.Micros `json:"request_time_us"`

	exchange *cost.Exchange
}

func (b *Budget) describeORAN() *ORAN {
	e := b.Config().Exchange
	if e == nil {
		return nil
	}
	o := &ORAN{
		Compression: b.scenario.ORAN.Compression, CompHeader: e.Format.CompHeader, StreamCost: b.StreamCost(),
		RequestTime: report.InMicros(e.RequestTime), exchange: e,
	}
	if e.Filtered() {
		o.SoundingPRBs, o.SoundingWidth = e.SoundingPRBs, e.SoundingWidth
	}
	return o
}

// writeCarrier answers in one line whether an ordinary carrier fits: one whose streams are its chains.
func (s *Sheet) writeCarrier(w io.Writer) {
	slowest := s.Uplinks[0]
	for _, link := range s.Uplinks {
		if link.Capacity < slowest.Capacity {
			slowest = link
		}
	}
	verdict := "fits"
	if !slowest.Fits {
		verdict = "DOES NOT FIT"
	}
	fmt.Fprintf(w, "%d PRBs at %s x %d chains, %s: %.3f Gb/s, which %s %s (%.1f %%).\n\n",
		s.NR.PRBs, units.FormatHertz(s.NR.Spacing), s.scenario.Streams(), s.ORAN.exchange.Format.Static,
		float64(slowest.Least)/float64(1000*fronthaul.Mbps), verdict, units.FormatRate(slowest.Capacity),
		100*float64(slowest.Least)/float64(slowest.Capacity))
}

func (o *ORAN) writeSetting(w io.Writer, n *NR) {
	if !o.exchange.Filtered() {
		fmt.Fprintln(w, "Each chain sends all 14 symbols, without weights.")
		return
	}
	n.writeSetting(w)
	fmt.Fprintf(w, "Each chain also sends up to %d PRBs of the sounding symbol, at %d bits.\n", o.SoundingPRBs, o.SoundingWidth)
}

func (o *ORAN) name() string {
	if o.CompHeader {
		return "O-RAN 7.2x with udCompHdr"
	}
	if o.exchange.Format.Static.Method == oran.Uncompressed {
		return "O-RAN 7.2x uncompressed"
	}
	return "O-RAN 7.2x with static compression"
}

func (o *ORAN) labels() map[cost.Use]string {
	labels := maps.Clone(useLabels)
	labels[cost.SoundingSamples] = "sounding samples"
	labels[cost.Requests] = "requests"
	labels[cost.Plan] = "plan: the phases to use"
	return labels
}

func (o *ORAN) writeRequestTime(w io.Writer, l Link) {
	fmt.Fprintf(w, "  To arrive within T2a, requests have %.0f us of the link. That needs %s.\n", o.RequestTime, units.FormatRate(l.Least))
}
