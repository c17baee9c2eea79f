package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"cranemu/internal/channel"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// view is the channel at one age, on some subcarriers. Each has its own source, so that each reads
// a trace in order.
type view struct {
	age         time.Duration
	subcarriers []int
	source      channel.Network
	scratch     kernel.Matrix
	// noise is the variance of the error in each antenna's channel, or 0 if it is known exactly.
	noise  float64
	random *rand.Rand
	// h holds each RRH's H on the last subcarrier, and g is [subcarrier][RRH].
	h []cmat.Matrix
	g [][]cmat.Matrix
}

func (v *view) open(truth *channel.Config, c thcf.Config, age time.Duration, subcarriers []int) (err error) {
	*v = view{
		age:         age,
		subcarriers: subcarriers,
		random:      rand.New(rand.NewPCG(truth.Seed, uint64(age))),
		scratch:     kernel.NewMatrix(c.Array.Antennas, c.Users),
		h:           cmat.NewSlice(c.RRHs, c.Array.Antennas, c.Users),
	}
	for range subcarriers {
		v.g = append(v.g, cmat.NewSlice(c.RRHs, c.Inputs(), c.Users))
	}
	v.source, err = channel.OpenAll(truth)
	return err
}

// look fetches G on every subcarrier: F' H with analog filters, and otherwise H.
func (v *view) look(slot timing.Slot, analog []*thcf.Analog) error {
	for i, subcarrier := range v.subcarriers {
		if err := v.fetch(slot, subcarrier); err != nil {
			return err
		}
		for n, h := range v.h {
			if analog == nil {
				cmat.Copy(v.g[i][n], h)
			} else {
				cmat.MulH(v.g[i][n], analog[n].F, h)
			}
		}
	}
	return nil
}

// fetch sets h to the channels on one subcarrier.
func (v *view) fetch(slot timing.Slot, subcarrier int) error {
	for n, h := range v.h {
		if err := v.source[n].OnSubcarrier(slot, v.age, subcarrier, v.scratch); err != nil {
			return err
		}
		for antenna := range h.Rows {
			node.Widen(h.Row(antenna), v.scratch.Row(antenna))
		}
		if v.noise > 0 {
			v.addNoise(h)
		}
	}
	return nil
}

func (v *view) addNoise(h cmat.Matrix) {
	deviation := math.Sqrt(v.noise / 2)
	for i := range h.Data {
		h.Data[i] += complex(deviation*v.random.NormFloat64(), deviation*v.random.NormFloat64())
	}
}
