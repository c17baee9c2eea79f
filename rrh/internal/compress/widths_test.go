package compress

import (
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/wire"
)

func TestNarrowTakesFromTheWidest(t *testing.T) {
	for _, c := range []struct {
		widths, want []adc.Width
		allowed      int
		narrowest    adc.Width
	}{
		{[]adc.Width{9, 7, 5}, []adc.Width{9, 7, 5}, 28, 1},
		{[]adc.Width{9, 7, 5}, []adc.Width{6, 6, 5}, 17, 1},
		{[]adc.Width{16, 16, 16}, []adc.Width{2, 2, 0}, 5, 2},
		{[]adc.Width{3, 0, 1}, []adc.Width{0, 0, 0}, -1, 1},
	} {
		var streams []wire.Stream
		cut := 0
		for l, width := range c.widths {
			streams = append(streams, wire.Stream{Width: width})
			cut += int(width - c.want[l])
		}
		shed := narrow(streams, c.allowed, c.narrowest)
		hasWidth := func(s wire.Stream, w adc.Width) bool { return s.Width == w }
		if !slices.EqualFunc(streams, c.want, hasWidth) || shed != cut {
			t.Errorf("%v within %d: got %v, shed %d", c.widths, c.allowed, streams, shed)
		}
	}
}
