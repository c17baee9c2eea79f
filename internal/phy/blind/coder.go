package blind

import (
	"math"

	"cranemu/internal/phy/ulsch"
)

// coder decodes transmissions, and encodes payloads again to compare them with what was received.
type coder struct {
	decoder *ulsch.Decoder
	encoder *ulsch.Encoder
	buffer  ulsch.SoftBuffer
	payload []byte
	coded   []byte
}

func newCoder() *coder {
	c := &coder{decoder: ulsch.NewDecoder(), encoder: ulsch.NewEncoder()}
	c.decoder.MaxIterations = 2 * ulsch.DefaultIterations
	return c
}

func sized(b []byte, bits int) []byte {
	if size := (bits + 7) / 8; size <= cap(b) {
		return b[:size]
	}
	return make([]byte, (bits+7)/8)
}

// decode combines earlier transmissions, in the customary order of redundancy versions, with a last one.
// The payload lasts until the next call.
func (c *coder) decode(s scheme, earlier []*reception, last *reception, rv ulsch.RV) (payload []byte, ok bool) {
	c.payload = sized(c.payload, s.coding.PayloadBits())
	c.buffer.Reset()
	for n, r := range earlier {
		if c.decoder.Decode(c.payload, r.demapped(s.Qm).soft, s.coding, ulsch.RVOfTransmission(n), &c.buffer).OK {
			return nil, false // the last one had no part in it
		}
	}
	soft := last.demapped(s.Qm).soft
	if !c.decoder.Decode(c.payload, soft, s.coding, rv, &c.buffer).OK {
		return nil, false
	}
	// Among so many trials a CRC of 16 bits passes by chance. The parity bits are then half wrong.
	parity := max(1-float64(s.coding.PayloadBits())/float64(len(soft)*(len(earlier)+1)), 0)
	return c.payload, compare(soft, c.encode(c.payload, s, rv)).explained(parity / 5)
}

// encode returns the coded bits, which last until the next call.
func (c *coder) encode(payload []byte, s scheme, rv ulsch.RV) []byte {
	c.coded = sized(c.coded, s.coding.CodedBits())
	c.encoder.Encode(c.coded, payload, s.coding, rv)
	return c.coded
}

// carries reports whether every part of a transmission is that of a payload.
// Blocks that are mostly padding differ only in some code blocks.
func (c *coder) carries(r *reception, payload []byte, s scheme, rv ulsch.RV) bool {
	const part, slack = 2048, 0.005
	soft, coded := r.demapped(s.Qm).soft, c.encode(payload, s, rv)
	for at := 0; at < len(soft); at += part {
		if !compare(soft[at:min(at+part, len(soft))], coded[at/8:]).explained(slack) {
			return false
		}
	}
	return compare(soft, coded).evidence() > significant
}

// agreement compares soft bits with coded bits. Its sums are of the soft bits' sizes.
type agreement struct {
	all, squares float64
	// wrong is of those that differ. Noise would give it the mean expected, and the variance.
	wrong, expected, variance float64
}

func compare(soft []int8, coded []byte) (a agreement) {
	var counts [2][1 << 8]int // by coded bit and soft bit
	for i, s := range soft {
		counts[coded[i/8]>>(7-i%8)&1][uint8(s)]++
	}
	for steps := 1; steps <= math.MaxInt8; steps++ {
		wrong := counts[1][steps] + counts[0][uint8(-steps)]
		if n := float64(wrong + counts[0][steps] + counts[1][uint8(-steps)]); n > 0 {
			size := float64(steps) / ulsch.StepsPerLLR
			chance := 1 / (1 + math.Exp(size))
			a.all += n * size
			a.squares += n * size * size
			a.wrong += float64(wrong) * size
			a.expected += n * size * chance
			a.variance += n * size * size * chance * (1 - chance)
		}
	}
	return a
}

// explained reports whether noise, and a further share of all bits, can have made the differences.
func (a agreement) explained(slack float64) bool {
	return a.wrong <= 1.5*a.expected+4*math.Sqrt(a.variance)+slack*a.all
}

// significant is evidence that unrelated bits give once in 3 million times.
const significant = 5

// evidence is the correlation, in standard deviations of that of unrelated bits.
func (a agreement) evidence() float64 { return (a.all - 2*a.wrong) / math.Sqrt(a.squares) }
