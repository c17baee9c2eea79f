package kernel

import "math"

// Key names one random sequence.
type Key uint64

// NewKey returns the key at the end of a path of branches from a seed.
// NewKey(s, a, b) is NewKey(s).Sub(a).Sub(b).
func NewKey(seed uint64, path ...uint64) Key {
	key := Key(mix64(seed))
	for _, i := range path {
		key = key.Sub(i)
	}
	return key
}

// Sub returns the key of branch i, whose sequence is independent of k's and of the other branches'.
func (k Key) Sub(i uint64) Key { return Key(mix64(mix64(uint64(k)) + i)) }

// mix64 is one step of SplitMix64.
func mix64(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// The factors of mix32 are a low-bias pair from Chris Wellons's hash-prospector.
const (
	counterStep = 0x9e3779b9
	mixFirst    = 0x21f0aaad
	mixSecond   = 0x735a2d97
)

func mix32(x uint32) uint32 {
	x = (x ^ x>>16) * mixFirst
	x = (x ^ x>>15) * mixSecond
	return x ^ x>>15
}

// sequence makes two random words a sample by hashing a counter, so any number of samples can be
// made at once. The counter is scrambled before the salts go in: otherwise each key would give a
// stretch of one cycle of 2^32 words, and the stretches of a long run would overlap.
type sequence struct{ counter, salt, secondSalt uint32 }

func (k Key) sequence() sequence {
	m := mix64(uint64(k))
	return sequence{uint32(m), uint32(m >> 32), uint32(mix64(m))}
}

func (s sequence) skip(samples int) sequence {
	s.counter += uint32(samples) * counterStep
	return s
}

func (s sequence) word(salt uint32) uint32 {
	return mix32((s.counter^s.counter>>16)*mixFirst + salt)
}

// QAM fills dst with uniform square QAM of unit mean power, at 1 to 4 bits per axis.
// Sample i depends on key and i alone, and is the same to the bit on every path.
func QAM(dst []complex64, key Key, bitsPerAxis int) {
	unit, top, s := qamUnit(bitsPerAxis), uint32(1)<<bitsPerAxis-1, key.sequence()
	axis := func(word uint32) float32 { return float32(int32(2*(word&top)-top)) * unit }
	for i := qamVector(dst, s, top, unit); i < len(dst); i++ {
		word := s.skip(i).word(s.salt)
		dst[i] = complex(axis(word), axis(word>>16))
	}
}

// qamUnit is half the distance between neighbours: sqrt(3 / (2 (M - 1))) for M points.
func qamUnit(bitsPerAxis int) float32 {
	mustBeQAM(bitsPerAxis)
	return float32(math.Sqrt(1.5 / float64(int(1)<<(2*bitsPerAxis)-1)))
}
