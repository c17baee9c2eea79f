package node

import (
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/wire"
)

type flatPrices struct{ narrowest, eachStream int }

func (p flatPrices) FewestBits() int             { return p.narrowest }
func (p flatPrices) StreamsCost(streams int) int { return p.eachStream * max(streams-1, 0) }

func TestNarrowTakesFromTheWidest(t *testing.T) {
	for _, c := range []struct {
		widths, want []adc.Width
		allowed      int
		prices       flatPrices
	}{
		{[]adc.Width{9, 7, 5}, []adc.Width{9, 7, 5}, 28, flatPrices{1, 0}},
		{[]adc.Width{9, 7, 5}, []adc.Width{6, 6, 5}, 17, flatPrices{1, 0}},
		{[]adc.Width{9, 7, 5}, []adc.Width{5, 5, 5}, 17, flatPrices{1, 1}},
		{[]adc.Width{9, 7, 5}, []adc.Width{2, 2, 0}, 7, flatPrices{2, 2}},
		{[]adc.Width{16, 16, 16}, []adc.Width{2, 2, 0}, 5, flatPrices{2, 0}},
		{[]adc.Width{3, 0, 1}, []adc.Width{0, 0, 0}, -1, flatPrices{1, 0}},
	} {
		var streams []wire.Stream
		cut := 0
		for l, width := range c.widths {
			streams = append(streams, wire.Stream{Width: width})
			cut += int(width - c.want[l])
		}
		shed := narrow(streams, c.allowed, c.prices)
		hasWidth := func(s wire.Stream, w adc.Width) bool { return s.Width == w }
		if !slices.EqualFunc(streams, c.want, hasWidth) || shed != cut {
			t.Errorf("%v within %d: got %v, shed %d", c.widths, c.allowed, streams, shed)
		}
	}
}
