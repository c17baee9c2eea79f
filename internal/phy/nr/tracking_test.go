package nr

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
)

// oscillators are what separate radios do to the users of a cell.
type oscillators struct {
	offsets     []float64 // of each user, in hertz
	delays      []float64 // in nanoseconds
	linewidthHz float64   // of the receiver's
}

// impair changes each user's channel in the slot that the cell has made.
func (o oscillators) impair(c *cell) {
	symbolTime := c.Spacing.SlotLength().Seconds() / SlotSymbols
	var wander [SlotSymbols]float64
	for symbol := 1; symbol < SlotSymbols; symbol++ {
		wander[symbol] = wander[symbol-1] + c.random.NormFloat64()*math.Sqrt(2*math.Pi*o.linewidthHz*symbolTime)
	}
	for user, offset := range o.offsets {
		for i, x := range c.sent.Row(user) {
			symbol, k := i/c.Subcarriers(), i%c.Subcarriers()
			turns := offset*symbolTime*float64(symbol) - o.delays[user]*1e-9*float64(c.Spacing)*float64(k)
			change := x * complex64(cmplx.Rect(1, 2*math.Pi*turns+wander[symbol])-1)
			for row := range c.in.Streams.Rows {
				c.in.Streams.Row(row)[i] += change * c.channels[user].Row(row)[i]
			}
		}
	}
}

// loss returns the mean error of the symbols in dB, and the blocks that failed.
func (o oscillators) loss(t *testing.T, c *cell, slots int) (errorDB float64, failed int) {
	for range slots {
		c.next()
		o.impair(c)
		for user, out := range c.receive(t) {
			miss := float64(kernel.ErrorEnergy(out.Symbols, c.data[user])) / float64(len(out.Symbols))
			errorDB += decibels(miss) / float64(slots*c.Users)
			if !c.decodes(user, out, 0, new(ulsch.SoftBuffer)) {
				failed++
			}
		}
	}
	return errorDB, failed
}

func (c *cell) tracking() *cell {
	c.receiver = must(NewTrackingReceiver(c.Config, c.streams))
	return c
}

func realCell(users, mcs int, snr float64) cell {
	return cell{
		Config: testConfig(24, users), taps: tdlb100, snr: slices.Repeat([]float64{snr}, users),
		streams: []int{users + 2}, mcs: ulsch.QAM256.MCS(mcs),
	}
}

func TestTrackingLosesLittleToSeparateOscillators(t *testing.T) {
	two, four := realCell(2, 10, 18), realCell(4, 10, 18)
	additional := func(n int) func(*cell) { return func(c *cell) { c.DMRS.Additional = n } }
	apart := oscillators{offsets: []float64{0, 300}, delays: []float64{0, 500}}
	for _, test := range []struct {
		name string
		cell cell
		oscillators
		most float64 // dB, against the plain receiver with perfect radios
	}{
		{"perfect", two, oscillators{}, 0.2},
		{"perfect, near the noise", realCell(2, 1, -4), oscillators{}, 0.2},
		{"apart", two, apart, 0.6},
		{"late", two, oscillators{[]float64{-900, -600}, []float64{1000, 1500}, 0}, 0.6},
		{"one early and one late", two, oscillators{[]float64{1000, -1000}, []float64{-1000, 1000}, 0}, 1},
		{
			"the weak one early", two.with(func(c *cell) { c.snr = []float64{16, 28} }),
			oscillators{apart.offsets, []float64{-1000, 1000}, 0}, 1.5,
		},
		{
			"the weak one late", two.with(func(c *cell) { c.snr = []float64{36, 16} }),
			oscillators{apart.offsets, []float64{-1000, 1000}, 0}, 1.5,
		},
		{"four", four, oscillators{[]float64{-450, -150, 150, 450}, []float64{-1000, -500, 0, 500}, 0}, 1},
		{"eight", realCell(8, 10, 18), oscillators{
			[]float64{0, 300, -300, 0, 300, 0, 0, -300}, []float64{0, 500, 0, -500, 500, 0, -500, 0}, 0,
		}, 1},
		{"one position", two.with(additional(0)), apart, 1},
		{"four positions", two.with(additional(3)), oscillators{apart.offsets, apart.delays, 100}, 1},
		{"15 kHz", two.with(func(c *cell) { c.Spacing = Spacing15 }), apart, 0.6},
		{"data beside the DM-RS", two.with(func(c *cell) { c.DMRS.Groups = 1 }), apart, 1},
		{"behind filters", two.with(func(c *cell) { c.filtered = true }), apart, 1},
		{"phase noise", two, oscillators{apart.offsets, apart.delays, 100}, 0.7},
		{"phase noise on 256-QAM", realCell(2, 24, 33), oscillators{apart.offsets, apart.delays, 20}, 1},
	} {
		const slots = 4
		perfect, _ := oscillators{}.loss(t, test.cell.start(), slots)
		plain, _ := test.loss(t, test.cell.start(), slots)
		tracked, failed := test.loss(t, test.cell.start().tracking(), slots)
		t.Logf("%s: error of %.1f dB with perfect radios; with these %.1f dB, and %.1f dB when tracked", test.name, perfect, plain, tracked)
		if tracked > perfect+test.most || failed > 0 {
			t.Errorf("%s: loses %.2f dB and %d blocks, want at most %g dB and none", test.name, tracked-perfect, failed, test.most)
		}
	}
}

