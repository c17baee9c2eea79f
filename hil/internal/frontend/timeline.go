// Package frontend holds what the radio adapters below it share.
package frontend

import "cranemu/hil"

// Timeline turns a peer's own sample numbers into blocks that count from 0.
type Timeline struct {
	// MaxJump is the longest gap that is believed. A longer one, or a step back, is a break.
	MaxJump int64

	next     hil.SampleIndex
	expected int64
	started  bool
	broken   bool
}

// Break notes a gap of unknown length, after which the peer may count from anywhere.
func (t *Timeline) Break() { t.broken = t.started }

// Lose notes a gap that the peer's numbers run through.
func (t *Timeline) Lose(count int64) {
	if t.started {
		t.next += hil.SampleIndex(count)
	}
}

// Place dates count samples, the first of which the peer numbers index.
func (t *Timeline) Place(index int64, count int) hil.Block {
	if jump := index - t.expected; t.started && !t.broken {
		if jump < 0 || jump > t.MaxJump {
			t.broken = true
		} else {
			t.next += hil.SampleIndex(jump)
		}
	}
	block := hil.Block{First: t.next, Count: count, Broken: t.broken}
	t.next += hil.SampleIndex(count)
	t.expected = index + int64(count)
	t.started = true
	t.broken = false
	return block
}
