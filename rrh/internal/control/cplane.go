package control

import (
	"cranemu/adc"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
)

// cPlaneWidths holds the widths that C-plane messages have set for the last few plans.
// Its zero value takes none.
type cPlaneWidths [8]planWidths

type planWidths struct {
	plan   wire.ID
	widths []adc.Width
}

func newCPlaneWidths(streams int) (c cPlaneWidths) {
	for i := range c {
		c[i].widths = make([]adc.Width, streams)
	}
	return c
}

func (c *cPlaneWidths) of(plan wire.ID) *planWidths { return &c[int(plan)%len(c)] }

func (c *cPlaneWidths) accept(message *oran.CPlane) (valid bool) {
	plan := wire.ID(message.Beam)
	stream := wire.StreamOf(message.EAxC)
	known := c.of(plan)
	if stream >= len(known.widths) || message.Width <= wire.WidthInCPlane {
		return false
	}
	if known.plan != plan {
		known.plan = plan
		clear(known.widths)
	}
	known.widths[stream] = message.Width
	return true
}

// complete fills in a plan's widths, and reports whether all have come.
func (c *cPlaneWidths) complete(plan *Setting[Plan]) bool {
	known := c.of(plan.ID)
	for stream, width := range plan.Value.Widths {
		if width != wire.WidthInCPlane {
			continue
		}
		if known.plan != plan.ID || known.widths[stream] == 0 {
			return false
		}
		plan.Value.Widths[stream] = known.widths[stream]
	}
	return true
}
