package exchange

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

const (
	testSlot timing.Slot = 5119 // the last before the labels wrap
	mu                   = oran.Numerology(1)
	us                   = time.Microsecond
)

var (
	wholeSlot = phy.Span{Count: nr.SlotSymbols}
	plain16   = oran.Compression{Width: 16}
	inT2a     = mu.Start(testSlot, 0).Add(-300 * us)
	slotEnd   = mu.Start(testSlot+1, 0)
)

// rig joins both sides by hand, so that a test can lose, delay or forge what passes between them.
type rig struct {
	Config
	ru                *Responder
	du                *Requester
	chains            kernel.Matrix
	requests, answers [][]byte // payloads
}

func newRig(change func(*Config)) *rig {
	r := &rig{Config: Config{Numerology: mu, PRBs: 24, Streams: 3, Chains: 2, Width: 16, MaxMessage: 576}}
	r.EAxCs = []oran.EAxC{0x1203, 7}
	r.T1a, r.T2a = oran.Window{Min: 200 * us, Max: 500 * us}, oran.Window{Min: 125 * us, Max: 500 * us}
	r.Ta3, r.Ta4 = oran.Window{Max: 600 * us}, oran.Window{Min: 20 * us, Max: 700 * us}
	if change != nil {
		change(&r.Config)
	}
	into := func(list *[][]byte) Send {
		return func(message []byte, _ int) { *list = append(*list, slices.Clone(message[ecpri.HeaderSize:])) }
	}
	r.ru, r.du = NewResponder(r.Config, into(&r.answers)), NewRequester(r.Config, into(&r.requests))
	r.ru.Step, r.du.Step = 1.0/4096, 1.0/4096
	r.chains = kernel.NewMatrix(r.Chains, nr.SlotSymbols*r.subcarriers())
	for chain := range r.Chains {
		kernel.Noise(r.chains.Row(chain), kernel.NewKey(1, uint64(chain)))
	}
	return r
}

func section(first, prbs, symbols int, beam uint16, weights ...complex64) oran.RequestSection {
	s := oran.RequestSection{REMask: oran.AllElements, Symbols: symbols, Beam: beam}
	s.Section = oran.Section{ID: uint16(first), StartPRB: uint16(first), PRBs: uint8(prbs)}
	if weights != nil {
		s.Weights = s.Weights.Pack(weights, plain16)
	}
	return s
}

func (r *rig) ask(stream, firstSymbol int, sections ...oran.RequestSection) {
	r.du.Request(testSlot, stream, firstSymbol, 12, sections, inT2a)
}

func (r *rig) answer() {
	for _, request := range r.requests {
		r.ru.Accept(request, inT2a.Add(100*us))
	}
	r.ru.Answer(testSlot, wholeSlot, r.chains, slotEnd)
	r.ru.Retire(testSlot)
}

func (r *rig) exchange(t *testing.T) *Slot {
	t.Helper()
	r.answer()
	for _, answer := range r.answers {
		if _, verdict := r.du.Accept(answer, slotEnd); verdict != OnTime || len(answer)+ecpri.HeaderSize > r.MaxMessage {
			t.Fatalf("an answer of %d bytes got verdict %d", len(answer), verdict)
		}
	}
	return r.du.Slot(testSlot)
}

// expect compares some PRBs of a symbol with the sum of weight x chain.
func (r *rig) expect(t *testing.T, slot *Slot, stream, symbol, first, prbs int, weights func(subcarrier int) [2]complex64) {
	t.Helper()
	for k := first * 12; k < (first+prbs)*12; k++ {
		column, w := symbol*r.subcarriers()+k, weights(k)
		got, want := slot.Grid.Row(stream)[column], w[0]*r.chains.Row(0)[column]+w[1]*r.chains.Row(1)[column]
		if cmplx.Abs(complex128(got-want)) > 0.004 {
			t.Fatalf("stream %d, symbol %d, subcarrier %d is %v, want %v", stream, symbol, k, got, want)
		}
	}
}

