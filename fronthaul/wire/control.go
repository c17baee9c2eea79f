package wire

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/kernel"
	"cranemu/phaseshifter"
)

// FilterWidth is the resolution of a digital filter on the wire.
const FilterWidth adc.Width = 8

// Ordered stands for a width that a C-plane message gives. O-RAN streams are never this narrow.
const Ordered adc.Width = 1

// Plan tells an RRH how to filter and quantize, from the packet's slot onward.
//
//	bytes 2      1       1 each
//	    +----+---------+--------+---------------------------+
//	    | id | streams | widths | filter (chains x streams) |
//	    +----+---------+--------+---------------------------+
//
// In the O-RAN format a stream that is sent has the width Ordered.
// The filter has no rows where the RRH finds its own.
type Plan struct {
	ID     ID
	Widths []adc.Width
	Filter Block
}

// PlanSize returns a plan's bytes.
func PlanSize(chains, streams int) int { return 3 + streams + BlockSize(chains, streams, FilterWidth) }

// AppendPlan appends a plan with a column of filter for each width.
func (c BlockCoder) AppendPlan(b []byte, id ID, widths []adc.Width, filter kernel.Matrix) []byte {
	b = append(big.AppendUint16(b, uint16(id)), uint8(len(widths)))
	for _, width := range widths {
		b = append(b, uint8(width))
	}
	return c.append(b, filter, 0, FilterWidth)
}

// Unmarshal reads a record. It refuses more streams than p.Widths has capacity for.
func (p *Plan) Unmarshal(record []byte) error {
	r := reader{rest: record}
	p.ID = ID(r.u16())
	widths := r.bytes(int(r.u8()))
	p.Filter = r.block()
	if len(widths) > cap(p.Widths) || p.Filter.Cols != len(widths) {
		return ErrMalformed
	}
	p.Widths = p.Widths[:len(widths)]
	for i, width := range widths {
		if p.Widths[i] = adc.Width(width); p.Widths[i] > adc.MaxWidth {
			return ErrMalformed
		}
	}
	return r.finish()
}

// PhasesSize returns the bytes of a set of phases.
func PhasesSize(array phaseshifter.Array) int {
	return 7 + (array.Elements()*array.Resolution.Bits()+7)/8
}

// AppendPhases appends the phases theta of an analog filter, to hold from the packet's slot on.
//
//	bytes 2     1       4
//	    +----+------+-------+-----------------------------------
//	    | id | bits | count | the leading bits of each phase
//	    +----+------+-------+-----------------------------------
func AppendPhases(b []byte, id ID, resolution phaseshifter.Resolution, theta []phaseshifter.Phase) []byte {
	bits := resolution.Bits()
	b = big.AppendUint32(append(big.AppendUint16(b, uint16(id)), uint8(bits)), uint32(len(theta)))
	var pending uint32
	held := 0
	for _, phase := range theta {
		pending, held = pending<<bits|uint32(phase>>(16-bits)), held+bits
		for ; held >= 8; held -= 8 {
			b = append(b, uint8(pending>>(held-8)))
		}
	}
	if held > 0 {
		b = append(b, uint8(pending<<(8-held)))
	}
	return b
}

// UnmarshalPhases fills theta from a record with exactly that many phases.
func UnmarshalPhases(record []byte, theta []phaseshifter.Phase) (ID, error) {
	r := reader{rest: record}
	id, bits, count := ID(r.u16()), int(r.u8()), int(r.u32())
	packed := r.bytes((len(theta)*bits + 7) / 8)
	if r.finish() != nil || count != len(theta) || bits < 1 || bits > 16 {
		return 0, ErrMalformed
	}
	var pending uint32
	held := 0
	for i := range theta {
		for ; held < bits; held, packed = held+8, packed[1:] {
			pending = pending<<8 | uint32(packed[0])
		}
		held -= bits
		theta[i] = phaseshifter.Phase(pending>>held) << (16 - bits)
	}
	return id, nil
}

// PowerSize returns the bytes of a power command.
func PowerSize(users int) int { return 2 + 2*users }

// AppendPower appends a power command, to hold from the packet's slot on: its id, then each
// user's amplitude in 65535ths of the most.
func AppendPower(b []byte, id ID, power []float64) []byte {
	b = big.AppendUint16(b, uint16(id))
	for _, p := range power {
		b = big.AppendUint16(b, uint16(math.Round(math.Sqrt(min(max(p, 0), 1))*math.MaxUint16)))
	}
	return b
}

// UnmarshalPower fills amplitudes from a record for exactly that many users.
func UnmarshalPower(record []byte, amplitudes []float32) (ID, error) {
	if len(record) != PowerSize(len(amplitudes)) {
		return 0, ErrMalformed
	}
	for k := range amplitudes {
		amplitudes[k] = float32(big.Uint16(record[2+2*k:])) / math.MaxUint16
	}
	return ID(big.Uint16(record)), nil
}
