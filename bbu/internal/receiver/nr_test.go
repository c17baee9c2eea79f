package receiver

import (
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
)

var both, neither = [rigUsers]bool{true, true}, [rigUsers]bool{}

func without(packets [][]byte, index int) [][]byte {
	return slices.Delete(slices.Clone(packets), index, index+1)
}

func TestTheSINRIsThatOfTheAir(t *testing.T) {
	r := newRig(t, 2)
	for _, snr := range []float64{5, 15, 30} {
		const slots = 30
		var mean float64
		for range slots {
			if got := r.receive(r.send(snr)); got != both {
				t.Errorf("at %g dB: delivered %v", snr, got)
			}
			mean += r.sinrDecibels(0) / slots
		}
		// The channel's estimate costs a little.
		if mean > snr+0.1 || mean < snr-0.7 {
			t.Errorf("at %g dB the SINR is %.2f dB", snr, mean)
		}
	}
}

func TestRetransmissionsCombine(t *testing.T) {
	const mcs = 10
	r := newRig(t, mcs)
	snr := float64(r.setup.NR.Signal.Table.MCS(mcs).RequiredSINR()) - 3
	// The second round would pass at once if the buffers kept the first round's blocks.
	for range 2 {
		if first, second := r.receive(r.send(snr)), r.receive(r.send(snr)); first != neither || second != both {
			t.Errorf("the first transmission delivers %v, and the second %v", first, second)
		}
	}
}

func TestALostFirstTransmissionCostsOneSlot(t *testing.T) {
	r := newRig(t, 27)
	r.send(40)
	if first, second := r.receive(nil), r.receive(r.send(40)); first != neither || second != both {
		t.Errorf("the lost slot delivers %v, and the next %v", first, second)
	}
}

func TestALostPacketErasesItsOwnSamplesAndNoOthers(t *testing.T) {
	r := newRig(t, 2)
	grid := r.setup.Cell.Grid
	prbs := grid.Subcarriers / nr.PRBSubcarriers
	for lost, count := 0, 1; lost < count; lost++ {
		packets := r.send(20)
		count = len(packets)
		var p wire.Packet
		if err := new(wire.Parser).Parse(&p, packets[lost], 0); err != nil {
			t.Fatal(err)
		}
		want := nr.NewErasures(rigUsers, prbs)
		for s, more := p.Sections.Next(); more; s, more = p.Sections.Next() {
			place := s.First / nr.PRBSubcarriers
			want.Erase(s.Stream, place/prbs, 1, place%prbs, s.Count/nr.PRBSubcarriers)
		}
		if got := r.receive(without(packets, lost)); got != both {
			t.Errorf("without packet %d of %d: delivered %v", lost, count, got)
		}
		if !reflect.DeepEqual(r.receiver.losses.erasures, want) {
			t.Errorf("without packet %d: erased %v, want %v", lost, r.receiver.losses.erasures, want)
		}
	}
}

// Soft bits of zero read as the zero codeword, which meets every CRC.
func TestSamplesThatNeverCameDeliverNothing(t *testing.T) {
	for _, mcs := range []int{0, 27} {
		for _, kept := range []int{2, 3, 5} {
			r := newRig(t, mcs)
			for range 4 {
				if got := r.receive(r.send(-30)[:kept]); got != neither {
					t.Errorf("MCS %d, %d packets: delivered %v", mcs, kept, got)
				}
			}
		}
	}
}

func TestAStreamThatTheHeaderDeniesIsLeftOut(t *testing.T) {
	r := newRig(t, 2)
	r.receive(r.send(20))
	r.announced = r.announced[:1]
	packets := r.send(20)
	// The last packet has only samples of the second stream, so all that was announced has come.
	if got := r.receive(packets[:len(packets)-1]); got != [rigUsers]bool{true, false} {
		t.Errorf("delivered %v", got)
	}
	if source := r.input.Sources[0]; !source.Complete || source.Widths[1] != 0 {
		t.Errorf("complete: %v; the widths at hand are %v", source.Complete, source.Widths)
	}
}

