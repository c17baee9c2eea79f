package simradio

import (
	"context"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/phaseshifter"
)

// network is the phase shifters at one setting. With W their gains, the chains carry
//
//	y = W H x + L n,   where L L' = W W' and n is white.
type network struct {
	model       *phaseshifter.Model
	impairments *impairments
	gains       kernel.Matrix // W
	noiseFactor kernel.Matrix // L

	adjoint, covariance, factor cmat.Matrix
}

func newNetwork(array phaseshifter.Array, faults *impairments) *network {
	model := phaseshifter.NewModel(array)
	chains := array.Chains
	return &network{
		model:       model,
		impairments: faults,
		gains:       kernel.Dense(chains, array.Antennas, model.Gains()),
		noiseFactor: kernel.NewMatrix(chains, chains),
		adjoint:     cmat.New(array.Antennas, chains),
		covariance:  cmat.New(chains, chains),
		factor:      cmat.New(chains, chains),
	}
}

func (n *network) apply(ctx context.Context, phases []phaseshifter.Phase) error {
	if err := n.model.Apply(ctx, n.impairments.actualPhases(phases)); err != nil {
		return err
	}
	n.impairments.applyElementErrors(n.gains)
	for chain := range n.gains.Rows {
		for antenna, gain := range n.gains.Row(chain) {
			n.adjoint.Set(antenna, chain, complex(float64(real(gain)), -float64(imag(gain))))
		}
	}
	factor := cmat.Cholesky(n.factor, cmat.MulH(n.covariance, n.adjoint, n.adjoint))
	for chain := range factor.Rows {
		row := n.noiseFactor.Row(chain)
		for j, v := range factor.Row(chain) {
			row[j] = complex64(v)
		}
	}
	return nil
}
