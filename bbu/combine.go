package bbu

import (
	"cranemu/adc"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/journal"
	"cranemu/internal/scenario"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// combiner is the joint MMSE receiver over all RRHs' streams.
type combiner struct {
	scenario *scenario.Scenario
	receiver *thcf.Receiver
	eigen    *thcf.Eigenfilter // nil unless the RRHs find their own filters
	waveform *flat.Waveform
	packet   *wire.Packet

	// What the receiver is computed from. Each RRH's channel holds the users' amplitudes.
	g, v, localV []cmat.Matrix
	analog       []*thcf.Analog
	widths       [][]adc.Width
	fullPower    []float64

	rowOf   []int         // of each of one RRH's streams in y, or -1
	y       kernel.Matrix // the streams at hand x samples
	weights kernel.Matrix // users x streams at hand
	symbols kernel.Matrix // users x samples
	sent    []complex64
}

func newCombiner(s *scenario.Scenario) *combiner {
	rrhs, chains, streams, users, samples := len(s.RRHs), s.Array.Chains, s.Streams(), s.Cell.Users, s.Layout().Data
	c := &combiner{
		scenario: s, receiver: thcf.NewReceiver(s.Optimiser()), waveform: flat.New(s), packet: wire.NewPacket(),
		g: cmat.NewSlice(rrhs, chains, users), v: make([]cmat.Matrix, rrhs), analog: make([]*thcf.Analog, rrhs),
		rowOf: make([]int, streams), y: kernel.NewMatrix(rrhs*streams, samples), weights: kernel.NewMatrix(users, rrhs*streams),
		symbols: kernel.NewMatrix(users, samples), sent: make([]complex64, samples),
	}
	for range rrhs {
		c.widths = append(c.widths, make([]adc.Width, streams))
	}
	for range users {
		c.fullPower = append(c.fullPower, 1)
	}
	if s.Optimiser().LocalFilter {
		c.eigen, c.localV = thcf.NewEigenfilter(chains, users), cmat.NewSlice(rrhs, chains, streams)
	}
	return c
}

// combine estimates the users' symbols from the streams at hand, with a receiver from the slot's
// own pilots. It returns how many streams that was, and whether every part that came was of use.
func (c *combiner) combine(open *openSlot, remotes []*remote) (rows int, allKnown bool) {
	allKnown = true
	for n, r := range remotes {
		clear(c.widths[n])
		if p := &open.parts[n]; p.hasHead && c.describe(r, p) {
			rows = c.unpack(p, c.widths[n], rows)
		} else if p.hasHead {
			allKnown = false
		}
	}
	if rows == 0 {
		return 0, allKnown
	}
	c.receiver.Compute(c.g, c.analog, c.v, c.widths, c.fullPower)

	for k, gain := range c.receiver.Gain {
		// Dividing by the gain removes the MMSE estimate's bias towards zero.
		unbias, weights := 0.0, c.weights.Row(k)[:0]
		if gain > 1e-9 {
			unbias = 1 / gain
		}
		for n, widths := range c.widths {
			for l, width := range widths {
				if width != 0 {
					u := c.receiver.U[n].At(l, k)
					weights = append(weights, complex(float32(real(u)*unbias), float32(-imag(u)*unbias)))
				}
			}
		}
	}
	kernel.Mul(c.symbols, c.weights.View(0, 0, c.weights.Rows, rows), c.y.View(0, 0, rows, c.y.Cols))
	return rows, allKnown
}

// describe looks up the settings that a head names, and reports whether all are known.
func (c *combiner) describe(r *remote, p *part) bool {
	plan, phases, amplitudes := r.plans.find(p.head.Plan), r.phases.find(p.head.Phases), r.powers.find(p.head.Power)
	if plan == nil || phases == nil || amplitudes == nil {
		return false
	}
	n := r.index
	c.v[n], c.analog[n] = plan.filter, phases.analog
	if c.eigen != nil {
		c.eigen.Compute(c.localV[n], p.csi)
		c.v[n] = c.localV[n]
	}
	for chain := range p.csi.Rows {
		g := c.g[n].Row(chain)
		for k, v := range p.csi.Row(chain) {
			g[k] = cmat.Times(float64((*amplitudes)[k]), v)
		}
	}
	if p.head.Plan != 0 {
		r.usage.slots++
		for l, width := range plan.widths {
			r.usage.sums[l] += int64(width)
		}
	}
	return true
}

// unpack writes a part's whole streams to y from row onward, and returns the next free row.
func (c *combiner) unpack(p *part, widths []adc.Width, row int) int {
	for l := range c.rowOf {
		c.rowOf[l] = -1
		if l < len(p.head.Streams) && p.head.Streams[l].Width != 0 && p.has(l, c.y.Cols) {
			c.rowOf[l], widths[l] = row, p.head.Streams[l].Width
			row++
		}
	}
	for _, data := range p.packets {
		_ = c.packet.Parse(data, 0) // checked on arrival
		if u := &c.packet.UPlane; c.packet.Kind == wire.KindUPlane {
			if run, unit := c.place(p, wire.StreamOf(u.EAxC), int(u.Section.StartPRB)*oran.PRBSamples); run != nil {
				u.Decode(run, unit)
			}
			continue
		}
		for section, more := c.packet.Sections.Next(); more; section, more = c.packet.Sections.Next() {
			if run, unit := c.place(p, section.Stream, section.First); run != nil {
				kernel.Unpack(run[:min(section.Count, len(run))], section.Packed, unit, int(section.Width))
			}
		}
	}
	return row
}

// place returns where a stream's samples from first onward go, or nil if they are not used.
func (c *combiner) place(p *part, stream, first int) (run []complex64, unit float32) {
	if stream >= len(c.rowOf) || c.rowOf[stream] < 0 || first >= c.y.Cols {
		return nil, 0
	}
	return c.y.Row(c.rowOf[stream])[first:], p.head.Streams[stream].Unit
}

// score compares the symbols that combine found with those that were sent.
func (c *combiner) score(slot timing.Slot, scores []journal.Score) {
	for k := range scores {
		if !c.scenario.Active(k, slot) {
			continue
		}
		got := c.symbols.Row(k)
		c.waveform.Data(c.sent, slot, k)
		energy, _ := kernel.Level(c.sent)
		// The floor is float32's own error.
		failure := max(kernel.ErrorEnergy(got, c.sent)/energy, 1e-14)
		// Only what came through counts as signal. Else an output of zeros would score 0 dB.
		through := min(max(real(kernel.Correlate(got, c.sent))/energy, 0), 1)
		score := journal.Score{Decoded: true, SINR: through * through / failure, Error: failure, ModelRate: float32(c.receiver.Rates[k])}
		if !(score.SINR >= 0) {
			score.SINR, score.Error = 0, 1
		}
		if bits := c.waveform.BitsPerAxis; bits > 0 {
			score.BitErrors = int32(kernel.BitErrors(got, c.sent, bits))
		}
		scores[k] = score
	}
}
