package phy

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"cranemu/internal/dsp/cmat"
	"cranemu/phaseshifter"
)

func TestSweepRecoversTheChannelThroughOneBitShifters(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, array := range []phaseshifter.Array{
		{Antennas: 64, Chains: 16}, {Antennas: 1, Chains: 1}, {Antennas: 37, Chains: 5}, {Antennas: 100, Chains: 3},
		{Antennas: 8, Chains: 2, Wiring: phaseshifter.Partial}, {Antennas: 15, Chains: 3, Wiring: phaseshifter.Partial},
	} {
		const users = 3
		array.Resolution = 1
		sweep := NewSweep(array, 10, false)
		want := cmat.New(array.Antennas, users)
		for i := range want.Data {
			want.Data[i] = complex(random.NormFloat64(), random.NormFloat64())
		}

		model, phases := phaseshifter.NewModel(array), make([]phaseshifter.Phase, array.Elements())
		rows, measured, sent := cmat.New(sweep.Beams, users), 0, 0
		for position := range sweep.Cycle {
			sweep.Phases(phases, position)
			if err := model.Apply(t.Context(), phases); err != nil {
				t.Fatal(err)
			}
			for chain := 0; chain < array.Chains && measured < sweep.Beams; chain, measured = chain+1, measured+1 {
				for antenna := range array.Antennas {
					gain := model.Gains()[chain*array.Antennas+antenna]
					cmat.AddScaled(rows.Row(measured), complex128(gain), want.Row(antenna))
				}
			}
			from, to := sweep.RowsAt(position)
			if from != sent || to > measured {
				t.Fatalf("%+v: slot %d sends rows %d to %d, with %d sent and %d measured",
					array, position, from, to, sent, measured)
			}
			sent = to
		}

		got := cmat.New(array.Antennas, users)
		sweep.Channel(got, rows, cmat.New(sweep.Beams, users))
		for i := range got.Data {
			if sent != sweep.Beams || cmplx.Abs(got.Data[i]-want.Data[i]) > 1e-5 {
				t.Fatalf("%+v: sent %d rows; element %d is %v, want %v", array, sent, i, got.Data[i], want.Data[i])
			}
		}
	}
}
