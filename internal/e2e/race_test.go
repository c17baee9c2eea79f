//go:build race

package e2e

// slowdown stretches the real clock for the race detector, which slows the drivers' code about tenfold.
const slowdown = 6
