package ulsch

import (
	"math/bits"
	"slices"
)

const (
	// MaxElementsPerPRB is the most resource elements of a PRB that count towards a transport block's size.
	MaxElementsPerPRB = 156

	largestSmallBlock = 3824
)

// smallSizes is TS 38.214, table 5.1.3.2-1.
var smallSizes = []int{
	24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 136, 144, 152, 160, 168, 176, 184, 192, 208, 224,
	240, 256, 272, 288, 304, 320, 336, 352, 368, 384, 408, 432, 456, 480, 504, 528, 552, 576, 608, 640, 672, 704,
	736, 768, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352, 1416, 1480,
	1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728,
	2792, 2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824,
}

// TransportBlockSize returns the payload's size in bits, a multiple of 8 (TS 38.214, 6.1.4.2).
// elementsPerPRB counts the resource elements that carry data in one PRB of the slot.
func (m MCS) TransportBlockSize(prbs, elementsPerPRB, layers int) int {
	// Every later step rounds at whole numbers, so only the comparison needs the fraction.
	scaled := min(elementsPerPRB, MaxElementsPerPRB) * prbs * m.Qm * layers * int(m.Rate)
	information := scaled / int(RateOne)
	if scaled <= largestSmallBlock*int(RateOne) {
		step := 1 << max(3, floorLog2(information)-6)
		index, _ := slices.BinarySearch(smallSizes, information/step*step)
		return smallSizes[index]
	}

	information -= longCRCBits
	step := 1 << (floorLog2(information) - 5)
	withCRC := max(3840, (information+step/2)/step*step) + longCRCBits
	blocks := 1
	switch {
	case m.Rate <= RateOne/4:
		blocks = ceilDiv(withCRC, 3816)
	case withCRC > 8448:
		blocks = ceilDiv(withCRC, 8424)
	}
	return 8*blocks*ceilDiv(withCRC, 8*blocks) - longCRCBits
}

func floorLog2(n int) int { return bits.Len(uint(n)) - 1 }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
