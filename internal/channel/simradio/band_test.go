package simradio

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/channel"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// wideCell is one RRH at a spacing of 30 kHz, whose last symbol sounds.
func wideCell(model channel.Model, antennas, chains, users, subcarriers int) Config {
	c := flatCell()
	c.Array.Antennas, c.Array.Chains = antennas, chains
	c.Grid = phy.Grid{
		Symbols: 14, Subcarriers: subcarriers, SubbandSize: 48,
		Forwarded: phy.Span{Count: 13}, Sounding: phy.Span{First: 13, Count: 1},
	}
	air := c.Channel
	air.Slots = timing.Grid(500 * time.Microsecond)
	air.Antennas = antennas
	air.Cell.Users = users
	air.Carrier = 3.5e9
	air.Subcarriers = subcarriers
	air.Spacing = 30e3
	air.Bandwidth = hil.Hertz(subcarriers) * air.Spacing
	air.Propagation.Model = model
	air.Propagation.DelaySpread = 100 * time.Nanosecond
	return c
}

// qpsk sends QPSK on every resource element.
type qpsk struct{}

func (qpsk) Transmit(users kernel.Matrix, slot timing.Slot) {
	for user := range users.Rows {
		kernel.QAM(users.Row(user), kernel.NewKey(uint64(slot), uint64(user)), 1)
	}
}

// unchanged leaves the users' symbols as they are, which is silent at first.
type unchanged struct{}

func (unchanged) Transmit(kernel.Matrix, timing.Slot) {}

