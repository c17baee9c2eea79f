// Package sigmf reads SigMF recordings leniently and writes them strictly.
package sigmf

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Datatype is the layout of one sample of one channel.
//
//	complex: | I | Q |    real: | I |    each part 1, 2, 4 or 8 bytes
type Datatype struct {
	isComplex bool
	kind      byte // 'f', 'i' or 'u'
	partSize  int
	bigEndian bool
}

// The datatypes that network peers send.
var (
	CF32LE = Datatype{isComplex: true, kind: 'f', partSize: 4}
	CI16LE = Datatype{isComplex: true, kind: 'i', partSize: 2}
	CI16BE = Datatype{isComplex: true, kind: 'i', partSize: 2, bigEndian: true}
)

var datatypePattern = regexp.MustCompile(`^([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?$`)

// parseDatatype reads a name such as "ci16_le". A name without a byte order is little-endian.
func parseDatatype(name string) (Datatype, error) {
	parts := datatypePattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(name)))
	if parts == nil {
		return Datatype{}, fmt.Errorf("%.40q is not a SigMF datatype such as cf32_le, ci16_be or ru8", name)
	}
	bits, err := strconv.Atoi(parts[2][1:])
	return Datatype{
		isComplex: parts[1] == "c",
		kind:      parts[2][0],
		partSize:  bits / 8,
		bigEndian: parts[3] == "_be",
	}, err
}

// Size returns the bytes in one sample of one channel.
func (d Datatype) Size() int {
	if d.isComplex {
		return 2 * d.partSize
	}
	return d.partSize
}

// FullScale returns the magnitude at which a part clips, or 0 for floating point.
func (d Datatype) FullScale() float32 {
	if d.kind == 'f' {
		return 0
	}
	return float32(d.midScale())
}

func (d Datatype) midScale() int64 { return 1 << (8*d.partSize - 1) }

// Decode spreads interleaved samples over the start of each chain, without scaling them.
// Unsigned parts are offset binary, so mid-scale becomes 0.
func (d Datatype) Decode(chains [][]complex64, data []byte) {
	size := d.Size()
	stride := size * len(chains)
	for c, chain := range chains {
		chain = chain[:len(data)/stride]
		at := c * size
		for i := range chain {
			sample := data[at : at+size]
			at += stride
			switch {
			case d == CF32LE:
				both := binary.LittleEndian.Uint64(sample)
				chain[i] = complex(math.Float32frombits(uint32(both)), math.Float32frombits(uint32(both>>32)))
			case d.isComplex:
				chain[i] = complex(d.part(sample[:d.partSize]), d.part(sample[d.partSize:]))
			default:
				chain[i] = complex(d.part(sample), 0)
			}
		}
	}
}

func (d Datatype) part(data []byte) float32 {
	var bits uint64
	for i, b := range data {
		if d.bigEndian {
			i = len(data) - 1 - i
		}
		bits |= uint64(b) << (8 * i)
	}
	switch {
	case d.kind == 'u':
		return float32(int64(bits) - d.midScale())
	case d.kind == 'i':
		return float32((int64(bits) ^ d.midScale()) - d.midScale())
	case d.partSize == 4:
		return math.Float32frombits(uint32(bits))
	}
	return float32(math.Float64frombits(bits))
}

// AppendCF32 appends the first count samples of chains as interleaved cf32_le.
func AppendCF32(data []byte, chains [][]complex64, count int) []byte {
	for i := range count {
		for _, chain := range chains {
			both := uint64(math.Float32bits(real(chain[i]))) | uint64(math.Float32bits(imag(chain[i])))<<32
			data = binary.LittleEndian.AppendUint64(data, both)
		}
	}
	return data
}
