// Package budget shows users where a slot's bits go, and finds the minimum capacity for a rate.
package budget

import (
	"encoding/json"
	"io"
	"slices"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// sheetFormat is the version of the JSON form. Fields may be added within a version.
const sheetFormat = 1

// Sheet is a scenario's budget as users see it. docs/guides/budget.md explains each field.
type Sheet struct {
	Format       int              `json:"format"`
	Fits         bool             `json:"fits"`
	Counts       fronthaul.Counts `json:"counts"`
	Slot         report.Micros    `json:"slot_us"`
	NR           *NR              `json:"nr,omitempty"`
	ORAN         *ORAN            `json:"oran,omitempty"`
	Uplinks      []Link           `json:"uplinks"`
	Downlinks    []Link           `json:"downlinks"`
	Alternatives []Alternative    `json:"alternatives"`
	Search       *Search          `json:"search,omitempty"`
	Warnings     []string         `json:"warnings,omitempty"`

	scenario *scenario.Scenario
}

// Link is the worst-case slot in one direction, for the RRHs whose links are alike.
// Where nothing fits, it is the smallest slot that would work.
type Link struct {
	RRHs     []int          `json:"rrhs"`
	Capacity fronthaul.Rate `json:"capacity_bps"`
	// Scripted marks the lowest capacity that a script sets.
	Scripted bool `json:"scripted"`
	Fits     bool `json:"fits"`
	// Least is the lowest capacity that works at all, and Next the lowest with one more stream bit.
	Least      fronthaul.Rate `json:"least_capacity_bps"`
	Next       fronthaul.Rate `json:"next_capacity_bps,omitempty"`
	StreamBits int            `json:"stream_bits,omitempty"`
	Packets    int            `json:"packets"`
	Uses       []Share        `json:"uses"`
	Counted    fronthaul.Bits `json:"counted_bits"`
	Line       fronthaul.Bits `json:"line_bits"`
	Room       fronthaul.Bits `json:"capacity_bits"`
	OnLink     report.Micros  `json:"link_time_us"`
	Delay      report.Micros  `json:"delay_us"`

	// lag is how long after the slot's end its last bit leaves the RRH.
	lag time.Duration
}

// Share is what one use takes of a slot.
type Share struct {
	Use     cost.Use       `json:"use"`
	Bits    fronthaul.Bits `json:"bits"`
	Counted bool           `json:"counted"`
	OnLink  report.Micros  `json:"link_time_us"`
}

// Alternative is the capacity that an uplink would need without THCF's compression.
type Alternative struct {
	Name     string         `json:"name"`
	Streams  int            `json:"streams"`
	Width    adc.Width      `json:"width"`
	Capacity fronthaul.Rate `json:"capacity_bps"`
}

// The names of the alternatives.
const (
	rawAntennas = "raw_antennas"
	bfpAntennas = "bfp_antennas"
	bfpChains   = "bfp_chains"
)

// Budget is a scenario with the prices of its slots.
type Budget struct {
	*cost.Budget
	scenario *scenario.Scenario
}

// New returns the budget of a scenario.
func New(s *scenario.Scenario) *Budget { return &Budget{Budget: s.Budget(), scenario: s} }

// Check refuses a scenario that its links cannot carry.
func (b *Budget) Check() error { return b.scenario.CheckCapacity(b.Budget) }

// Sheet prices every link of the scenario.
func (b *Budget) Sheet() *Sheet {
	s := b.scenario
	sheet := &Sheet{
		Format: sheetFormat, Counts: b.scenario.Fronthaul.Counts, Slot: report.InMicros(s.Timing.Slot), scenario: s,
	}
	if s.IsNR() {
		sheet.NR, sheet.ORAN = describeNR(s), b.describeORAN()
	}
	for n, rrh := range s.RRHs {
		sheet.Uplinks = addLink(sheet.Uplinks, n, rrh.Uplink, b.priceUplink)
		sheet.Downlinks = addLink(sheet.Downlinks, n, rrh.Downlink, b.priceDownlink)
	}
	sheet.Fits = !slices.ContainsFunc(slices.Concat(sheet.Uplinks, sheet.Downlinks),
		func(l Link) bool { return !l.Fits })

	// Each carries the whole slot, since the BBU would have to estimate the channel.
	const usualWidth = 9
	antennas, chains := s.Array.Antennas, s.Array.Chains
	add := func(name string, streams int, width adc.Width, capacity fronthaul.Rate) {
		sheet.Alternatives = append(sheet.Alternatives, Alternative{name, streams, width, capacity})
	}
	add(rawAntennas, antennas, adc.MaxWidth, b.RawNeeds(antennas))
	add(bfpAntennas, antennas, usualWidth, b.BFPNeeds(antennas, usualWidth))
	add(bfpChains, chains, usualWidth, b.BFPNeeds(chains, usualWidth))
	return sheet
}

func addLink(links []Link, rrh int, config fronthaul.LinkConfig, price func(fronthaul.Rate) Link) []Link {
	for _, capacity := range slices.Compact([]fronthaul.Rate{config.Capacity, config.Lowest()}) {
		link := price(capacity)
		link.Scripted = capacity != config.Capacity
		link.Delay = report.InMicros(config.Delay)
		i := slices.IndexFunc(links, func(l Link) bool {
			return l.Capacity == link.Capacity && l.Scripted == link.Scripted && l.Delay == link.Delay
		})
		if i < 0 {
			i = len(links)
			links = append(links, link)
		}
		links[i].RRHs = append(links[i].RRHs, rrh)
	}
	return links
}

func (b *Budget) priceUplink(capacity fronthaul.Rate) Link {
	bits := max(b.StreamBits(capacity), b.RequiredBits())
	link := b.itemise(b.Uplink(bits), capacity, b.UplinkNeeds(b.RequiredBits()))
	link.lag = b.lag(bits, capacity)
	link.StreamBits = bits
	if link.Fits && bits < b.MostBits() {
		link.Next = b.UplinkNeeds(bits + 1)
	}
	return link
}

// lag returns how long after its end on the air a slot has left the RRH. Each burst's samples can
// leave when that burst ends, and the slot header only with the last.
func (b *Budget) lag(bits int, capacity fronthaul.Rate) time.Duration {
	grid, slots := b.scenario.ResourceGrid(), b.scenario.Grid()
	if e := b.Config().Exchange; e != nil && !e.Filtered() {
		grid.Forwarded.Count = grid.Symbols
	}
	header := capacity.Takes(b.Counted(b.Uplink(0)))
	samples := capacity.Takes(b.Counted(b.Uplink(bits))) - header
	var sent timing.Instant
	for burst := range grid.Bursts() {
		symbols := grid.ForwardedPart(grid.BurstSymbols(burst)).Count
		sent = max(sent, grid.BurstEnd(slots, 0, burst))
		sent = sent.Add(samples * time.Duration(symbols) / time.Duration(grid.Forwarded.Count))
	}
	return sent.Sub(slots.End(0)) + header
}

// arrival returns how long after its end on the air the whole of an uplink slot has arrived.
func (l Link) arrival() time.Duration { return l.lag + l.Delay.Duration() }

func (b *Budget) priceDownlink(capacity fronthaul.Rate) Link {
	return b.itemise(b.Downlink(max(capacity, b.DownlinkNeeds())), capacity, b.DownlinkNeeds())
}

func (b *Budget) itemise(traffic cost.Traffic, capacity, minimum fronthaul.Rate) Link {
	counted := b.Counted(traffic)
	link := Link{
		Capacity: capacity, Fits: capacity >= minimum, Least: minimum, Packets: traffic.Packets,
		Counted: counted, Line: traffic.Counted(fronthaul.CountLine), Room: capacity.Carries(b.scenario.Timing.Slot),
		OnLink: report.InMicros(capacity.Takes(counted)),
	}
	for use, bits := range traffic.Uses() {
		share := Share{Use: use, Bits: bits, Counted: use.Counts(b.scenario.Fronthaul.Counts)}
		if share.Counted {
			share.OnLink = report.InMicros(capacity.Takes(share.Bits))
		}
		link.Uses = append(link.Uses, share)
	}
	return link
}

// WriteJSON writes the sheet for programs.
func (s *Sheet) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}
