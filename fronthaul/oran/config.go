package oran

import (
	"slices"
	"time"
)

// Window is a range of times, counted from the start of the labelled symbol at the antenna.
// A request's windows count backwards from there, and those of samples forwards.
type Window struct{ Min, Max time.Duration }

// Config is what an O-DU and an O-RU agree on beforehand, apart from the carrier and the framing.
// It may gain fields, so write its literals with keys.
type Config struct {
	// EAxCs are the ids of the first streams, each different. See StreamIDs.
	EAxCs []EAxC
	// Uncompressed samples have a fixed scale. The others are in block floating point.
	Uncompressed bool
	// CompHeader means dynamic compression: each U-plane section carries udCompHdr.
	CompHeader bool
	// A request leaves the O-DU within T1a, and reaches the O-RU within T2a.
	T1a, T2a Window
	// Samples leave the O-RU within Ta3, and reach the O-DU within Ta4.
	Ta3, Ta4 Window
}

// StreamIDs returns the ids of so many streams: first EAxCs, then the free ids that follow the last of them.
func (c *Config) StreamIDs(streams int) []EAxC {
	ids := slices.Clone(c.EAxCs[:min(streams, len(c.EAxCs))])
	var next EAxC
	if len(ids) > 0 {
		next = ids[len(ids)-1]
	}
	for ; len(ids) < streams; next++ {
		if !slices.Contains(c.EAxCs, next) {
			ids = append(ids, next)
		}
	}
	return ids
}
