package ldpc

import "cranemu/internal/dsp/kernel"

func addRotated(sum *bitSum, columns *doubledColumns, edges []edge) {
	if !kernel.UsesAVX2() {
		addRotatedPortable(sum, columns, edges)
		return
	}
	addRotatedAVX2(&sum[0], &columns[0][0], &edges[0].column, len(edges))
}

func (w *workspace) updateLayer(replies []int8, l *layer, z int, first bool) (unsatisfied int) {
	switch {
	case kernel.UsesAVX512():
		return updateLayerAVX512(&w.beliefs[0], &replies[0], &w.checks[0].least[0], &l.reads[0], &l.columns[0],
			len(l.columns), len(l.reads), z, minSumOffset, magnitudeCap, first)
	case kernel.UsesAVX2():
		return updateLayerAVX2(&w.beliefs[0], &replies[0], &w.checks[0].least[0], &l.reads[0], &l.columns[0],
			len(l.columns), len(l.reads), z, minSumOffset, magnitudeCap, first)
	}
	return w.updateLayerPortable(replies, l, z, first)
}

func (b *beliefs) satisfy(l *layer) bool {
	switch {
	case kernel.UsesAVX512():
		return oddChecksAVX512(&b[0], &l.reads[0], len(l.columns), len(l.reads)) == 0
	case kernel.UsesAVX2():
		return oddChecksAVX2(&b[0], &l.reads[0], len(l.columns), len(l.reads)) == 0
	}
	return b.satisfyPortable(l)
}

func (b *beliefs) decide(bits *bitSum, reads []uint16) (certain bool) {
	if !kernel.UsesAVX2() {
		return b.decidePortable(bits, reads)
	}
	return decideAVX2(&bits[0], &b[0], &reads[0], len(reads)) == 0
}
