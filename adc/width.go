// Package adc turns signals into integers: the converter behind each radio chain,
// and the scalar quantizer in front of the fronthaul.
package adc

// Width is a resolution in bits per real part.
type Width uint8

// MaxWidth is the widest that a fronthaul stream can be.
const MaxWidth Width = 16
