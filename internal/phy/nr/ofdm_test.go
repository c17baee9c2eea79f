package nr

import (
	"math"
	"math/cmplx"
	"testing"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

func TestPrefixesFillAMillisecond(t *testing.T) {
	for _, test := range []struct {
		spacing                Spacing
		prbs, fft, usual, long int
	}{
		{Spacing15, 25, 512, 36, 40}, {Spacing30, 51, 1024, 72, 88},
		{Spacing30, 273, 4096, 288, 352}, {Spacing60, 24, 512, 36, 52},
	} {
		o, slots := must(NewOFDM(OFDMConfig{Spacing: test.spacing, PRBs: test.prbs})), test.spacing.SlotsPerSubframe()
		samples := 0
		for slot := range timing.Slot(slots) {
			samples += o.SlotSamples(slot)
			for symbol := range SlotSymbols {
				want := test.usual
				if (int(slot)*SlotSymbols+symbol)%(7*slots) == 0 {
					want = test.long
				}
				if got := o.Prefix(slot, symbol); got != want {
					t.Errorf("%+v: symbol %d of slot %d has a prefix of %d", test, symbol, slot, got)
				}
			}
		}
		if o.FFT() != test.fft || float64(samples)*1000 != o.SampleRate() {
			t.Errorf("%+v: an FFT of %d, and %d samples in a millisecond", test, o.FFT(), samples)
		}
	}
}

// The phase term makes each symbol's tone start from zero phase on the air, after its prefix.
func TestToneOnTheAir(t *testing.T) {
	const carrier, subcarrier, slot, symbol = 3.500123e9, 100, 3, 5
	o := must(NewOFDM(OFDMConfig{Spacing: Spacing30, PRBs: 24, CarrierHz: carrier}))
	row, samples := make([]complex64, SlotSymbols*288), make([]complex64, o.SlotSamples(slot))
	row[symbol*288+subcarrier] = complex(float32(math.Sqrt(512)), 0)
	o.Modulate(samples, row, slot)
	const slotStart, start = 7680, 44 + 5*(512+36)
	for n := start - 36; n < start+512; n++ {
		onAir := complex128(samples[n]) * cmplx.Rect(1, 2*math.Pi*carrier*float64(slotStart+n)/15.36e6)
		want := cmplx.Rect(1, 2*math.Pi*(carrier+(subcarrier-144)*30e3)*float64(n-start)/15.36e6)
		if cmplx.Abs(onAir-want) > 1e-5 {
			t.Fatalf("sample %d is %v on the air, want %v", n, onAir, want)
		}
	}
}

func TestDemodulateUndoesModulate(t *testing.T) {
	for _, c := range []OFDMConfig{
		{Spacing: Spacing15, PRBs: 25}, {Spacing: Spacing60, PRBs: 11, FFT: 512, CarrierHz: 2.4123e9, Advance: 13},
		{Spacing: Spacing30, PRBs: 4, Shift: -90, Advance: 5}, {Spacing: Spacing30, PRBs: 4, Shift: 30, Advance: 5},
	} {
		o, rows := must(NewOFDM(c)), kernel.NewMatrix(2, SlotSymbols*c.PRBs*PRBSubcarriers)
		samples := make([]complex64, o.SlotSamples(6))
		kernel.Noise(rows.Row(0), 1)
		allocations := testing.AllocsPerRun(1, func() {
			o.Modulate(samples, rows.Row(0), 6)
			o.Demodulate(rows.Row(1), samples, 6)
		})
		if miss := kernel.ErrorEnergy(rows.Row(0), rows.Row(1)); !(miss < 1e-9) || allocations > 0 {
			t.Errorf("%+v: an error of %g, and %g allocations", c, miss, allocations)
		}
	}
}

func TestOFDMRefusesWhatCannotWork(t *testing.T) {
	for _, c := range []OFDMConfig{
		{PRBs: 24}, {Spacing: Spacing30}, {Spacing: Spacing30, PRBs: 24, FFT: 256},
		{Spacing: Spacing30, PRBs: 24, FFT: 500},
		{Spacing: Spacing30, PRBs: 24, Advance: 37}, {Spacing: Spacing30, PRBs: 24, CarrierHz: math.NaN()},
	} {
		if _, err := NewOFDM(c); err == nil {
			t.Errorf("%+v is accepted", c)
		}
	}
}
