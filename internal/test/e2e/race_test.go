//go:build race

package e2e

// slowdown stretches the real clock for the race detector, under which the drivers cannot keep up.
const slowdown = 6
