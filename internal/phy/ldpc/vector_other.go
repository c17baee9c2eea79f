package ldpc

func addRotated(sum *bitSum, columns *doubledColumns, edges []edge) {
	addRotatedPortable(sum, columns, edges)
}

func updateLayer(b *beliefs, replies []int8, l layer, z int, first bool) int {
	return updateLayerPortable(b, replies, l, z, first)
}

func satisfied(b *beliefs, l layer) bool { return satisfiedPortable(b, l) }

func decide(bits *bitSum, b *beliefs, reads []uint16) bool { return decidePortable(bits, b, reads) }
