// Package ulsch is the bit path of the 5G NR uplink shared channel (TS 38.212, 6.2): transport block sizes, CRCs,
// segmentation, LDPC coding, rate matching, interleaving and HARQ combining. Scrambling is not part of it.
//
// Bits are packed, first bit highest. Encoding and decoding do not allocate, and give the same results on every
// processor. Slices that do not fit their Coding are the caller's mistake, and panic.
package ulsch

import (
	"fmt"

	"cranemu/internal/phy/ldpc"
)

// A soft bit is ln(P(0)/P(1)) times StepsPerLLR, rounded, and clipped to ±MaxSoft. Zero is an erasure.
const (
	StepsPerLLR = ldpc.StepsPerLLR
	MaxSoft     = ldpc.MaxSoft
)

const (
	maxLayers = 4
	// maxCodedBits is 275 PRBs of 14 symbols, in 256-QAM on every layer.
	maxCodedBits = 275 * 12 * 14 * 8 * maxLayers
)

// RV is a redundancy version, 0 to 3.
type RV uint8

// RVOfTransmission returns the customary version for a block's nth transmission, counted from 0.
func RVOfTransmission(n int) RV { return [...]RV{0, 2, 3, 1}[n%4] }

// Coding describes how one transmission of a transport block is coded.
type Coding struct {
	segmentation
	payloadBits int
	codedBits   int
	qm          int
	layers      int
}

// NewCoding returns the coding of a payload of A bits into G coded bits. It allocates only an error.
// A retransmission keeps the payload's size and the MCS's rate, and may change the rest.
func NewCoding(payloadBits int, mcs MCS, layers, codedBits int) (Coding, error) {
	switch {
	case mcs.Qm < 2 || mcs.Qm > 8 || mcs.Qm%2 != 0:
		return Coding{}, fmt.Errorf("the modulation order is %d, and must be 2, 4, 6 or 8", mcs.Qm)
	case mcs.Rate <= 0 || mcs.Rate >= RateOne:
		return Coding{}, fmt.Errorf("the code rate is %g, and must lie between 0 and 1", mcs.Rate.Fraction())
	case layers < 1 || layers > maxLayers:
		return Coding{}, fmt.Errorf("there are %d layers, and must be 1 to %d", layers, maxLayers)
	case payloadBits < 8 || payloadBits > maxCodedBits || payloadBits%8 != 0:
		return Coding{}, fmt.Errorf("the payload has %d bits, and must be 1 to %d bytes", payloadBits, maxCodedBits/8)
	case codedBits < 1 || codedBits > maxCodedBits:
		return Coding{}, fmt.Errorf("there are %d coded bits, and must be 1 to %d", codedBits, maxCodedBits)
	case codedBits%(mcs.Qm*layers) != 0:
		return Coding{}, fmt.Errorf("%d coded bits are not whole symbols of %d x %d bits", codedBits, layers, mcs.Qm)
	}
	c := Coding{payloadBits: payloadBits, codedBits: codedBits, qm: mcs.Qm, layers: layers}
	withCRC := payloadBits + 8*c.transportCRC().bytes
	c.segmentation = segment(withCRC, baseGraph(payloadBits, mcs.Rate))
	if withCRC%(8*c.blocks) != 0 {
		return Coding{}, fmt.Errorf("%d bits are no transport block size: they do not make %d equal code blocks",
			payloadBits, c.blocks)
	}
	return c, nil
}

// PayloadBits returns A, the transport block's size.
func (c Coding) PayloadBits() int { return c.payloadBits }

// CodedBits returns G.
func (c Coding) CodedBits() int { return c.codedBits }

// CodeBlocks returns C.
func (c Coding) CodeBlocks() int { return c.blocks }

func (c Coding) transportCRC() *crc {
	if c.payloadBits > largestSmallBlock {
		return crc24A
	}
	return crc16
}

// blockCRC returns the CRC that ends each code block.
func (c Coding) blockCRC() *crc {
	if c.blocks > 1 {
		return crc24B
	}
	return c.transportCRC()
}

// codedRange returns where a code block's E bits lie among the G (TS 38.212, 5.4.2.1).
func (c Coding) codedRange(block int) (start, count int) {
	unit := c.qm * c.layers
	units := c.codedBits / unit
	shortBlocks := c.blocks - units%c.blocks
	count = units / c.blocks * unit
	start = block * count
	if block >= shortBlocks {
		start += (block - shortBlocks) * unit
		count += unit
	}
	return start, count
}

// baseGraph follows TS 38.212, 6.2.2.
func baseGraph(payloadBits int, rate CodeRate) ldpc.BaseGraph {
	if payloadBits <= 292 || rate <= RateOne/4 || payloadBits <= largestSmallBlock && rate.Fraction() <= 0.67 {
		return ldpc.Graph2
	}
	return ldpc.Graph1
}
