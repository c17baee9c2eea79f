package nr

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
)

func filteredCell(prbs, users int, low, high float64, streams ...int) cell {
	return cell{
		Config: testConfig(prbs, users), taps: tdlb100, doppler: 10, snr: spreadSNR(users, low, high),
		streams: streams, filtered: true, mcs: topMCS,
	}
}

func (c cell) with(change func(*cell)) cell {
	change(&c)
	return c
}

// The loss is the mean over users, in dB, against an MMSE receiver that knows the channel and the noise.
func TestSINRIsNearThatOfAKnownChannel(t *testing.T) {
	nearAndFar, four := filteredCell(24, 8, 30, 55, 8, 8), filteredCell(24, 4, 25, 35, 4, 4)
	dependent := filteredCell(24, 4, 35, 40, 4, 4).with(func(c *cell) { c.alike, c.quantization = 1e-5, 1e-6 })
	for _, test := range []struct {
		name    string
		cell    cell
		loss    float64
		decodes bool
	}{
		{"8 users 25 dB apart", nearAndFar, 2.5, true},
		{"a long tail of delays", nearAndFar.with(func(c *cell) { c.taps = stretched(tdlc300, 1.0/3, 0) }), 4, true},
		{"unfiltered chains", nearAndFar.with(func(c *cell) { c.filtered = false }), 2, true},
		{"4 users", four, 1, true},
		{"0 dB", filteredCell(24, 4, 0, 0, 4, 4), 0.7, false},
		{"300 ns", four.with(func(c *cell) { c.taps = tdlc300 }), 2.3, true},
		{"100 Hz", four.with(func(c *cell) { c.doppler = 100 }), 1.3, true},
		{"400 Hz and four positions", four.with(func(c *cell) { c.doppler, c.DMRS.Additional = 400, 3 }), 2, true},
		{"one position", four.with(func(c *cell) { c.doppler, c.DMRS.Additional = 0, 0 }), 1.5, true},
		{"1 us late", four.with(func(c *cell) { c.taps = stretched(tdlb100, 1, 1000) }), 1.2, true},
		{"1 us early", four.with(func(c *cell) { c.taps = stretched(tdlb100, 1, -1000) }), 1.2, true},
		{"quantization", four.with(func(c *cell) { c.quantization = 1e-3 }), 1, false},
		{"nearly dependent streams", dependent, 1.2, true},
		{"fewer streams than users", filteredCell(24, 4, 25, 45, 2), 0.5, false},
		{"sub-bands of 1 PRB", four.with(func(c *cell) { c.Subband = 1 }), 2, true},
		{"sub-bands of 17 PRBs", four.with(func(c *cell) { c.Subband = 17 }), 1, true},
		{"type 2 and a short last sub-band", filteredCell(25, 6, 30, 45, 6, 6), 2.2, true},
		{"type 2 in single PRBs", filteredCell(12, 6, 25, 35, 6, 6).with(func(c *cell) { c.Subband = 1 }), 3.3, true},
		{"12 users", filteredCell(13, 12, 30, 45, 8, 8, 8), 3, true},
		{"data beside DM-RS", filteredCell(11, 2, 35, 40, 4).with(func(c *cell) { c.DMRS.Groups = 1 }), 1.2, true},
	} {
		t.Run(test.name, func(t *testing.T) {
			const slots = 3
			c := test.cell.start()
			var loss, claimed float64
			for range slots {
				c.next()
				outputs, ideal := c.receive(t), c.idealSINR()
				for user, out := range outputs {
					measured := c.measuredSINR(user, out)
					loss += (ideal[user] - measured) / float64(slots*c.Users)
					claimed += (decibels(out.SINR) - measured) / float64(slots*c.Users)
					if test.decodes && !c.decodes(user, out, 0, &ulsch.SoftBuffer{}) {
						t.Errorf("user %d does not decode at %.1f dB", user, measured)
					}
				}
			}
			t.Logf("a loss of %.2f dB, and a claim %+.2f dB from the truth", loss, claimed)
			if !(loss < test.loss && claimed > -1.5 && claimed < 0.7) {
				t.Errorf("want a loss under %g dB, and a claim from -1.5 to 0.7 dB", test.loss)
			}
		})
	}
}

// throughput returns the share of the peak that HARQ delivers with up to four transmissions.
func (c *cell) throughput(t *testing.T, slots int) float64 {
	buffer, delivered, transmission := &ulsch.SoftBuffer{}, 0, 0
	for range slots {
		if transmission == 0 {
			c.newPayloads()
			buffer.Reset()
		}
		rv := ulsch.RVOfTransmission(transmission)
		c.send(rv)
		transmission = (transmission + 1) % 4
		if c.decodes(0, c.receive(t)[0], rv, buffer) {
			delivered++
			transmission = 0
		}
	}
	return float64(delivered) / float64(slots)
}

