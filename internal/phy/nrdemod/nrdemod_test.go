package nrdemod

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func config(spacing nr.Spacing, prbs, users, chains int) Config {
	signal := nr.Config{
		PRBs: prbs, Spacing: spacing, Users: users, CellID: 77, DMRS: nr.LeastDMRS(users), Symbols: 14, Subband: 4,
	}
	return Config{Signal: signal, Chains: chains, CarrierHz: 3.5e9}
}

// take is a recording. User u reaches chain u mod chains alone, unless there is an echo.
type take struct {
	Config
	rate hil.Hertz
	// The recording starts so far into slot first, and lasts so many slots.
	first       timing.Slot
	into, slots float64
	offsetHz    float64
	ppm, snr    float64
	dc          complex64
	silent      func(timing.Slot) bool
	// apart is the delay from each user to the next, in seconds.
	apart float64
}

// sent returns a user's slot, with random QPSK as its data.
func (k take) sent(transmitter *nr.Transmitter, user int, slot timing.Slot) []complex64 {
	row, data := make([]complex64, k.Signal.SlotElements()), make([]complex64, k.Signal.DataElements())
	if k.silent == nil || !k.silent(slot) {
		kernel.QAM(data, kernel.NewKey(uint64(user), uint64(slot)), 1)
		transmitter.Map(row, user, slot, data)
	}
	return row
}

func (k take) record() [][]complex64 {
	// The users' samples come from a wider FFT than the receiver's.
	layout := nr.OFDMConfig{Spacing: k.Signal.Spacing, PRBs: k.subcarriers() / 12, CarrierHz: k.CarrierHz}
	layout.FFT = 2 * must(nr.NewOFDM(layout)).FFT()
	ofdm, transmitter := must(nr.NewOFDM(layout)), must(nr.NewTransmitter(k.Signal))
	step := ofdm.SampleRate() / float64(k.rate) / (1 + k.ppm*1e-6)
	filter := baseband.NewLowpass(min(0.5, 0.995/step), 1)
	chains := make([][]complex64, k.Chains)
	for c := range chains {
		chains[c] = make([]complex64, int(k.slots*float64(k.rate)*k.Signal.Spacing.SlotLength().Seconds()))
		kernel.Noise(chains[c], kernel.NewKey(9, uint64(c)))
		baseband.Affine(chains[c], chains[c], float32(math.Pow(10, -k.snr/20)/math.Sqrt(step)), k.dc)
	}
	for user := range k.Signal.Users {
		var samples []complex64
		carrier := kernel.Dense(14, k.subcarriers(), make([]complex64, 14*k.subcarriers()))
		for slot := k.first - 1; slot < k.first+timing.Slot(k.slots)+3; slot++ {
			for symbol, row := range slices.Collect(slices.Chunk(k.sent(transmitter, user, slot), k.Signal.Subcarriers())) {
				copy(carrier.Row(symbol)[12*k.Signal.FirstPRB:], row)
			}
			one := make([]complex64, ofdm.SlotSamples(slot))
			ofdm.Modulate(one, carrier.Data, slot)
			samples = append(samples, one...)
		}
		heard, tone := make([]complex64, len(chains[0])), make([]complex64, len(chains[0]))
		start := float64(ofdm.SlotSamples(k.first-1)) + k.into*float64(ofdm.SlotSamples(k.first))
		filter.Resample(heard, samples, start-float64(user)*k.apart*ofdm.SampleRate(), step)
		baseband.Tone(tone, float64(user), 2*math.Pi*k.offsetHz/float64(k.rate))
		for i, v := range heard {
			chains[user%k.Chains][i] += v * tone[i]
		}
	}
	return chains
}

// result is what a receiver gave: the slots' numbers, and for each the SINR of user 0 in dB.
type result struct {
	numbers []timing.Slot
	sinr    []float64
	locks   int
}

// sinr takes off one gain and one delay for the whole slot, as the least of receivers could.
func sinr(got, sent []complex64, width int) float64 {
	channel := make([]complex128, width)
	for i, v := range sent {
		channel[i%width] += complex128(got[i]) * cmplx.Conj(complex128(v))
	}
	var slope float64
	for lag := 1; lag < width; lag *= 4 {
		var sum complex128
		for k := range width - lag {
			sum += channel[k+lag] * cmplx.Conj(channel[k])
		}
		slope += cmplx.Phase(sum*cmplx.Rect(1, -slope*float64(lag))) / float64(lag)
	}
	model := make([]complex64, len(sent))
	for i, v := range sent {
		model[i] = v * complex64(cmplx.Rect(1, slope*float64(i%width)))
	}
	all, _ := kernel.Level(model)
	gain := kernel.Correlate(got[:len(model)], model) / complex(all, 0)
	for i := range model {
		model[i] *= gain
	}
	energy, _ := kernel.Level(model)
	return 10 * math.Log10(float64(energy/kernel.ErrorEnergy(got[:len(model)], model)))
}

