package thcf

import (
	"math"

	"cranemu/internal/dsp/cmat"
)

// Eigenfilter finds the digital filter that an RRH can compute alone: the leading eigenvectors
// of G G'.
type Eigenfilter struct{ scaled, adjoint, gram, vectors cmat.Matrix }

// NewEigenfilter returns one for channels of inputs x users.
func NewEigenfilter(inputs, users int) *Eigenfilter {
	r := min(inputs, users)
	return &Eigenfilter{cmat.New(inputs, users), cmat.New(users, inputs), cmat.New(r, r), cmat.New(r, r)}
}

// Compute fills the columns of v, strongest first. Columns beyond the rank of g are zero, and
// the others have length 1.
func (e *Eigenfilter) Compute(v, g cmat.Matrix) {
	clear(v.Data)
	energy := finiteOrZero(cmat.Energy(g.Data))
	if energy < 1/huge {
		return
	}
	g = cmat.Copy(e.scaled, g)
	cmat.Scale(g.Data, 1/math.Sqrt(energy))
	adjoint := cmat.Adjoint(e.adjoint, g)
	var rows cmat.Matrix
	if g.Rows <= g.Cols {
		rows = cmat.Eigen(e.vectors, cmat.Mul(e.gram, g, adjoint))
	} else {
		// G' G is smaller, and G maps its eigenvectors to those of G G'.
		rows = cmat.Mul(e.scaled, cmat.Eigen(e.vectors, cmat.Mul(e.gram, adjoint, g)), adjoint)
	}
	for l := range min(v.Cols, rows.Rows) {
		if real(e.gram.At(l, l)) > cmat.Singular {
			setColumn(v, l, rows.Row(l))
		}
	}
}
