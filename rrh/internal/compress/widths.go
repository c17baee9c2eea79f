package compress

import (
	"cranemu/adc"
	"cranemu/fronthaul/wire"
)

// Narrow takes bits from the widest streams until their sum is allowed, and returns how many.
func Narrow(streams []wire.Stream, allowed int, narrowest adc.Width) (shed int) {
	total := 0
	for _, stream := range streams {
		total += int(stream.Width)
	}
	for total-shed > max(allowed, 0) {
		widest := &streams[0]
		for l := range streams {
			if streams[l].Width >= widest.Width {
				widest = &streams[l]
			}
		}
		cut := adc.Width(1)
		if widest.Width <= narrowest {
			cut = widest.Width
		}
		widest.Width -= cut
		shed += int(cut)
	}
	return shed
}
