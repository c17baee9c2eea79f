package compress

import (
	"fmt"
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/phy"
	"cranemu/internal/scenario"
	"cranemu/rrh/internal/control"
	"cranemu/rrh/internal/radio"
	"cranemu/timing"
)

// numbering measures every channel as its sub-band's number plus one.
type numbering struct{}

func (n numbering) Effective(csi, samples kernel.Matrix, subband int) {
	n.Sounded(csi, samples, subband)
}

func (numbering) Sounded(csi, _ kernel.Matrix, subband int) {
	for chain := range csi.Rows {
		copy(csi.Row(chain), slices.Repeat([]complex64{complex(float32(subband+1), 0)}, csi.Cols))
	}
}

// nrRig compresses three chains of noise, in six sub-bands of which the last has one PRB.
type nrRig struct {
	*Compressor
	t       *testing.T
	config  Config
	capture radio.Capture
	plan    control.Plan
	status  wire.Status
}

func newNRRig(t *testing.T, settings ...string) *nrRig {
	t.Helper()
	cell := []string{
		"air.waveform=nr", "air.bandwidth=5MHz", "nr.subband=2", "cell.rrhs=1", "cell.users=3", "rrh.antennas=6",
		"rrh.chains=3",
	}
	s, err := scenario.Load("", append(cell, settings...))
	if err != nil {
		t.Fatal(err)
	}
	setup := s.RRHSetup(0)
	r := &nrRig{t: t, config: Config{Cell: setup.Cell, Budget: setup.Budget, Estimator: numbering{}}}
	r.Compressor = New(r.config)
	r.capture = radio.Capture{Samples: randomMatrix(99, 3, r.grid.Elements()), Block: phy.NoBlock}
	r.plan.Widths = []adc.Width{16, 0, 14}
	for subband := range r.grid.Subbands() {
		r.plan.Adjoints = append(r.plan.Adjoints, randomMatrix(subband, 3, 3))
	}
	for _, width := range r.plan.Widths {
		r.status.Streams = append(r.status.Streams, wire.Stream{Width: width})
	}
	return r
}

func randomMatrix(seed, rows, cols int) kernel.Matrix {
	m := kernel.NewMatrix(rows, cols)
	for row := range rows {
		kernel.Noise(m.Row(row), kernel.NewKey(uint64(seed), uint64(row)))
	}
	return m
}

// send returns the packets of one burst of a slot.
func (r *nrRig) send(slot timing.Slot, index int) []wire.Packet {
	last := index == r.grid.Bursts()-1
	if last {
		r.Estimate(slot, &r.capture, nil)
	}
	burst := wire.NewBurst(wire.BurstConfig{Framing: r.config.Budget.Config().Framing, Packets: 20})
	r.Filter(r.capture.Samples, r.grid.BurstSymbols(index), &r.plan)
	r.Quantize(burst, slot, &r.status, wire.GridSettings{Plan: 5}, last)
	packets := make([]wire.Packet, len(burst.Packets))
	for i, data := range burst.Packets {
		if err := new(wire.Parser).Parse(&packets[i], data, slot); err != nil {
			r.t.Fatal(err)
		}
	}
	return packets
}

// expected returns a stream by the definition, one sample at a time.
func (r *nrRig) expected(cell *node.Cell, stream int) []complex64 {
	want := make([]complex64, cell.Grid.StreamSamples())
	switch {
	case r.plan.Widths[stream] == 0:
	case cell.Unfiltered:
		copy(want, r.capture.Samples.Row(stream))
	default:
		for i := range want {
			for chain, weight := range r.plan.Adjoints[i%cell.Grid.Subcarriers/cell.Grid.SubbandSize].Row(stream) {
				want[i] += weight * r.capture.Samples.Row(chain)[i]
			}
		}
	}
	return want
}

