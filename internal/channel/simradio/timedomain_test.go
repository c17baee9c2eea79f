package simradio

import (
	"math"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/channel"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// tdlb100Delays is TS 38.104 table G.2.1.1-3.
var tdlb100Delays = []time.Duration{0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480}

// throughTheAir sends a slot as OFDM samples through a delay line that fades from sample to sample,
// then through the shifters, and demodulates it.
func throughTheAir(t *testing.T, c Config, slot timing.Slot) kernel.Matrix {
	// So many points put the delays within a nanosecond of whole samples.
	ofdm, err := nr.NewOFDM(nr.OFDMConfig{Spacing: nr.Spacing30, PRBs: c.Grid.Subcarriers / 12, FFT: 1 << 14})
	must(t, err)
	air, err := channel.Open(c.Channel, 0)
	must(t, err)
	defer air.Close()

	users, length := c.Channel.Cell.Users, ofdm.SlotSamples(slot)
	symbols, sent := kernel.NewMatrix(users, c.Grid.Elements()), kernel.NewMatrix(users, length)
	qpsk{}.Transmit(symbols, slot)
	for user := range users {
		ofdm.Modulate(sent.Row(user), symbols.Row(user), slot)
	}

	const held = 128 // samples, a quarter of a microsecond
	antennas := kernel.NewMatrix(c.Array.Antennas, length)
	gains := kernel.NewMatrix(antennas.Rows, users*len(tdlb100Delays))
	for first := 0; first < length; first += held {
		elapsed := time.Duration(float64(first+held/2) / ofdm.SampleRate() * 1e9)
		must(t, air.TapGains(c.Channel.Slots.Start(slot).Add(elapsed), gains))
		for antenna := range antennas.Rows {
			received := antennas.Row(antenna)
			for i, gain := range gains.Row(antenna) {
				from := sent.Row(i / len(tdlb100Delays))
				delay := int(math.Round(tdlb100Delays[i%len(tdlb100Delays)].Seconds() * ofdm.SampleRate()))
				for n := max(first, delay); n < first+held; n++ {
					received[n] += gain * from[n-delay]
				}
			}
		}
	}

	chains, grid := kernel.NewMatrix(c.Array.Chains, length), kernel.NewMatrix(c.Array.Chains, symbols.Cols)
	kernel.Mul(chains, shifterGains(t, c.Array, 1), antennas)
	for chain := range chains.Rows {
		ofdm.Demodulate(grid.Row(chain), chains.Row(chain), slot)
	}
	return grid
}

// Without inter-carrier interference the two would differ by -35 dB at 400 Hz, and by -24 dB at 1500 Hz.
func TestTheFrequencyDomainAgreesWithTheTimeDomain(t *testing.T) {
	for doppler, limit := range map[hil.Hertz]float64{0: -50, 10: -35, 100: -45, 400: -45, 1500: -35} {
		c := wideCell(channel.TDLB100, 3, 2, 2, 48)
		c.Channel.Propagation.Doppler = &doppler
		c.Channel.Propagation.SNR = new(units.Decibels(90))
		got, want := slotOf(t, openRadio(t, c, qpsk{}), 7), throughTheAir(t, c, 7)
		var miss, signal float32
		for chain := range got.Rows {
			energy, _ := kernel.Level(want.Row(chain))
			signal += energy
			miss += kernel.ErrorEnergy(got.Row(chain), want.Row(chain))
		}
		level := 10 * math.Log10(float64(miss/signal))
		t.Logf("%v Hz: %.1f dB", doppler, level)
		if !(level < limit) {
			t.Errorf("at %v Hz they differ by %.1f dB, want below %g", doppler, level, limit)
		}
	}
}

func TestTheImageFallsOnTheMirrorAndTheOffsetOnTheCarrier(t *testing.T) {
	const subcarriers, centre = 12, 6
	c := wideCell(channel.Geometric, 2, 1, 1, subcarriers)
	clean := slotOf(t, openRadio(t, c, qpsk{}), 0).Row(0)
	c.Faults = Faults{IQGain: 6.0206, DCOffset: 20} // Q doubles, which makes 1.5 y - 0.5 conj(y)
	got := slotOf(t, openRadio(t, c, qpsk{}), 0).Row(0)
	for i, y := range clean {
		k := i % subcarriers
		rest := got[i] - 1.5*y
		if k > 0 {
			mirror := clean[i-k+2*centre-k]
			rest += 0.5 * complex(real(mirror), -imag(mirror))
		}
		want := 0.0
		if k == centre {
			want = 100 * subcarriers
		}
		near(t, "the power beside the signal and its image", cmat.Power(complex128(rest)), want, 0.1)
	}
}
