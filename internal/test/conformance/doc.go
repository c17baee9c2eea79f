// Package conformance runs the PUSCH requirements of TS 38.104 through the emulator. Its tests have
// the build tag conformance, and docs/reference/conformance.md has their results.
package conformance
