// Package units reads and writes quantities as people type them.
package units

// Metres is a length.
type Metres float64

// Speed is in metres per second.
type Speed float64

// Degrees is an angle.
type Degrees float64

// Decibels is a ratio of powers.
type Decibels float64

// DBm is a power.
type DBm float64

// DBmPerHz is a power density.
type DBmPerHz float64

// PPM is a relative error in parts per million.
type PPM float64