func randomPhases(array phaseshifter.Array, seed uint64) []phaseshifter.Phase {
	random := rand.New(rand.NewPCG(seed, 0))
	phases := make([]phaseshifter.Phase, array.Elements())
	for i := range phases {
		phases[i] = phaseshifter.Phase(random.Uint32())
	}
	return phases
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openRadio(t testing.TB, c Config, transmitter phy.Transmitter) *Radio {
	t.Helper()
	r, err := Open(c, transmitter)
	must(t, err)
	t.Cleanup(func() { r.Close() })
	must(t, r.Apply(t.Context(), randomPhases(c.Array, 1)))
	return r
}

func slotOf(t testing.TB, r *Radio, slot timing.Slot) kernel.Matrix {
	t.Helper()
	samples, err := r.Slot(slot)
	must(t, err)
	return samples
}

func shifterGains(t testing.TB, array phaseshifter.Array, seed uint64) kernel.Matrix {
	model := phaseshifter.NewModel(array)
	must(t, model.Apply(t.Context(), randomPhases(array, seed)))
	return kernel.Dense(array.Chains, array.Antennas, model.Gains())
}

func TestEachResourceElementIsTheBeamsTimesTheChannel(t *testing.T) {
	for _, model := range channel.Models() {
		for _, doppler := range []hil.Hertz{10, 100} {
			for _, subcarriers := range []int{1, 37} {
				c := wideCell(model, 6, 3, 4, subcarriers)
				c.Channel.Propagation.Doppler = &doppler
				c.Channel.Propagation.SNR = new(units.Decibels(20))
				c.Channel.Cell.Events = []channel.UserEvent{
					{User: 2, Action: channel.Leave}, {At: 1, User: 1, Action: channel.Move},
				}
				c.Faults.InsertionLoss = 6.0206
				varies := doppler == 100 && subcarriers > 1
				if miss := missOfDirectSum(t, c, varies); !(miss < 1e-3) {
					t.Errorf("%s at %v Hz on %d subcarriers: a sample is off by %g", model, doppler, subcarriers, miss)
				}
			}
		}
	}
}

// missOfDirectSum returns the largest error of a sounded slot's signal, behind a loss of 6 dB.
func missOfDirectSum(t *testing.T, c Config, varies bool) (miss float64) {
	const slot = 5
	amplitudes := []float32{0.5, 1, 1, 0.25}
	receive := func(transmitter phy.Transmitter) kernel.Matrix {
		r := openRadio(t, c, transmitter)
		r.SetAmplitudes(amplitudes)
		must(t, r.Sound(t.Context(), randomPhases(c.Array, 2)))
		return slotOf(t, r, slot)
	}
	got, noise := receive(qpsk{}), receive(unchanged{})

	air, err := channel.Open(c.Channel, 0)
	must(t, err)
	defer air.Close()
	sent := kernel.NewMatrix(len(amplitudes), got.Cols)
	qpsk{}.Transmit(sent, slot)
	h := kernel.NewMatrix(c.Array.Antennas, sent.Rows)
	effective := kernel.NewMatrix(got.Rows, sent.Rows)
	beams := shifterGains(t, c.Array, 1)
	for element := range got.Cols {
		symbol := element / c.Grid.Subcarriers
		if symbol == c.Grid.Sounding.First {
			beams = shifterGains(t, c.Array, 2)
			amplitudes = []float32{1, 1, 1, 1}
		}
		var intoSlot time.Duration
		if varies {
			intoSlot = time.Duration((float64(symbol) + 0.5) / 14 * 500e3)
		} else if c.Grid.Subcarriers > 1 {
			intoSlot = 250 * time.Microsecond
		}
		must(t, air.OnSubcarrier(slot, -intoSlot, element%c.Grid.Subcarriers, h))
		kernel.Mul(effective, beams, h)
		for chain := range got.Rows {
			want := noise.Row(chain)[element]
			for user, gain := range effective.Row(chain) {
				want += gain * sent.Row(user)[element] * complex(amplitudes[user]/2, 0)
			}
			miss = max(miss, cmplx.Abs(complex128(got.Row(chain)[element]-want)))
		}
	}
	return miss
}

func TestNoiseHasTheShiftersCovariance(t *testing.T) {
	c := wideCell(channel.Geometric, 12, 10, 2, 3276)
	noise, beams := slotOf(t, openRadio(t, c, unchanged{}), 0), shifterGains(t, c.Array, 1)
	for i := range noise.Rows {
		for j := range noise.Rows {
			got := kernel.Correlate(noise.Row(i), noise.Row(j)) / complex(float32(noise.Cols), 0)
			want := kernel.Correlate(beams.Row(i), beams.Row(j))
			near(t, "the covariance's error", cmplx.Abs(complex128(got-want)), 0, 0.02)
		}
	}
}

func TestAnAntennaOnItsOwnChainHasTheStatedSNR(t *testing.T) {
	for model, tolerance := range map[channel.Model]float64{
		channel.AWGN: 0.02, channel.TDLA30: 0.1, channel.TDLB100: 0.1, channel.TDLC300: 0.1, channel.TDLD: 0.1,
	} {
		c := wideCell(model, 2, 2, 1, 24)
		c.Array.Wiring = phaseshifter.Partial
		c.Channel.Propagation.SNR = new(units.Decibels(-2.3))
		c.Channel.Propagation.Doppler = new(hil.Hertz(20))
		loud, silent := openRadio(t, c, qpsk{}), openRadio(t, c, unchanged{})
		const slots = 4000
		var signalPower, noisePower float64
		for i := range timing.Slot(slots) {
			both, noise := slotOf(t, loud, i*997), slotOf(t, silent, i*997)
			count := float64(slots * both.Rows * both.Cols)
			for chain := range both.Rows {
				energy, _ := kernel.Level(noise.Row(chain))
				noisePower += float64(energy) / count
				signalPower += float64(kernel.ErrorEnergy(both.Row(chain), noise.Row(chain))) / count
			}
		}
		near(t, "the noise power", noisePower, 1, 0.003)
		near(t, string(model)+"'s SNR", 10*math.Log10(signalPower/noisePower), -2.3, tolerance)
	}
}

func TestSoundingLastsOneSlotAndASwitchStays(t *testing.T) {
	c := wideCell(channel.CDLC, 8, 2, 2, 24)
	r, old, other := openRadio(t, c, qpsk{}), openRadio(t, c, qpsk{}), openRadio(t, c, qpsk{})
	phases := randomPhases(c.Array, 2)
	must(t, other.Apply(t.Context(), phases))
	requireSwitchAt := func(slot timing.Slot, symbol int) {
		t.Helper()
		got, at := slotOf(t, r, slot).Row(1), symbol*c.Grid.Subcarriers
		miss := kernel.ErrorEnergy(got[:at], slotOf(t, old, slot).Row(1)[:at]) +
			kernel.ErrorEnergy(got[at:], slotOf(t, other, slot).Row(1)[at:])
		near(t, "the error", float64(miss), 0, 1e-4)
	}
	must(t, r.Sound(t.Context(), phases))
	requireSwitchAt(0, 13)
	requireSwitchAt(1, 14)
	must(t, r.Switch(t.Context(), phases, 5))
	requireSwitchAt(2, 5)
	requireSwitchAt(3, 0)
}

func TestAWideSlotDoesNotAllocate(t *testing.T) {
	for _, model := range []channel.Model{channel.Geometric, channel.AWGN, channel.CDLD, channel.TDLD} {
		c := wideCell(model, 8, 4, 2, 48)
		c.Channel.Propagation.Doppler = new(hil.Hertz(400))
		c.Channel.Cell.Events = []channel.UserEvent{{At: 1, User: channel.EveryUser, Action: channel.Move}}
		r, phases := openRadio(t, c, qpsk{}), randomPhases(c.Array, 2)
		allocations := testing.AllocsPerRun(3, func() {
			must(t, r.Sound(t.Context(), phases))
			slotOf(t, r, 0)
			slotOf(t, r, 1)
		})
		near(t, string(model)+"'s allocations", allocations, 0, 0)
	}
}

func TestReadDeliversEveryResourceElement(t *testing.T) {
	c := wideCell(channel.Geometric, 2, 1, 1, 12)
	r, twin := openRadio(t, c, qpsk{}), openRadio(t, c, qpsk{})
	got := make([]complex64, 100)
	for _, want := range []hil.Block{{First: 0, Count: 100}, {First: 100, Count: 68}, {First: 168, Count: 100}} {
		block, err := r.Read([][]complex64{got}, 0)
		must(t, err)
		samples := slotOf(t, twin, timing.Slot(want.First/168)).Row(0)[want.First%168:]
		if block != want || !slices.Equal(got[:want.Count], samples[:want.Count]) {
			t.Errorf("read %+v, want the samples of %+v", block, want)
		}
	}
}

// BenchmarkSlot leaves out the users' transmitter.
func BenchmarkSlot(b *testing.B) {
	fast := func(c Config) Config {
		c.Channel.Propagation.Doppler = new(hil.Hertz(400))
		return c
	}
	for _, bench := range []struct {
		name string
		Config
	}{
		{"flat", flatCell()},
		{"small cell, 10 MHz", wideCell(channel.Geometric, 32, 8, 4, 288)},
		{"small cell, 10 MHz, 400 Hz", fast(wideCell(channel.Geometric, 32, 8, 4, 288))},
		{"paper, 20 MHz", wideCell(channel.Geometric, 64, 16, 8, 612)},
		{"paper, 20 MHz, CDL-C", wideCell(channel.CDLC, 64, 16, 8, 612)},
		{"paper, 20 MHz, CDL-C, 400 Hz", fast(wideCell(channel.CDLC, 64, 16, 8, 612))},
		{"paper, 20 MHz, TDL-C", wideCell(channel.TDLC, 64, 16, 8, 612)},
		{"paper, 100 MHz, CDL-C", wideCell(channel.CDLC, 64, 16, 8, 3276)},
		{"conformance, 20 MHz, 400 Hz", fast(wideCell(channel.TDLB100, 2, 2, 1, 612))},
	} {
		b.Run(bench.name, func(b *testing.B) {
			r := openRadio(b, bench.Config, qpsk{})
			slotOf(b, r, 0)
			r.transmitter = unchanged{}
			b.ReportAllocs()
			for slot := timing.Slot(0); b.Loop(); slot++ {
				_, _ = r.Slot(slot)
			}
		})
	}
}