// feed gives samples in blocks that line up with nothing.
func (out *result) feed(r *Receiver, k take, chains [][]complex64, block hil.Block, end bool) {
	grid, transmitter := kernel.NewMatrix(k.Chains, k.Signal.SlotElements()), must(nr.NewTransmitter(k.Signal))
	for done := 0; done < len(chains[0]); {
		for c, space := range r.Space() {
			block.Count = copy(space[:min(len(space), 5003)], chains[c][done:])
		}
		r.Add(block)
		done, block = done+block.Count, hil.Block{First: block.First + hil.SampleIndex(block.Count)}
		if end && done == len(chains[0]) {
			r.End()
		}
		for slot, ok := r.Next(grid); ok; slot, ok = r.Next(grid) {
			number := r.Number()
			out.numbers = append(out.numbers, number)
			out.sinr = append(out.sinr, sinr(grid.Row(0), k.sent(transmitter, 0, number), k.Signal.Subcarriers()))
			if slot.Fresh {
				out.locks++
			}
		}
	}
}

func (k take) receive() (out result, r *Receiver) {
	r = must(New(k.Config, k.rate))
	out.feed(r, k, k.record(), hil.Block{First: 1 << 60}, true)
	return out, r
}

// wholeSlots lists those that the take has from start to end.
func (k take) wholeSlots() (numbers []timing.Slot) {
	for n := math.Ceil(k.into); n+1 <= k.into+k.slots+1e-3; n++ {
		if slot := k.first + timing.Slot(n); k.silent == nil || !k.silent(slot) {
			numbers = append(numbers, slot)
		}
	}
	return numbers
}

func TestFindsEveryWholeSlot(t *testing.T) {
	with := func(c Config, change func(*Config)) Config { change(&c); return c }
	small, onePosition := config(nr.Spacing30, 11, 1, 1), func(c *Config) { c.Signal.DMRS.Additional = 0 }
	for name, test := range map[string]struct {
		take
		least float64
	}{
		"exactly one slot":         {take{Config: small, rate: 7.68e6, first: 7, slots: 1, snr: 40}, 37},
		"a quarter of the spacing": {take{Config: small, rate: 7.68e6, first: 3, into: 0.4, slots: 2, offsetHz: -7500, snr: 30}, 29},
		"15 kHz, at an odd rate":   {take{Config: config(nr.Spacing15, 25, 2, 2), rate: 5e6, into: 0.9, slots: 4, offsetHz: 3750, ppm: 20, snr: 30}, 28},
		"60 kHz across a frame":    {take{Config: config(nr.Spacing60, 11, 1, 1), rate: 20e6, first: 36, into: 0.1, slots: 8, offsetHz: 15e3, snr: 30}, 29},
		"100 MHz and 50 ppm":       {take{Config: config(nr.Spacing30, 273, 1, 1), rate: 122.88e6, into: 0.7, slots: 3, ppm: -50, offsetHz: 900, snr: 35}, 33},
		"one position":             {take{Config: with(small, onePosition), rate: 7.68e6, into: 0.5, slots: 30, offsetHz: 5000, ppm: 5, snr: 25}, 22},
		"type 2, users apart":      {take{Config: config(nr.Spacing30, 24, 6, 6), rate: 15.36e6, into: 0.3, slots: 3, offsetHz: 7000, apart: 1e-7, snr: 30}, 28},
		"double symbols":           {take{Config: config(nr.Spacing30, 11, 8, 8), rate: 7.68e6, into: 0.6, slots: 3, offsetHz: -7000, snr: 30}, 28},
		"below the noise":          {take{Config: config(nr.Spacing30, 51, 1, 1), rate: 30.72e6, into: 0.2, slots: 6, offsetHz: 6000, ppm: 10, snr: -5}, -5.5},
		"DC":                       {take{Config: small, rate: 7.68e6, into: 0.5, slots: 6, offsetHz: 4000, dc: 0.5 - 0.3i, snr: 25}, 23},
		"TDD":                      {take{Config: small, rate: 10e6, into: 0.5, slots: 45, offsetHz: 2000, ppm: 30, snr: 25, silent: func(s timing.Slot) bool { return s%10 < 8 }}, 24},
		"part of the carrier": {take{Config: with(config(nr.Spacing30, 6, 1, 1), func(c *Config) { c.CarrierPRBs, c.Signal.FirstPRB = 51, 40 }),
			rate: 23.04e6, into: 0.5, slots: 4, offsetHz: 7000, snr: 25}, 23},
	} {
		out, r := test.receive()
		if !slices.Equal(out.numbers, test.wholeSlots()) || out.locks != 1 {
			t.Errorf("%s: found slots %v with %d locks, want %v", name, out.numbers, out.locks, test.wholeSlots())
			continue
		}
		state := r.State()
		t.Logf("%s: %.1f dB, %+v", name, slices.Min(out.sinr), state)
		if !(slices.Min(out.sinr) > test.least) {
			t.Errorf("%s: SINRs of %.1f dB, want over %g", name, out.sinr, test.least)
		}
		if test.snr >= 25 && (math.Abs(float64(state.CarrierOffset)-test.offsetHz) > 20 || math.Abs(float64(state.ClockOffset)-test.ppm) > 4) {
			t.Errorf("%s: %+v, want %g Hz and %g ppm", name, state, test.offsetHz, test.ppm)
		}
	}
}