// streams returns what a slot's bursts bring, and checks that each has only its own symbols.
func (r *nrRig) streams() kernel.Matrix {
	got := kernel.NewMatrix(3, r.grid.StreamSamples())
	for index := range r.grid.Bursts() {
		symbols := r.grid.BurstSymbols(index)
		for i, p := range r.send(0, index) {
			if (p.Kind == wire.KindSlotHeader) != (i == 0 && symbols.End() == r.grid.Symbols) {
				r.t.Errorf("packet %d of burst %d is of kind %d", i, index, p.Kind)
			}
			for s, more := p.Sections.Next(); more; s, more = p.Sections.Next() {
				if symbol := s.First / r.grid.Subcarriers; symbol < symbols.First || symbol >= symbols.End() {
					r.t.Errorf("burst %d has symbol %d", index, symbol)
				}
				s.Decode(got.Row(s.Stream)[s.First:], 0)
			}
		}
	}
	return got
}

func TestEachSubbandHasItsOwnFilterInBurstsOfAnyLength(t *testing.T) {
	settings := []string{"control.scheme=thcf", "control.scheme=chains", "nr.sounding=false", "nr.subband=11"}
	for _, setting := range settings {
		for _, burst := range []int{1, 4, 13, 14} {
			r := newNRRig(t, setting, fmt.Sprint("fronthaul.burst=", burst))
			got := r.streams()
			for stream := range got.Rows {
				want := r.expected(r.cell, stream)
				if energy, _ := kernel.Level(want); kernel.ErrorEnergy(got.Row(stream), want) > 1e-7*energy {
					t.Errorf("%s, bursts of %d: stream %d is not what its filters give", setting, burst, stream)
				}
			}
		}
	}
}

func (r *nrRig) header(slot timing.Slot) wire.SlotHeader {
	header := wire.SlotHeader{Status: wire.Status{Streams: make([]wire.Stream, 3)}}
	if err := header.Unmarshal(r.send(slot, r.grid.Bursts()-1)[0].Fragment.Data); err != nil {
		r.t.Fatal(err)
	}
	return header
}

// numbers returns what numbering put in each row of a block.
func numbers(block wire.Block) (rows []int) {
	for row := range slices.Chunk(block.Decode(make([]complex64, block.Rows*block.Cols)), block.Cols) {
		rows = append(rows, int(real(row[0])+0.5))
	}
	return rows
}

func TestFourSlotsBringTheCSIOfEverySubband(t *testing.T) {
	r := newNRRig(t)
	var got []int
	for slot := timing.Slot(8); slot < 12; slot++ {
		csi := r.header(slot).CSI
		if csi.First != len(got) {
			t.Errorf("slot %d goes on at row %d, not %d", slot, csi.First, len(got))
		}
		got = append(got, numbers(csi)...)
	}
	if want := []int{1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6}; !slices.Equal(got, want) {
		t.Errorf("the rows are of the sub-bands %v", got)
	}
}

func TestASweepSendsNoCSIAndRowsOfOneSubbandOnly(t *testing.T) {
	r := newNRRig(t)
	sweep := r.cell.Sweep
	for cycle := range 8 {
		const skippedCycle = 3
		var got []int
		for position := range sweep.Cycle {
			r.capture.Block = phy.NoBlock
			if position < sweep.Blocks {
				r.capture.Block = position
			}
			if cycle == skippedCycle && position < sweep.Blocks {
				continue
			}
			header := r.header(timing.Slot(cycle*sweep.Cycle + position))
			if (header.CSI.Rows == 0) != (position < sweep.Blocks) {
				t.Errorf("position %d has %d rows of CSI", position, header.CSI.Rows)
			}
			got = append(got, numbers(header.Sounding)...)
		}
		want := slices.Repeat([]int{cycle%6 + 1}, sweep.Beams)
		if cycle == skippedCycle {
			want = nil
		}
		if !slices.Equal(got, want) {
			t.Errorf("cycle %d sounds the sub-bands %v, want %v", cycle, got, want)
		}
	}
}
