//go:build !amd64

package ulsch

func interleave(symbols, selected []byte, count, qm int) {
	interleavePortable(symbols, selected, count, qm)
}

func deinterleave(selected, soft []int8, qm int) { deinterleavePortable(selected, soft, qm, 0) }

func combine(sum, soft []int8) { combinePortable(sum, soft) }

func (c *crc) checksum(data []byte) uint32 { return c.update(0, data) }