func TestAnyStartGivesTheFirstWholeSlot(t *testing.T) {
	for i := range 60 {
		k := take{Config: config(nr.Spacing30, 11, 2, 2), rate: 7.68e6, first: timing.Slot(i % 19), slots: 2, snr: 8, apart: 5e-7}
		k.into, k.offsetHz = (float64(i)+0.5)/60, float64(i%11-5)*1500
		k.Signal.DMRS.Type, k.Signal.DMRS.Groups = 1+i%2, 2
		if out, _ := k.receive(); !slices.Equal(out.numbers, k.wholeSlots()) || out.sinr[0] < 7 {
			t.Errorf("from %.2f of slot %d: found %v at %.1f dB", k.into, k.first, out.numbers, out.sinr)
		}
	}
}

func TestNoiseHasUnitVariance(t *testing.T) {
	k := take{Config: config(nr.Spacing30, 24, 2, 2), rate: 20e6, slots: 20, snr: 35, apart: 5e-7}
	_, r := k.receive()
	want := math.Pow(10, -k.snr/10) * 20e6 / 30.72e6
	if got := r.State().Noise; math.Abs(10*math.Log10(got/want)) > 0.5 {
		t.Errorf("the noise is %g, want %g", got, want)
	}
}

func TestFindsNothingInAnotherCell(t *testing.T) {
	k := take{Config: config(nr.Spacing30, 11, 2, 2), rate: 7.68e6, slots: 40, snr: 30}
	chains := k.record()
	chains[0][5000], chains[1][9000] = complex(float32(math.NaN()), 0), complex(float32(math.Inf(1)), 0)
	k.Signal.CellID++
	var out result
	if out.feed(must(New(k.Config, k.rate)), k, chains, hil.Block{}, true); len(out.numbers) > 0 {
		t.Errorf("found slots %v", out.numbers)
	}
}

func TestRecoversAfterABreak(t *testing.T) {
	before := take{Config: config(nr.Spacing30, 11, 1, 1), rate: 7.68e6, into: 0.5, slots: 5.55, offsetHz: 3000, snr: 25}
	after := before
	after.first, after.into, after.slots = 11, 0.3, 5
	const perSlot = 3840
	for name, test := range map[string]struct {
		block hil.Block
		locks int
	}{
		"of known length": {hil.Block{First: (11.3 - 0.5) * perSlot}, 1},
		"marked":          {hil.Block{First: 6 * perSlot, Broken: true}, 2},
		"unmarked":        {hil.Block{First: 5.55 * perSlot}, 2},
	} {
		var out result
		r := must(New(before.Config, before.rate))
		out.feed(r, before, before.record(), hil.Block{}, false)
		out.feed(r, after, after.record(), test.block, true)
		if want := append(before.wholeSlots(), after.wholeSlots()...); !slices.Equal(out.numbers, want) ||
			out.locks != test.locks || slices.Min(out.sinr) < 24 {
			t.Errorf("a break %s: slots %v at %.0f dB with %d locks, want %v", name, out.numbers, out.sinr, out.locks, want)
		}
	}
}

// looper plays a frame over and over.
func looper(k take) (next func() (found int)) {
	k.slots = float64(k.Signal.Spacing.SlotsPerFrame())
	r, chains := must(New(k.Config, k.rate)), k.record()
	grid := kernel.NewMatrix(k.Chains, k.Signal.SlotElements())
	var block hil.Block
	return func() (found int) {
		for done := 0; done < len(chains[0]); done += block.Count {
			block.First += hil.SampleIndex(block.Count)
			for c, space := range r.Space() {
				block.Count = copy(space[:min(len(space), 8192)], chains[c][done:])
			}
			r.Add(block)
			for _, ok := r.Next(grid); ok; _, ok = r.Next(grid) {
				found++
			}
		}
		return found
	}
}

func TestDoesNotAllocate(t *testing.T) {
	k := take{Config: config(nr.Spacing30, 11, 2, 2), rate: 7.68e6, snr: 20, silent: func(s timing.Slot) bool { return s > 10 }}
	frame, found := looper(k), 0
	if allocations := testing.AllocsPerRun(2, func() { found = frame() }); allocations > 0 || found != 11 {
		t.Errorf("%g allocations for %d slots", allocations, found)
	}
}

func BenchmarkFrameOfTwoChains(b *testing.B) {
	for _, k := range []take{{Config: config(nr.Spacing30, 51, 2, 2), rate: 30.72e6}, {Config: config(nr.Spacing30, 273, 2, 2)}} {
		k.rate, k.snr = cmp.Or(k.rate, 122.88e6), 20
		b.Run(fmt.Sprint(k.Signal.PRBs, "PRBs"), func(b *testing.B) {
			for frame := looper(k); b.Loop(); {
				frame()
			}
		})
	}
}
