package wire

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/kernel"
)

// Block is some rows of a matrix, quantized with a step for each column: users differ in
// strength by many tens of dB.
//
//	bytes     2        2       1        1      1 each
//	    +-----------+------+---------+-------+--------+--------------------------------
//	    | first row | rows | columns | width | scales | row after row, as samples are
//	    +-----------+------+---------+-------+--------+--------------------------------
type Block struct {
	First, Rows, Cols int
	Width             adc.Width
	scales, packed    []byte
}

// BlockSize returns a block's bytes.
func BlockSize(rows, cols int, width adc.Width) int {
	return 6 + cols + kernel.PackedSize(rows*cols, int(width))
}

// scaleSteps maps a scale byte s to the step 2^((s - 128) / 4).
var scaleSteps = func() (steps [256]float32) {
	for s := range steps {
		steps[s] = float32(math.Exp2(float64(s-128) / 4))
	}
	return steps
}()

// BlockCoder holds the working space to write and read blocks.
type BlockCoder struct {
	flat    []complex64
	factors []float32
}

// NewBlockCoder returns a coder for blocks of up to rows x cols.
func NewBlockCoder(rows, cols int) BlockCoder {
	return BlockCoder{flat: make([]complex64, rows*cols), factors: make([]float32, cols)}
}

// append adds m as the rows from first onward. b must have the capacity.
func (c BlockCoder) append(b []byte, m kernel.Matrix, first int, width adc.Width) []byte {
	b = big.AppendUint16(big.AppendUint16(b, uint16(first)), uint16(m.Rows))
	b = append(b, uint8(m.Cols), uint8(width))

	factors := c.factors[:m.Cols]
	clear(factors)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			if peak := magnitude(v); peak > factors[j] {
				factors[j] = peak
			}
		}
	}
	for j, peak := range factors {
		scale := finestScale(peak / float32(int(1)<<(width-1)))
		b, factors[j] = append(b, scale), 1/scaleSteps[scale]
	}
	flat := c.flat[:m.Rows*m.Cols]
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			flat[i*m.Cols+j] = complex(real(v)*factors[j], imag(v)*factors[j])
		}
	}
	start := len(b)
	b = b[:start+kernel.PackedSize(len(flat), int(width))]
	kernel.Pack(b[start:], flat, 1, int(width))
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

// Decode returns the block's values, row after row. They hold until the coder's next call.
// The block must fit the coder.
func (c BlockCoder) Decode(b Block) []complex64 {
	flat := c.flat[:b.Rows*b.Cols]
	kernel.Unpack(flat, b.packed, 1, int(b.Width))
	for i := range b.Rows {
		row := flat[i*b.Cols:][:b.Cols]
		for j, scale := range b.scales {
			row[j] = complex(real(row[j])*scaleSteps[scale], imag(row[j])*scaleSteps[scale])
		}
	}
	return flat
}

// Round returns the values that a receiver of m would decode. buffer must hold the block.
func (c BlockCoder) Round(m kernel.Matrix, width adc.Width, buffer []byte) []complex64 {
	r := reader{rest: c.append(buffer[:0], m, 0, width)}
	return c.Decode(r.block())
}

func (r *reader) block() Block {
	b := Block{First: int(r.u16()), Rows: int(r.u16()), Cols: int(r.u8()), Width: adc.Width(r.u8())}
	b.scales, b.packed = r.bytes(b.Cols), r.bytes(kernel.PackedSize(b.Rows*b.Cols, int(b.Width)))
	r.failed = r.failed || b.Width < 1 || b.Width > adc.MaxWidth
	return b
}