func fixed(a, b complex64) func(int) [2]complex64 {
	return func(int) [2]complex64 { return [2]complex64{a, b} }
}

func TestStreamsAreChainsOrWeightedSums(t *testing.T) {
	for _, change := range []func(*Config){nil, func(c *Config) { c.CompHeader = true }, func(c *Config) { c.Uncompressed = true }} {
		r := newRig(change)
		r.ask(1, 0, section(0, 0, 14, 0))
		r.ask(2, 2, section(0, 10, 3, 5, 0.5, -0.5i), section(10, 14, 3, 6, 0.25i, 0.5))
		r.ask(0, 1, section(3, 4, 1, 5), section(7, 1, 1, 99))
		// This comes too late for the sections that have used beam 5.
		r.ask(0, 3, section(0, 1, 1, 5, 0.125, 0))
		slot := r.exchange(t)
		r.expect(t, slot, 1, 13, 0, 24, fixed(0, 1))
		r.expect(t, slot, 2, 4, 0, 10, fixed(0.5, -0.5i))
		r.expect(t, slot, 2, 2, 10, 14, fixed(0.25i, 0.5))
		r.expect(t, slot, 0, 1, 3, 4, fixed(0.5, -0.5i))
		r.expect(t, slot, 0, 1, 7, 1, fixed(1, 0))
		r.expect(t, slot, 0, 3, 0, 1, fixed(0.125, 0))
		if !slot.Complete() || slot.Closes != mu.Start(testSlot, 13).Add(700*us) {
			t.Errorf("the slot lacks %d PRBs, and closes at %d", slot.awaited, slot.Closes)
		}
		r.du.Release(slot)
		want := []SymbolCounts{{2, 2, 0}, {14, 14, 0}, {3, 3, 0}}
		if c := r.ru.Counters; !slices.Equal(r.du.Counters.Streams, want) || c.Symbols != (SymbolCounts{19, 19, 0}) ||
			c.Sections != (SectionFaults{UnknownBeam: 1}) || c.Ta3.OnTime != 19 {
			t.Errorf("the O-DU counts %+v, and the O-RU %+v", r.du.Counters, c)
		}
	}
}

func TestMasksShareAPRBAndRBSkipsEverySecond(t *testing.T) {
	r := newRig(nil)
	low, next, sparse := section(2, 3, 1, 1, 0.5, 0), section(2, 3, 1, 2, 0, 0.5), section(9, 5, 1, 0)
	low.REMask, next.REMask, sparse.EveryOther = 0xf00, 0xff0, true
	r.ask(0, 0, low, next, sparse)
	slot := r.exchange(t)
	r.expect(t, slot, 0, 0, 2, 3, func(k int) [2]complex64 { return [][2]complex64{{0.5, 0}, {0, 0.5}, {}}[k%12/4] })
	r.expect(t, slot, 0, 0, 17, 1, fixed(1, 0))
	if !slot.Complete() || slot.Arrived(0, 16) != 0 || len(r.answers) != 1 || len(r.answers[0]) != r.Format().Size(2, 8, r.Compression(16))-4 {
		t.Errorf("%d messages, the first of %d bytes", len(r.answers), len(r.answers[0]))
	}
}

func TestManySectionsAreSplitAtTheMTU(t *testing.T) {
	r := newRig(func(c *Config) { c.PRBs = 273 })
	var sections []oran.RequestSection
	for prb := range 273 {
		sections = append(sections, section(prb, 1, 2, uint16(1+prb), 0.5, 0.25))
	}
	r.ask(2, 0, sections...)
	r.expect(t, r.exchange(t), 2, 1, 0, 273, fixed(0.5, 0.25))
	for i, request := range r.requests {
		if len(request) > 572 || len(request) < 550 && i < len(r.requests)-1 || request[2] != byte(i) {
			t.Errorf("request %d has %d bytes and sequence id %d", i, len(request), request[2])
		}
	}
}

