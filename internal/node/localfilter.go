package node

import (
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/thcf"
)

// LocalFilter finds the filter that an RRH uses without the BBU. Both ends compute it from the
// CSI as it crossed the link, and so agree.
type LocalFilter struct {
	eigenfilter *thcf.Eigenfilter
	csi, filter cmat.Matrix
}

// NewLocalFilter returns one for the cell's sizes.
func NewLocalFilter(c *Cell) *LocalFilter {
	return &LocalFilter{
		eigenfilter: thcf.NewEigenfilter(c.Array.Chains, c.Users),
		csi:         cmat.New(c.Array.Chains, c.Users),
		filter:      cmat.New(c.Array.Chains, c.Streams),
	}
}

// Compute turns chains x users into chains x streams, which holds until the next call.
func (f *LocalFilter) Compute(csi []complex64) cmat.Matrix {
	Widen(f.csi.Data, csi)
	f.eigenfilter.Compute(f.filter, f.csi)
	return f.filter
}

// Widen copies src to the start of dst.
func Widen(dst []complex128, src []complex64) {
	for i, v := range src {
		dst[i] = complex128(v)
	}
}
