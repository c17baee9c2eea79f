package spi

import (
	"math/bits"

	"cranemu/phaseshifter"
)

const (
	peChipsPerBus = 16
	peBits        = 8
)

// ParsePE44820 reads BUS[,BUS...][,OPTION...]. Each bus has the chip addresses 0 to 15.
func ParsePE44820(text string, array phaseshifter.Array) (Settings, error) {
	return part{
		name: "PE44820", bits: peBits, channels: 1, chipsPerBus: peChipsPerBus,
		setUp: func(Settings) []frame { return nil }, apply: peApply,
	}.parse(text, array)
}

// peApply sends each chip its 13 bits. Three bits of padding go first and fall out of the shift
// register, and the rise of chip select, wired to LE, latches the rest.
//
//	| 0 0 0 | D0 ... D7 | OPT | A0 ... A3 |     in time order, with OPT = D6
func peApply(s Settings, phases []phaseshifter.Phase) (frames []frame) {
	for _, ports := range s.chips {
		port := ports[0]
		state := uint8(s.calibration.Code(port.Element, phases, peBits))
		address := uint8(port.Chip % peChipsPerBus)
		word := uint16(bits.Reverse8(state))<<5 | uint16(state>>6&1)<<4 | uint16(bits.Reverse8(address)>>4)
		frames = append(frames, frame{port.Chip / peChipsPerBus, []byte{byte(word >> 8), byte(word)}})
	}
	return frames
}