func TestRequestsAreJudged(t *testing.T) {
	good := oran.Request{Header: oran.Header{EAxC: 7, Label: mu.Label(testSlot, 2)}, Type: oran.Channels, Compression: plain16}
	start := mu.Start(testSlot, 2)
	for name, c := range map[string]struct {
		lead    time.Duration
		at, set byte
		section oran.RequestSection
		verdict Verdict
		faults  SectionFaults
		symbols int
	}{
		"at T2a_min":     {lead: 125 * us, symbols: 12},
		"at T2a_max":     {lead: 500 * us, symbols: 12},
		"late":           {lead: 125*us - 1, verdict: Late},
		"early":          {lead: 500*us + 1, verdict: Early},
		"downlink":       {at: 4, set: 0x90, verdict: Downlink},
		"other eAxC":     {at: 1, set: 9, verdict: OtherEAxC},
		"section type 5": {at: 9, set: 5, verdict: Unsupported},
		"two sections":   {at: 8, set: 2, verdict: Malformed},
		"slot 2":         {at: 7, set: 0x82, verdict: Malformed},
		"mu-law":         {at: 10, set: 0x93, faults: SectionFaults{Compression: 1}},
		"no third chain": {at: 1, set: 8, faults: SectionFaults{NoChain: 1}},
		"past the slot":  {section: section(0, 0, 13, 0), faults: SectionFaults{OutsideGrid: 1}},
		"past the band":  {section: section(20, 5, 1, 0), faults: SectionFaults{OutsideGrid: 1}},
		"three weights":  {section: section(0, 1, 1, 1, 0, 0, 0), faults: SectionFaults{BadWeights: 1}},
	} {
		r := newRig(func(c *Config) { c.CompHeader, c.MaxMessage = true, 1500 })
		if c.section.Symbols == 0 {
			c.section = section(0, 0, 12, 0)
		}
		if c.lead == 0 {
			c.lead = 300 * us
		}
		payload := good.Append(nil, c.section)[ecpri.HeaderSize:]
		payload[c.at] = c.set
		verdict := r.ru.Accept(payload, start.Add(-c.lead))
		if r.answer(); verdict != c.verdict || r.ru.Counters.Sections != c.faults || len(r.answers) != c.symbols {
			t.Errorf("%s: verdict %d, %d answers, %+v", name, verdict, len(r.answers), r.ru.Counters.Sections)
		}
	}
}

func TestAnswersAreJudgedAndLossesErased(t *testing.T) {
	r := newRig(func(c *Config) { c.Width, c.MaxMessage = 9, 400 })
	r.ask(0, 0, section(0, 0, 2, 0))
	r.answer()
	// Each symbol has two messages, with 13 and 11 PRBs.
	unasked := slices.Clone(r.answers[0])
	unasked[7]++
	unasked[7]++
	start := mu.Start(testSlot, 0)
	for i, c := range []struct {
		payload []byte
		lag     time.Duration
		want    Verdict
	}{
		{r.answers[0], 19 * us, Early}, {r.answers[0], 20 * us, OnTime}, {r.answers[0], 30 * us, Duplicate},
		{r.answers[1], 700*us + 1, Late}, {r.answers[1][:99], 99 * us, Malformed}, {unasked, 200 * us, Unrequested},
		{r.answers[2], 730 * us, OnTime}, {r.answers[3], 730 * us, OnTime},
	} {
		if _, got := r.du.Accept(c.payload, start.Add(c.lag)); got != c.want {
			t.Errorf("case %d: verdict %d, want %d", i, got, c.want)
		}
	}
	slot, erasures := r.du.Slot(testSlot), nr.NewErasures(1, 24)
	if slot.Erase(erasures, 0, 0); slot.Complete() || erasures.Empty() || slot.Missing(0, 12) != 0 || slot.Missing(0, 13) != 1 {
		t.Errorf("PRBs 12 and 13 lack symbols %b and %b", slot.Missing(0, 12), slot.Missing(0, 13))
	}
	var stated float64
	for prb := range 24 {
		stated += 12 * slot.Quantization(0, prb)
	}
	if got := float64(kernel.ErrorEnergy(slot.Grid.Row(0)[288:576], r.chains.Row(0)[288:576])); math.Abs(got/stated-1) > 0.3 {
		t.Errorf("the rounding error is %g, but stated as %g", got, stated)
	}
	if r.du.Release(slot); r.du.Counters.Streams[0] != (SymbolCounts{2, 1, 1}) || r.du.Slot(testSlot) != nil {
		t.Errorf("counted %+v", r.du.Counters.Streams[0])
	}
}