func conformanceCell(spacing Spacing, prbs, antennas int, taps []tap, doppler float64, mcs int, snr float64) *cell {
	c := cell{
		Config: testConfig(prbs, 1), taps: taps, doppler: doppler, snr: []float64{snr},
		streams: []int{antennas}, mcs: ulsch.QAM64.MCS(mcs),
	}
	c.Spacing = spacing
	c.Symbols = SlotSymbols
	return c.start()
}

// The rows are from TS 38.104 tables 8.2.1.2-1 and -4. Here each slot fades on its own.
func TestMeetsThePUSCHRequirements(t *testing.T) {
	for i, c := range []*cell{
		conformanceCell(Spacing15, 25, 2, tdlb100, 400, 2, -2.3),
		conformanceCell(Spacing15, 25, 4, tdlc300, 100, 16, 6.2),
		conformanceCell(Spacing15, 25, 2, tdla30, 10, 20, 12.3),
		conformanceCell(Spacing30, 24, 4, tdlb100, 400, 2, -5.6),
		conformanceCell(Spacing30, 24, 2, tdlc300, 100, 16, 10.2),
		conformanceCell(Spacing30, 24, 4, tdla30, 10, 20, 8.6),
	} {
		if share := c.throughput(t, 100); share < 0.7 {
			t.Errorf("row %d reaches %.0f %% of the peak, want 70", i, 100*share)
		}
	}
}

func TestMeasuresNoiseAndDelayAtAnyScale(t *testing.T) {
	for _, amplitude := range []float32{1e-9, 1, 1e6} {
		c := filteredCell(24, 4, 20, 20, 4, 4).with(func(c *cell) { c.taps = []tap{{700, 0}} }).start()
		c.next()
		for i, v := range c.in.Streams.Data {
			c.in.Streams.Data[i] = scaled(amplitude, v)
		}
		out := c.receive(t)[0]
		got := c.receiver.Measured(1)
		if level := got.NoiseLevel / float64(amplitude*amplitude); math.Abs(level-1) > 0.15 {
			t.Errorf("at a scale of %g the noise is %.2f of the truth", amplitude, level)
		}
		if (got.Delay - 700*time.Nanosecond).Abs() > 10*time.Nanosecond {
			t.Errorf("at a scale of %g the delay is %v, want 700 ns", amplitude, got.Delay)
		}
		if sinr, ideal := c.measuredSINR(0, out), c.idealSINR()[0]; !(sinr > ideal-1) {
			t.Errorf("at a scale of %g the SINR is %.1f dB, and could be %.1f", amplitude, sinr, ideal)
		}
	}
}

func TestDecodesWithoutNoise(t *testing.T) {
	c := filteredCell(3, 2, 0, 0, 2).start()
	c.next()
	c.in.Streams = c.sent
	c.in.Groups = []Group{{Streams: 2}}
	for user, out := range c.receive(t) {
		if sinr := c.measuredSINR(user, out); sinr < 60 || !c.decodes(user, out, 0, &ulsch.SoftBuffer{}) {
			t.Errorf("user %d has %.1f dB, or does not decode", user, sinr)
		}
	}
}

func TestUsersAndStreamsMayChange(t *testing.T) {
	c := filteredCell(12, 4, 35, 40, 4, 4).start()
	for _, qm := range [][]int{{8, 8, 8, 8}, {0, 8, 0, 8}, {0, 0, 8, 0}, {0, 0, 0, 0}} {
		c.in.Qm = qm
		c.next()
		whole := c.in
		for _, groups := range [][]Group{whole.Groups, {{}, whole.Groups[1]}, nil} {
			rows := 0
			for _, g := range groups {
				rows += g.Streams
			}
			c.in.Groups = groups
			c.in.Streams = whole.Streams.View(8-rows, 0, rows, whole.Streams.Cols)
			for user, out := range c.receive(t) {
				if len(out.Soft) != qm[user]*c.DataElements() {
					t.Fatalf("%v: user %d has %d soft bits", qm, user, len(out.Soft))
				}
				heard := qm[user] > 0 && rows > 0
				if heard && c.measuredSINR(user, out) < 25 || !heard && (out.SINR != 0 || anySoft(out.Soft)) {
					t.Errorf("%v with %d streams: user %d claims %.1f dB", qm, rows, user, decibels(out.SINR))
				}
			}
		}
		c.in = whole
	}
}

