package simradio

import (
	"context"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/phaseshifter"
)

// network is the shifters at one setting. With W their gains, the chains carry
//
//	y = W H x + L n,   where L L' = W W' and n is white.
type network struct {
	model *phaseshifter.Model
	gains kernel.Matrix // W
	mix   kernel.Matrix // [W H, L]
	users int
	flaws *flaws

	adjoint, covariance, factor cmat.Matrix
}

func newNetwork(array phaseshifter.Array, users int, flaws *flaws) *network {
	model, chains := phaseshifter.NewModel(array), array.Chains
	return &network{
		model: model, users: users, flaws: flaws,
		gains:   kernel.Matrix{Rows: chains, Cols: array.Antennas, Stride: array.Antennas, Data: model.Gains()},
		mix:     kernel.NewMatrix(chains, users+chains),
		adjoint: cmat.New(array.Antennas, chains), covariance: cmat.New(chains, chains), factor: cmat.New(chains, chains),
	}
}

func (n *network) apply(ctx context.Context, phases []phaseshifter.Phase) error {
	if err := n.model.Apply(ctx, n.flaws.taken(phases)); err != nil {
		return err
	}
	n.flaws.bend(n.gains)
	for c := range n.gains.Rows {
		for a, gain := range n.gains.Row(c) {
			n.adjoint.Set(a, c, complex(float64(real(gain)), -float64(imag(gain))))
		}
	}
	factor := cmat.Cholesky(n.factor, cmat.MulH(n.covariance, n.adjoint, n.adjoint))
	for c := range factor.Rows {
		noise := n.mix.Row(c)[n.users:]
		for j, v := range factor.Row(c) {
			noise[j] = complex64(v)
		}
	}
	return nil
}

// see takes a slot's channel, with the users at full power.
func (n *network) see(h kernel.Matrix) { kernel.Mul(n.mix.View(0, 0, n.mix.Rows, n.users), n.gains, h) }

func (n *network) scaleUsers(amplitudes []float32) {
	for c := range n.mix.Rows {
		row := n.mix.Row(c)
		for k, amplitude := range amplitudes {
			row[k] = complex(real(row[k])*amplitude, imag(row[k])*amplitude)
		}
	}
}

// pass makes count samples from first onward. It goes by bands of chains to skip the zeros of L.
func (n *network) pass(samples, sources kernel.Matrix, first, count int) {
	const band = 8
	for top := 0; count > 0 && top < samples.Rows; top += band {
		rows := min(band, samples.Rows-top)
		inner := n.users + top + rows
		kernel.Mul(samples.View(top, first, rows, count), n.mix.View(top, 0, rows, inner), sources.View(0, first, inner, count))
	}
}