func TestPRACHGetsNoiseOnAsManyIDsAsThereAreStreams(t *testing.T) {
	for _, c := range []struct{ stated, want []oran.EAxC }{{nil, []oran.EAxC{4, 5, 6}}, {[]oran.EAxC{5}, []oran.EAxC{5}}} {
		r := newRig(func(config *Config) { config.PRACH, config.MaxMessage = c.stated, 9000 })
		for id := oran.EAxC(4); id < 20; id++ {
			request := oran.Request{Header: oran.Header{EAxC: id, Filter: 1, Label: mu.Label(testSlot, 0)}, Type: oran.PRACH}
			r.ru.Accept(request.Append(nil, section(0, 72, 1, 0))[ecpri.HeaderSize:], inT2a)
		}
		r.ru.Answer(testSlot, wholeSlot, kernel.Matrix{}, slotEnd)
		var got []oran.EAxC
		for _, answer := range r.answers {
			var d oran.Data
			var s oran.DataSection
			x := make([]complex64, 72*12)
			if d.Unmarshal(answer, r.Format()) != nil || !d.Next(&s) || s.Count() != 72 || d.Filter != 1 {
				t.Fatalf("answered %x", answer)
			}
			s.Compression.Decompress(x, s.Packed, r.ru.Step)
			if energy, _ := kernel.Level(x); math.Abs(float64(energy)/float64(len(x))-1) > 0.15 {
				t.Errorf("the noise has energy %g", energy)
			}
			got = append(got, d.EAxC)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("answered ids %v, want %v", got, c.want)
		}
	}
}

func TestAFloodOfRequestsGetsOneAnswerAndTakesNoMemory(t *testing.T) {
	r := newRig(func(c *Config) { c.MaxMessage, c.T2a.Max = 9000, time.Second })
	r.ask(0, 0, slices.Repeat([]oran.RequestSection{section(0, 0, 14, 1, 0.5, 0.5)}, 255)...)
	flood := r.requests[0]
	if n := testing.AllocsPerRun(100, func() { r.ru.Accept(flood, inT2a) }); n != 0 || r.ru.Counters.Sections.NoRoom == 0 {
		t.Errorf("%v allocations, and %+v", n, r.ru.Counters.Sections)
	}
	r.du.Request(testSlot+1, 0, 0, 9, []oran.RequestSection{section(0, 0, 14, 0)}, inT2a)
	if r.answer(); len(r.answers) != 14 {
		t.Errorf("sent %d messages for 14 symbols", len(r.answers))
	}
	if next, _ := r.ru.Wanted(testSlot + 1); next != 1<<14-1 {
		t.Errorf("the flood crowded out the next slot: %b", next)
	}
	if r.ru.Retire(testSlot + 1e6); r.ru.Counters.Symbols != (SymbolCounts{28, 14, 14}) {
		t.Errorf("counted %+v", r.ru.Counters.Symbols)
	}
}

