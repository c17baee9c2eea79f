package wire

import (
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/internal/dsp/kernel"
)

var (
	smallest     = fronthaul.Framing{MTU: 576, Transport: fronthaul.UDP6, Counts: fronthaul.CountSamples}
	fragmentRoom = smallest.MaxMessage() - HeaderSize - FragmentHeaderSize
)

func parse(t testing.TB, data []byte) *Packet {
	t.Helper()
	var p Packet
	if err := new(Parser).Parse(&p, data, 0); err != nil {
		t.Fatalf("%v: %x", err, data)
	}
	return &p
}

func encode(m kernel.Matrix, first int, width adc.Width) Block {
	shape := BlockShape{First: first, Rows: m.Rows, Cols: m.Cols, Width: width}
	var values []complex64
	for i := range m.Rows {
		values = append(values, m.Row(i)...)
	}
	return NewBlockEncoder(m.Rows, m.Cols).Encode(shape, values)
}

func decode(b Block) []complex64 { return b.Decode(make([]complex64, b.Rows*b.Cols)) }

// statusRecord returns a slot header whose blocks are empty.
func statusRecord(status Status) []byte {
	empty := encode(kernel.Matrix{}, 0, 8)
	return (&SlotHeader{Status: status, CSI: empty, Sounding: empty}).Append(nil)
}

func powerRecord(id ID, powers ...float64) []byte {
	var amplitudes []Amplitude
	for _, power := range powers {
		amplitudes = append(amplitudes, AmplitudeOf(power))
	}
	return AppendPower(nil, id, amplitudes)
}
