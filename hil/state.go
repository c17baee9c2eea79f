package hil

import "errors"

// Gain is in dB, on a radio's own scale.
type Gain float64

// State is what a radio says of itself. What it does not say is zero.
type State struct {
	SampleRate Hertz
	// Frequency is where the radio is tuned. Behind a mixer that is not the carrier.
	Frequency Hertz
	// Gains has one for each chain.
	Gains []Gain
	// Locks has the oscillators that must be locked, and that have a sensor.
	Locks []Lock
}

// Lock is the reading of an oscillator's lock sensor.
type Lock struct {
	// Sensor names it for people, such as "ref_locked".
	Sensor string
	Locked bool
	// Advice says what to change if it is not locked.
	Advice string
}

// StateReader is a FrontEnd or a Transmitter that can ask its radio. Neither has to be one.
type StateReader interface {
	// ReadState may take milliseconds.
	ReadState() (State, error)
}

// ErrUnlocked matches the error of a radio that was not started because an oscillator did not lock.
var ErrUnlocked = errors.New("an oscillator is not locked")