func TestALongExchangeDoesNotAllocate(t *testing.T) {
	r := newRig(nil)
	number := timing.Slot(-5)
	r.ru = NewResponder(r.Config, func(m []byte, _ int) { r.du.Accept(m[ecpri.HeaderSize:], mu.Start(number+1, 0)) })
	r.du = NewRequester(r.Config, func(m []byte, _ int) { r.ru.Accept(m[ecpri.HeaderSize:], mu.Start(number, 0).Add(-300*us)) })
	sections := []oran.RequestSection{section(0, 12, 14, 1, 0.5, 0.5), section(12, 12, 14, 1)}
	if n := testing.AllocsPerRun(1999, func() {
		r.du.Request(number, 2, 0, 9, sections, 0)
		r.ru.Answer(number, wholeSlot, r.chains, 0)
		r.ru.Retire(number)
		r.du.Release(r.du.Slot(number))
		number++
	}); n != 0 || r.du.Counters.Streams[2] != (SymbolCounts{28000, 28000, 0}) {
		t.Errorf("%v allocations, and %+v", n, r.du.Counters.Streams[2])
	}
}

// FuzzResponder checks that no requests get a PRB twice, or one on an id or in a place that is not configured.
func FuzzResponder(f *testing.F) {
	seeds := newRig(nil)
	seeds.ask(1, 0, section(0, 0, 14, 0), section(3, 9, 2, 4, 0.5, 0.5i))
	prach := oran.Request{Header: oran.Header{EAxC: 4, Filter: 3, Label: mu.Label(testSlot, 0)}, Type: oran.PRACH}
	f.Add(seeds.requests[0], prach.Append(nil, section(0, 12, 12, 0))[ecpri.HeaderSize:], true)
	f.Add(seeds.requests[0], seeds.requests[0], false)
	f.Fuzz(func(t *testing.T, first, second []byte, dynamic bool) {
		r := newRig(func(c *Config) { c.CompHeader, c.PRACH, c.T2a.Max = dynamic, []oran.EAxC{4}, time.Millisecond })
		r.requests = [][]byte{first, second, first}
		r.answer()
		r.ru.Retire(testSlot + 100)
		sent := map[[3]int]bool{}
		for _, answer := range r.answers {
			var d oran.Data
			if err := d.Unmarshal(answer, r.Format()); err != nil || len(answer)+ecpri.HeaderSize > r.MaxMessage {
				t.Fatalf("answered %x: %v", answer, err)
			}
			prbs := map[oran.EAxC]int{0x1203: 24, 7: 24, 8: 24, 4: prachPRBs}[d.EAxC]
			for s := (oran.DataSection{}); d.Next(&s); {
				start, count, stride := s.Span(r.PRBs)
				for i := range count {
					place := [3]int{int(d.EAxC), s.Symbol, start + i*stride}
					if sent[place] || place[2] >= prbs {
						t.Fatalf("sent eAxC, symbol and PRB %v twice, or outside the grid", place)
					}
					sent[place] = true
				}
			}
		}
		if c := r.ru.Counters.Symbols; c.Requested != c.Answered+c.Unanswered {
			t.Fatalf("counted %+v", c)
		}
	})
}

func FuzzRequester(f *testing.F) {
	seeds := newRig(func(c *Config) { c.CompHeader = true })
	seeds.ask(1, 0, section(2, 2, 1, 0))
	seeds.answer()
	f.Add(seeds.answers[0], true)
	f.Fuzz(func(t *testing.T, payload []byte, dynamic bool) {
		r := newRig(func(c *Config) { c.CompHeader, c.Width = dynamic, 2 })
		r.ask(1, 0, section(1, 20, 3, 0))
		_, first := r.du.Accept(payload, slotEnd)
		_, second := r.du.Accept(payload, slotEnd)
		slot := r.du.Slot(testSlot)
		if (first == OnTime) != (slot.awaited < 60) || slot.awaited < 0 || second == OnTime || slot.Arrived(1, 0)|slot.Arrived(1, 5)>>3 != 0 {
			t.Fatalf("verdicts %d and %d leave %d PRBs awaited", first, second, slot.awaited)
		}
	})
}