func anySoft(soft []int8) bool { return slices.ContainsFunc(soft, func(s int8) bool { return s != 0 }) }

func TestRefusesInputThatDoesNotFit(t *testing.T) {
	for want, spoil := range map[string]func(*Input){
		"modulations for 3 users": func(in *Input) { in.Qm = in.Qm[:3] },
		"user 1 has 5 bits":       func(in *Input) { in.Qm[1] = 5 },
		"3 groups":                func(in *Input) { in.Groups = append(in.Groups, Group{}) },
		"group 1: it has 5":       func(in *Input) { in.Groups[1].Streams = 5 },
		"each of the 2 sub-bands": func(in *Input) { in.Groups[0].Shape = in.Groups[0].Shape[:1] },
		"shape of 3 x 3":          func(in *Input) { in.Groups[0].Shape[1] = cmat.New(3, 3) },
		"quantization noise":      func(in *Input) { in.Groups[0].Quantization = [][]float64{{1}, {1}} },
		"7 rows":                  func(in *Input) { in.Streams.Rows = 7 },
		"100 columns":             func(in *Input) { in.Streams.Cols = 100 },
		"erasures are for 2": func(in *Input) {
			in.Erased = NewErasures(2, 8)
			in.Erased.Erase(0, 0, 1, 0, 1)
		},
	} {
		c := filteredCell(8, 4, 20, 20, 4, 4).start()
		c.next()
		spoil(&c.in)
		if err := c.receiver.Estimate(c.in); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSlotPathDoesNotAllocate(t *testing.T) {
	c := filteredCell(9, 4, 30, 40, 4, 8).start()
	c.next()
	c.in.Groups[1].Shape = nil
	c.erase(1, 2, 3, 0, 2)
	sounding, channel := must(NewSoundingEstimator(c.Config)), kernel.NewMatrix(c.Users, c.Users)
	symbol := c.sent.View(0, SoundingSymbol*c.Subcarriers(), c.Users, c.Subcarriers())
	receivers := []*Receiver{c.receiver, c.tracking().receiver}
	allocations := testing.AllocsPerRun(3, func() {
		_ = c.transmitter.Transmit(c.sent.Row(0), 0, c.in.Slot, c.mcs, 0, c.payloads[0])
		sounding.Estimate(channel, symbol, 1)
		for _, c.receiver = range receivers {
			c.receive(t)
		}
	})
	if allocations != 0 {
		t.Errorf("a slot makes %g allocations", allocations)
	}
}

// FuzzReceiver tries every kind of setting, with erasures and with numbers that are none.
func FuzzReceiver(f *testing.F) {
	for seed := range uint64(150) {
		f.Add(seed)
	}
	awkward := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 3e38, -1e20, 1e14, 1e-42, 0, -1}
	f.Fuzz(func(t *testing.T, seed uint64) {
		c := randomCell(seed)
		if seed%3 == 0 {
			c.tracking()
		}
		c.next()
		pick := c.random.IntN
		for range pick(3) {
			symbol, prb := pick(SlotSymbols), pick(c.PRBs)
			c.erase(pick(c.in.Streams.Rows), symbol, 1+pick(SlotSymbols-symbol), prb, 1+pick(c.PRBs-prb))
		}
		for range pick(3) * pick(20) {
			c.in.Streams.Data[pick(len(c.in.Streams.Data))] = complex(float32(awkward[pick(len(awkward))]), 1)
		}
		if g := c.in.Groups[0]; g.Shape != nil && pick(3) == 0 {
			g.Shape[0].Data[pick(g.Streams*g.Streams)] = complex(awkward[pick(len(awkward))], 0)
			g.Quantization[0][0] = awkward[pick(len(awkward))]
		}
		for user, out := range c.receive(t) {
			energy, _ := kernel.Level(out.Symbols)
			if !(out.SINR >= 0 && out.SINR < 2e7 && energy < math.MaxFloat32) {
				t.Errorf("user %d has an SINR of %g and an energy of %g", user, out.SINR, energy)
			}
		}
	})
}

func TestEveryKindOfSettingDecodes(t *testing.T) {
	for seed := range uint64(100) {
		c := randomCell(seed)
		c.next()
		for user, out := range c.receive(t) {
			if !c.decodes(user, out, 0, &ulsch.SoftBuffer{}) {
				t.Errorf("%+v: user %d does not decode at %.1f dB", c.Config, user, c.measuredSINR(user, out))
			}
		}
	}
}
