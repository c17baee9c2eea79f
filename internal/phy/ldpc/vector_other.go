//go:build !amd64

package ldpc

func addRotated(sum *bitSum, columns *doubledColumns, edges []edge) {
	addRotatedPortable(sum, columns, edges)
}

func (w *workspace) updateLayer(replies []int8, l *layer, z int, first bool) (unsatisfied int) {
	return w.updateLayerPortable(replies, l, z, first)
}

func (b *beliefs) satisfy(l *layer) bool { return b.satisfyPortable(l) }

func (b *beliefs) decide(bits *bitSum, reads []uint16) (certain bool) {
	return b.decidePortable(bits, reads)
}
