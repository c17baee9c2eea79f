package wire

import (
	"math"

	"cranemu/adc"
	"cranemu/phaseshifter"
)

// FilterWidth is the resolution of a digital filter on the wire.
const FilterWidth adc.Width = 8

// WidthInCPlane stands for a width that a C-plane message gives. O-RAN streams are never this narrow.
const WidthInCPlane adc.Width = 1

// Plan tells an RRH how to filter and quantize, from the packet's slot onward.
//
//	bytes 2      1       1 each
//	    +----+---------+--------+--------+
//	    | id | streams | widths | filter |
//	    +----+---------+--------+--------+
type Plan struct {
	ID ID
	// In the O-RAN format a stream that is sent has the width WidthInCPlane.
	Widths []adc.Width
	// Filter is chains x streams for each sub-band in turn. It has no rows where the RRH needs none.
	Filter Block
	// Phases names those that come into effect with the plan. It is 0, and is not sent, where
	// phases take effect by themselves. Otherwise its 2 bytes follow the filter.
	Phases ID
}

// PlanPhasesSize is what Plan.Phases adds to a plan, when it is sent.
const PlanPhasesSize = 2

// PlanSize returns a plan's bytes, without any phases.
func PlanSize(filterRows, streams int) int {
	return 3 + streams + BlockShape{Rows: filterRows, Cols: streams, Width: FilterWidth}.Size()
}

// Append appends the plan as a record.
func (p *Plan) Append(b []byte) []byte {
	b = big.AppendUint16(b, uint16(p.ID))
	b = append(b, uint8(len(p.Widths)))
	for _, width := range p.Widths {
		b = append(b, uint8(width))
	}
	b = p.Filter.append(b)
	if p.Phases != 0 {
		b = big.AppendUint16(b, uint16(p.Phases))
	}
	return b
}

// Unmarshal reads a record. It refuses more streams than p.Widths has capacity for.
func (p *Plan) Unmarshal(record []byte) error {
	r := reader{rest: record}
	p.ID = ID(r.u16())
	streams := int(r.u8())
	r.require(streams <= cap(p.Widths), errTooManyStreams)
	p.Widths = p.Widths[:0]
	for _, width := range r.bytes(streams) {
		r.require(adc.Width(width) <= adc.MaxWidth, errWidth)
		p.Widths = append(p.Widths, adc.Width(width))
	}
	p.Filter = r.block()
	r.require(p.Filter.Cols == streams, errFilterColumns)
	p.Phases = 0
	if len(r.rest) == PlanPhasesSize {
		p.Phases = ID(r.u16())
		r.require(p.Phases != 0, errPlanPhases)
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
	b = big.AppendUint16(b, uint16(id))
	b = append(b, uint8(bits))
	b = big.AppendUint32(b, uint32(len(theta)))
	var pending uint32
	held := 0
	for _, phase := range theta {
		pending = pending<<bits | uint32(phase>>(16-bits))
		for held += bits; held >= 8; held -= 8 {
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
	id := ID(r.u16())
	bits := int(r.u8())
	r.require(bits >= 1 && bits <= 16, errPhaseBits)
	r.require(int(r.u32()) == len(theta), errPhaseCount)
	packed := r.bytes((len(theta)*bits + 7) / 8)
	if err := r.finish(); err != nil {
		return 0, err
	}
	var pending uint32
	held := 0
	for i := range theta {
		for ; held < bits; held += 8 {
			pending = pending<<8 | uint32(packed[0])
			packed = packed[1:]
		}
		held -= bits
		theta[i] = phaseshifter.Phase(pending>>held) << (16 - bits)
	}
	return id, nil
}

// Amplitude is a user's, in 65535ths of the most.
type Amplitude uint16

// AmplitudeOf returns the nearest to a power from 0 to 1.
func AmplitudeOf(power float64) Amplitude {
	return Amplitude(math.Round(math.Sqrt(min(max(power, 0), 1)) * math.MaxUint16))
}

// Factor returns the amplitude as a number from 0 to 1.
func (a Amplitude) Factor() float32 { return float32(a) / math.MaxUint16 }

// PowerSize returns the bytes of a power command.
func PowerSize(users int) int { return 2 + 2*users }

// AppendPower appends a power command, to hold from the packet's slot on: its id, then each
// user's amplitude.
func AppendPower(b []byte, id ID, amplitudes []Amplitude) []byte {
	b = big.AppendUint16(b, uint16(id))
	for _, amplitude := range amplitudes {
		b = big.AppendUint16(b, uint16(amplitude))
	}
	return b
}

// UnmarshalPower fills factors from a record for exactly that many users.
func UnmarshalPower(record []byte, factors []float32) (ID, error) {
	if len(record) != PowerSize(len(factors)) {
		return 0, errUserCount
	}
	for k := range factors {
		factors[k] = Amplitude(big.Uint16(record[2+2*k:])).Factor()
	}
	return ID(big.Uint16(record)), nil
}
