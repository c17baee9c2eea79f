package nr

import (
	"math"
	"slices"
	"testing"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
)

// withoutStream returns a slot's input as if a stream of the first group had never been sent.
func withoutStream(in Input, stream int) Input {
	out := Input{Slot: in.Slot, Qm: in.Qm, Groups: slices.Clone(in.Groups)}
	out.Streams = kernel.NewMatrix(in.Streams.Rows-1, in.Streams.Cols)
	original := func(i int) int { return i + min(1, max(0, i-stream+1)) }
	for i := range out.Streams.Rows {
		copy(out.Streams.Row(i), in.Streams.Row(original(i)))
	}
	g := &out.Groups[0]
	g.Streams--
	g.Shape = nil
	for _, whole := range in.Groups[0].Shape {
		shape := cmat.New(g.Streams, g.Streams)
		for at := range shape.Data {
			shape.Data[at] = whole.At(original(at/g.Streams), original(at%g.Streams))
		}
		g.Shape = append(g.Shape, shape)
	}
	return out
}

func (c *cell) measuredSINRs(t *testing.T) (sinr []float64) {
	for user, out := range c.receive(t) {
		sinr = append(sinr, c.measuredSINR(user, out))
	}
	return sinr
}

func TestErasedStreamCostsWhatItsAbsenceDoes(t *testing.T) {
	for name, erase := range map[string]func(c *cell){
		"every symbol": func(c *cell) { c.erase(1, 0, SlotSymbols, 0, c.PRBs) },
		"only its DM-RS": func(c *cell) {
			c.erase(1, 2, 1, 0, c.PRBs)
			c.erase(1, 11, 1, 0, c.PRBs)
		},
		"only its data": func(c *cell) {
			for _, s := range c.transmitter.dataMap.symbols {
				c.erase(1, s.symbol, 1, 0, c.PRBs)
			}
		},
		"NaN that is not marked": func(c *cell) {
			c.erase(1, 0, SlotSymbols, 0, c.PRBs)
			c.in.Erased.Reset()
		},
	} {
		c := filteredCell(24, 4, 25, 35, 4, 2).start()
		c.next()
		whole := c.in
		c.in = withoutStream(whole, 1)
		want := c.measuredSINRs(t)
		c.in = whole
		erase(c)
		for user, got := range c.measuredSINRs(t) {
			if !(math.Abs(got-want[user]) < 0.4) {
				t.Errorf("%s: user %d has %.2f dB, and %.2f without the stream", name, user, got, want[user])
			}
		}
	}
}

func TestOtherDMRSStandsIn(t *testing.T) {
	for _, users := range []int{4, 8} {
		c := filteredCell(24, users, 25, 30, users/2, users/2+1).start()
		c.next()
		want := c.measuredSINRs(t)
		for stream := range users / 2 {
			c.erase(stream, 2, 1, 3, 15)
		}
		for user, got := range c.measuredSINRs(t) {
			if !(got > want[user]-1.5) {
				t.Errorf("user %d of %d falls from %.2f to %.2f dB", user, users, want[user], got)
			}
		}
	}
}

func TestSoftBitsAreZeroWhereNothingIsLeft(t *testing.T) {
	c := filteredCell(24, 4, 30, 35, 4, 4).with(func(c *cell) { c.mcs = ulsch.QAM64.MCS(20) }).start()
	c.next()
	for stream := range c.in.Streams.Rows {
		c.erase(stream, 1, 1, 5, 6)
	}
	for user, out := range c.receive(t) {
		for prb := range 3 * c.PRBs {
			size := PRBSubcarriers * c.mcs.Qm
			erased := prb >= c.PRBs+5 && prb < c.PRBs+11
			if anySoft(out.Soft[prb*size:][:size]) == erased {
				t.Fatalf("user %d, symbol %d, PRB %d: %v", user, prb/c.PRBs, prb%c.PRBs, out.Soft[prb*size:][:size])
			}
		}
		if !c.decodes(user, out, 0, &ulsch.SoftBuffer{}) {
			t.Errorf("user %d does not decode", user)
		}
	}
}

// Two streams cannot separate four users, however weak the noise, and the soft bits must say so.
func TestTooFewStreamsLeftGiveNoFalseConfidence(t *testing.T) {
	c := filteredCell(12, 4, 80, 80, 2, 4).with(func(c *cell) { c.taps, c.doppler = []tap{{0, 0}}, 0 }).start()
	c.next()
	for stream := 2; stream < 6; stream++ {
		c.erase(stream, 0, SlotSymbols, 0, c.PRBs)
	}
	for user, out := range c.receive(t) {
		if claimed, measured := decibels(out.SINR), c.measuredSINR(user, out); !(math.Abs(claimed-measured) < 1) {
			t.Errorf("user %d claims %.1f dB, and has %.1f", user, claimed, measured)
		}
	}
}