func TestTheQuantizationNoiseIsKnownForEachSubband(t *testing.T) {
	r := newRig(t, 0)
	grid := r.setup.Cell.Grid
	chains := kernel.NewMatrix(rigUsers, grid.StreamSamples())
	for chain := range rigUsers {
		kernel.Noise(chains.Row(chain), kernel.NewKey(uint64(chain)))
		for i := range chains.Row(chain) {
			chains.Row(chain)[i] *= complex(float32(int(1)<<(chain+2*(i%grid.Subcarriers/grid.SubbandSize))), 0)
		}
	}
	for width := adc.Width(1); width <= adc.MaxWidth; width++ {
		r.gather(r.pack(chains, width)[1:])
		group := r.receiver.noise[0].describe(&r.input.Sources[0])
		for subband, powers := range group.Quantization {
			for row, power := range powers {
				var energy float32
				for run := range grid.Runs(subband, grid.Forwarded.Count) {
					got, sent := r.input.Samples().Row(row), chains.Row(row)
					energy += kernel.ErrorEnergy(got[run.First:run.End()], sent[run.First:run.End()])
				}
				actual := float64(energy) / float64(grid.Subband(subband).Count*grid.Forwarded.Count)
				if off := 10 * math.Log10(power/actual); !(math.Abs(off) < 1.2) {
					t.Errorf("%d bits, sub-band %d, stream %d: the model is %.1f dB off", width, subband, row, off)
				}
			}
		}
	}
}

func TestTheNoiseShapeFollowsThePlanAndTheStreamsAtHand(t *testing.T) {
	r := newRig(t, 0)
	id, plan := r.settings.Plans.Add()
	for subband, filter := range plan.Filters {
		filter.Set(0, 1, complex(0, float64(subband+1)))
	}
	model := r.receiver.noise[0]
	shape := func(plan wire.ID, widths ...adc.Width) []complex128 {
		source := Source{Widths: widths, Settings: wire.GridSettings{Plan: plan}}
		source.Used, _ = r.settings.Find(plan, 0, 0)
		last := model.describe(&source).Shape[2]
		return last.Data[:last.Rows*last.Cols]
	}
	// In that sub-band V is [1 3j; 0 1], and the chains' noise is white.
	for _, c := range []struct {
		plan   wire.ID
		widths []adc.Width
		want   []complex128
	}{
		{0, []adc.Width{4, 4}, []complex128{1, 0, 0, 1}},
		{id, []adc.Width{4, 4}, []complex128{1, 3i, -3i, 10}},
		{id, []adc.Width{0, 4}, []complex128{10}},
		{id, []adc.Width{4, 0}, []complex128{1}},
	} {
		near := func(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-6 }
		if got := shape(c.plan, c.widths...); !slices.EqualFunc(got, c.want, near) {
			t.Errorf("plan %d, widths %v: the shape is %v, want %v", c.plan, c.widths, got, c.want)
		}
	}
}

// FuzzNRSlot changes the slot header and two packets of samples, among a slot's others or alone.
func FuzzNRSlot(f *testing.F) {
	r := newRig(f, 4)
	const streamAt = wire.HeaderSize + wire.GridSettingsSize
	seed := r.send(20)
	r.receive(nil)
	f.Add(seed[0], seed[1], seed[2], false)
	for at := streamAt - 1; at <= streamAt+wire.SectionHeaderSize; at++ {
		for _, value := range []byte{0, 4, 120, 255} {
			changed := slices.Clone(seed[1])
			changed[at] = value
			f.Add(seed[0], changed, seed[2], value == 4)
		}
	}
	f.Fuzz(func(t *testing.T, header, first, second []byte, alone bool) {
		r.TB = t
		packets := slices.Concat([][]byte{header, first, second}, r.send(20)[3:])
		if alone {
			packets = packets[:3]
		}
		r.receive(packets)
		for user, rate := range r.receiver.Output().Rates {
			if !(rate >= 0 && rate < 64) {
				t.Fatalf("user %d has a rate of %g", user, rate)
			}
		}
	})
}