func TestPresenceTellsWhoSentAndHowFarOff(t *testing.T) {
	c := realCell(4, 1, -3).start().tracking()
	o := oscillators{offsets: []float64{400, 0, 0, -200}, delays: make([]float64, 4)}
	for range 20 {
		c.in.Qm = []int{2, 0, 0, 2}
		c.next()
		o.impair(c)
		c.in.Qm = []int{2, 2, 2, 2}
		c.receive(t)
		for user, offset := range o.offsets {
			p := c.receiver.Presence(user)
			if sent := offset != 0; p.Heard() != sent || sent && math.Abs(p.OffsetHz-offset) > 100 {
				t.Fatalf("user %d: %+v, want an offset of %g Hz, or silence for 0", user, p, offset)
			}
		}
	}
}

func TestEveryAllocationDecodes(t *testing.T) {
	tried := 0
	pick := rand.New(rand.NewPCG(3, 4)).IntN
	for seed := range uint64(150) {
		c := randomCell(seed)
		a := Allocation{Mapping: MappingA, Count: 1 + pick(SlotSymbols), Position: 2 + pick(2)}
		if seed%2 == 1 {
			a.Mapping, a.First = MappingB, pick(SlotSymbols+1-a.Count)
		}
		c.Config = c.Allocated(a)
		if c.Check() != nil || c.PRBs < 3 {
			continue
		}
		tried++
		c = cell{Config: c.Config, taps: c.taps, snr: c.snr, streams: c.streams, mcs: ulsch.QAM64.MCS(9)}.start().tracking()
		if _, failed := (oscillators{}).loss(t, c, 1); failed > 0 {
			t.Errorf("%d blocks fail with %+v", failed, c.Config)
		}
	}
	if tried < 50 {
		t.Errorf("only %d allocations were tried", tried)
	}
}

func TestDMRSOfAnAllocation(t *testing.T) {
	for _, test := range []struct {
		Allocation
		length, additional int
		want               []int
	}{
		{Allocation{MappingA, 0, 14, 3}, 1, 2, []int{3, 7, 11}},
		{Allocation{MappingA, 0, 12, 2}, 1, 1, []int{2, 9}},
		{Allocation{MappingA, 0, 7, 2}, 1, 3, []int{2}},
		{Allocation{MappingA, 0, 10, 2}, 2, 1, []int{2, 3, 8, 9}},
		{Allocation{MappingB, 10, 4, 0}, 1, 1, []int{10}},
		{Allocation{MappingB, 2, 12, 0}, 1, 2, []int{2, 7, 12}},
		{Allocation{MappingB, 4, 9, 0}, 2, 1, []int{4, 5, 9, 10}},
	} {
		c := testConfig(4, 1).Allocated(test.Allocation)
		c.DMRS.Length, c.DMRS.Additional = test.length, test.additional
		if got := c.DMRS.Symbols(); !slices.Equal(got, test.want) || c.Check() != nil {
			t.Errorf("%+v has DM-RS in %v: %v", test, got, c.Check())
		}
	}
}
