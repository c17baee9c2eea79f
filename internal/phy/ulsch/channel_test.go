package ulsch

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/internal/phy/packed"
)

// dataElements is what a PRB has left beside two DM-RS symbols.
const dataElements = 144

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func randomBytes(random *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	return data
}

func mustCode(t testing.TB, payloadBits int, mcs MCS, layers, codedBits int) Coding {
	t.Helper()
	c, err := NewCoding(payloadBits, mcs, layers, codedBits)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func slotCoding(t testing.TB, mcs MCS, prbs int) Coding {
	t.Helper()
	return mustCode(t, mcs.TransportBlockSize(prbs, dataElements, 1), mcs, 1, prbs*dataElements*mcs.Qm)
}

// everyMCS returns the schemes of both tables, each once.
func everyMCS() (all []MCS) {
	for _, table := range []Table{QAM64, QAM256} {
		for index := range table.Len() {
			mcs := table.MCS(index)
			if !slices.ContainsFunc(all, func(m MCS) bool { return m.Qm == mcs.Qm && m.Rate == mcs.Rate }) {
				all = append(all, mcs)
			}
		}
	}
	return all
}

// link is a transmitter and a receiver.
type link struct {
	random  *rand.Rand
	encoder *Encoder
	decoder *Decoder
	buffer  SoftBuffer
}

func newLink(seed uint64) *link {
	return &link{random: seeded(seed), encoder: NewEncoder(), decoder: NewDecoder()}
}

// newBlock empties the soft buffer and draws a payload.
func (l *link) newBlock(c Coding) []byte {
	l.buffer.Reset()
	return randomBytes(l.random, c.payloadBits/8)
}

func (l *link) encode(payload []byte, c Coding, rv RV) []byte {
	coded := make([]byte, packed.Size(c.codedBits))
	l.encoder.Encode(coded, payload, c, rv)
	return coded
}

// clean returns the soft bits of a transmission without noise.
func (l *link) clean(payload []byte, c Coding, rv RV) []int8 {
	coded := l.encode(payload, c, rv)
	soft := make([]int8, c.codedBits)
	for i := range soft {
		soft[i] = MaxSoft * (1 - 2*int8(packed.Bit(coded, i)))
	}
	return soft
}

// noisy returns the max-log soft bits of a transmission in QAM through white noise.
func (l *link) noisy(payload []byte, c Coding, rv RV, snrDB float64) []int8 {
	coded := l.encode(payload, c, rv)
	axisBits := c.qm / 2
	levels := axisLevels(axisBits)
	variance := math.Pow(10, -snrDB/10)
	soft := make([]int8, c.codedBits)
	for axis := range 2 * c.codedBits / c.qm {
		first := axis/2*c.qm + axis%2
		label := 0
		for bit := range axisBits {
			label |= int(packed.Bit(coded, first+2*bit)) << bit
		}
		received := levels[label] + l.random.NormFloat64()*math.Sqrt(variance/2)
		// The bits of a non-negative float are ordered as the float is, and compare faster.
		var distances [16]uint64
		for label, level := range levels {
			distances[label] = math.Float64bits((received - level) * (received - level))
		}
		for bit := range axisBits {
			nearest := [2]uint64{math.MaxUint64, math.MaxUint64}
			for label, distance := range distances[:len(levels)] {
				nearest[label>>bit&1] = min(nearest[label>>bit&1], distance)
			}
			llr := (math.Float64frombits(nearest[1]) - math.Float64frombits(nearest[0])) / variance
			soft[first+2*bit] = int8(min(max(int(math.RoundToEven(llr*StepsPerLLR)), -MaxSoft), MaxSoft))
		}
	}
	return soft
}

// axisLevels returns one axis of TS 38.211's QAM, by a label whose lowest bit is the first.
func axisLevels(bits int) []float64 {
	levels := make([]float64, 1<<bits)
	scale := math.Sqrt(1.5 / float64(len(levels)*len(levels)-1))
	for label := range levels {
		level := 0
		for bit := bits - 1; bit >= 0; bit-- {
			level = (1 - 2*(label>>bit&1)) * (1<<(bits-1-bit) - level)
		}
		levels[label] = scale * float64(level)
	}
	return levels
}

// receive decodes a transmission, and fails the test if a wrong payload passes.
func (l *link) receive(t testing.TB, payload []byte, soft []int8, c Coding, rv RV) Result {
	t.Helper()
	got := make([]byte, len(payload))
	result := l.decoder.Decode(got, soft, c, rv, &l.buffer)
	if result.OK && string(got) != string(payload) {
		t.Fatalf("%+v: a wrong payload passed", c)
	}
	return result
}

// blockErrors returns the share of first transmissions that fail.
func (l *link) blockErrors(t testing.TB, c Coding, snrDB float64, blocks int) float64 {
	t.Helper()
	failed := 0
	for range blocks {
		payload := l.newBlock(c)
		if !l.receive(t, payload, l.noisy(payload, c, 0, snrDB), c, 0).OK {
			failed++
		}
	}
	return float64(failed) / float64(blocks)
}
