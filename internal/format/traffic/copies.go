package traffic

import (
	"bytes"
	"time"

	"cranemu/fronthaul"
)

// The limits on finding a packet that was captured twice.
const (
	// copyDepth is how many packets back an original is sure to be found.
	copyDepth = 1 << 14
	copyDelay = 100 * time.Millisecond
	// kernelDelay is how soon a packet shows again on a bond or a bridge.
	kernelDelay = 20 * time.Microsecond
	maxViews    = 6
)

// view is a vantage, with what else sets apart the devices of a cooked capture.
type view struct {
	Vantage
	tags     uint8
	outgoing bool
}

type copyKey struct {
	Route
	start [8]byte
}

// original counts how often each view has seen one packet.
type original struct {
	at       time.Time
	lineBits fronthaul.Bits
	tags     Tags
	start    [64]byte
	kept     uint8
	views    [maxViews]view
	seen     [maxViews]uint32
}

// copies remembers recent packets. A packet counts as often as the view that saw it most,
// so a real duplicate, which one view sees twice, is never taken for a copy.
type copies struct {
	index map[copyKey][]int32
	ring  []original
	keys  []copyKey
	next  int
}

func (o *original) matches(f *frame) bool {
	common := min(len(f.identity), int(o.kept))
	return f.Time.Sub(o.at).Abs() <= copyDelay && bytes.Equal(o.start[:common], f.identity[:common]) &&
		(o.tags.Inner == 0 || f.Tags.Inner == 0 || o.tags.Inner == f.Tags.Inner) &&
		(o.tags.Count != f.Tags.Count || o.tags == f.Tags)
}

// see reports whether another view had seen the packet more often than this one.
func (o *original) see(v view) bool {
	var most uint32
	for _, n := range o.seen {
		most = max(most, n)
	}
	for i := range o.views {
		if o.seen[i] == 0 || o.views[i] == v {
			o.views[i] = v
			o.seen[i]++
			return o.seen[i] <= most
		}
	}
	return false
}

// mark turns the frame into a copy if it is one.
func (c *copies) mark(f *frame) {
	key := copyKey{Route: f.Route}
	copy(key.start[:], f.identity)
	v := view{Vantage: f.Vantage, outgoing: f.outgoing}
	if f.anonymous {
		v.tags = f.Tags.Count
	}
	o := c.find(key, f)
	if o == nil {
		c.add(key, f).see(v)
		return
	}
	switch {
	case o.see(v):
		lacked := max(f.LineBits-o.lineBits, 0)
		o.lineBits += lacked
		f.becomeCopy(o, lacked, 0)
	case f.anonymous && f.Time.Sub(o.at).Abs() <= kernelDelay:
		f.becomeCopy(o, 0, f.LineBits)
	default:
		o.at = f.Time
	}
}

func (f *frame) becomeCopy(o *original, lineBits, doubtfulBits fronthaul.Bits) {
	f.Packet = Packet{
		Time: f.Time, Route: f.Route, Tags: f.Tags, Vantage: f.Vantage, Messages: f.Messages[:0], Kind: f.Kind,
		Copy: true, Original: o.views[0].Vantage, OriginalTags: o.tags, LineBits: lineBits, DoubtfulBits: doubtfulBits,
	}
}

func (c *copies) find(key copyKey, f *frame) *original {
	places := c.index[key]
	for i := len(places) - 1; i >= 0; i-- {
		if o := &c.ring[places[i]]; o.matches(f) {
			return o
		}
	}
	return nil
}

func (c *copies) add(key copyKey, f *frame) *original {
	// Packets that begin alike, as under a counter that stands still, are searched one by one.
	const maxAlike = 256
	if c.index == nil {
		c.index = map[copyKey][]int32{}
		c.ring = make([]original, copyDepth)
		c.keys = make([]copyKey, copyDepth)
	}
	place := int32(c.next)
	c.next = (c.next + 1) % copyDepth
	old := c.keys[place]
	if places := c.index[old]; len(places) == 1 && places[0] == place {
		delete(c.index, old)
	} else if len(places) > 0 && places[0] == place {
		c.index[old] = places[1:]
	}
	places := c.index[key]
	c.index[key] = append(places[max(len(places)+1-maxAlike, 0):], place)
	c.keys[place] = key

	o := &c.ring[place]
	*o = original{at: f.Time, lineBits: f.LineBits, tags: f.Tags}
	o.kept = uint8(copy(o.start[:], f.identity))
	return o
}
