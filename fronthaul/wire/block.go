package wire

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/kernel"
)

// BlockShape says which rows of a matrix a block holds, and how finely.
type BlockShape struct {
	First, Rows, Cols int
	Width             adc.Width
}

// Size returns the block's bytes.
func (s BlockShape) Size() int { return 6 + s.Cols + s.packedSize() }

func (s BlockShape) packedSize() int { return kernel.PackedSize(s.Rows*s.Cols, int(s.Width)) }

// Block is some rows of a matrix, quantized with a step for each column: users differ in
// strength by many tens of dB.
//
//	bytes     2        2       1        1      1 each
//	    +-----------+------+---------+-------+--------+--------------------------------
//	    | first row | rows | columns | width | scales | row after row, as samples are
//	    +-----------+------+---------+-------+--------+--------------------------------
type Block struct {
	BlockShape
	scales, packed []byte
}

func (b *Block) append(out []byte) []byte {
	out = big.AppendUint16(out, uint16(b.First))
	out = big.AppendUint16(out, uint16(b.Rows))
	out = append(out, uint8(b.Cols), uint8(b.Width))
	out = append(out, b.scales...)
	return append(out, b.packed...)
}

func (r *reader) block() Block {
	b := Block{BlockShape: BlockShape{First: int(r.u16()), Rows: int(r.u16()), Cols: int(r.u8()), Width: r.width()}}
	b.scales = r.bytes(b.Cols)
	b.packed = r.bytes(b.packedSize())
	return b
}

// Decode writes the block's values to the start of dst, row after row, and returns them.
func (b *Block) Decode(dst []complex64) []complex64 {
	dst = dst[:b.Rows*b.Cols]
	kernel.Unpack(dst, b.packed, 1, int(b.Width))
	for i := range b.Rows {
		row := dst[i*b.Cols:][:b.Cols]
		for j, scale := range b.scales {
			row[j] = complex(real(row[j])*scaleSteps[scale], imag(row[j])*scaleSteps[scale])
		}
	}
	return dst
}

// scaleSteps maps a scale byte s to the step 2^((s - 128) / 4).
var scaleSteps = func() (steps [256]float32) {
	for s := range steps {
		steps[s] = float32(math.Exp2(float64(s-128) / 4))
	}
	return steps
}()

// BlockEncoder quantizes one block at a time.
type BlockEncoder struct {
	scaled         []complex64
	factors        []float32
	scales, packed []byte
}

// NewBlockEncoder returns an encoder for blocks of up to rows x cols.
func NewBlockEncoder(rows, cols int) *BlockEncoder {
	return &BlockEncoder{
		scaled:  make([]complex64, rows*cols),
		factors: make([]float32, cols),
		scales:  make([]byte, cols),
		packed:  make([]byte, kernel.PackedSize(rows*cols, int(adc.MaxWidth))),
	}
}

// Encode quantizes values, which lie row after row. The block holds until the next call.
func (e *BlockEncoder) Encode(shape BlockShape, values []complex64) Block {
	b := Block{BlockShape: shape, scales: e.scales[:shape.Cols], packed: e.packed[:shape.packedSize()]}
	factors := e.factors[:b.Cols]
	clear(factors)
	for i := range b.Rows {
		for j, v := range values[i*b.Cols:][:b.Cols] {
			if peak := magnitude(v); peak > factors[j] {
				factors[j] = peak
			}
		}
	}
	for j, peak := range factors {
		b.scales[j] = finestScale(peak / float32(int(1)<<(b.Width-1)))
		factors[j] = 1 / scaleSteps[b.scales[j]]
	}
	scaled := e.scaled[:b.Rows*b.Cols]
	for i := range b.Rows {
		for j, v := range values[i*b.Cols:][:b.Cols] {
			scaled[i*b.Cols+j] = complex(real(v)*factors[j], imag(v)*factors[j])
		}
	}
	kernel.Pack(b.packed, scaled, 1, int(b.Width))
	return b
}

// magnitude returns the larger of |re| and |im|, whose bit patterns order as they do.
func magnitude(v complex64) float32 {
	const sign = 1 << 31
	return math.Float32frombits(max(math.Float32bits(real(v))&^sign, math.Float32bits(imag(v))&^sign))
}

// finestScale returns the smallest scale whose step is at least step.
func finestScale(step float32) (scale uint8) {
	for bit := uint8(128); bit > 0; bit >>= 1 {
		if scaleSteps[scale+bit-1] < step {
			scale += bit
		}
	}
	return scale
}
