package ulsch

import (
	"cranemu/internal/phy/ldpc"
	"cranemu/internal/phy/packed"
)

// segmentation is the cutting of a transport block and its CRC into code blocks (TS 38.212, 5.2.2).
type segmentation struct {
	code      ldpc.Code
	blocks    int // C
	shareBits int // of the transport block and its CRC, in each code block
	blockBits int // K': the share, and the code block's own CRC if there are several
}

func segment(bits int, graph ldpc.BaseGraph) segmentation {
	s := segmentation{blocks: 1, shareBits: bits, blockBits: bits}
	largest := ldpc.Code{Graph: graph, Z: ldpc.MaxZ}.MessageBits()
	if bits > largest {
		s.blocks = ceilDiv(bits, largest-longCRCBits)
		s.shareBits = bits / s.blocks
		s.blockBits = s.shareBits + longCRCBits
	}
	s.code = ldpc.Code{Graph: graph, Z: ldpc.LiftingSize(ceilDiv(s.blockBits, usedColumns(bits, graph)))}
	return s
}

// usedColumns returns Kb.
func usedColumns(bits int, graph ldpc.BaseGraph) int {
	switch {
	case graph == ldpc.Graph1 || bits > 640:
		return graph.MessageColumns()
	case bits > 560:
		return 9
	case bits > 192:
		return 8
	}
	return 6
}

// fillBlock writes a code block's message: its share of the payload and then of the parity, its CRC and its fillers.
func (s segmentation) fillBlock(message, payload, parity []byte, block int) {
	share := packed.Size(s.shareBits)
	filled := copy(message[:share], payload[block*share:])
	copy(message[filled:share], parity)
	clear(message[share:packed.Size(s.code.MessageBits())])
	if s.blocks > 1 {
		crc24B.put(message[share:], message[:share])
	}
}
