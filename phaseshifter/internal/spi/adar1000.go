package spi

import (
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/internal/shifter"
)

const adarChipsPerBus = 4

// The ADAR1000's registers.
const (
	regInterface  = 0x000
	regGain       = 0x010 // + channel
	regPhaseI     = 0x014 // + 2 channel
	regPhaseQ     = 0x015 // + 2 channel
	regLoad       = 0x028
	regEnables    = 0x02E
	regSwitch     = 0x031
	regBiasLNA    = 0x034
	regBiasRX     = 0x035
	regMemory     = 0x038
	regTrim       = 0x400
	regTrimSelect = 0x401
)

// Their values.
const (
	softReset      = 0x81
	useTrim        = 0x02
	nominalTrim    = 0x55
	loadReceive    = 0x01
	enableChannel0 = 0x40 // the other three follow below it
	enableStages   = 0x07 // LNA, vector modulator and VGA
	receiveOn      = 0x20
	bypassMemories = 0x60
	attenuatorOff  = 0x80
	positive       = 0x20
)

// The vector modulator's magnitudes from 0 to 180 degrees, in steps of 2.8125, as the data sheet's
// phase tables give them. They do not lie on a circle, since they correct the chip's own gain.
// The other half turn has the same magnitudes.
var (
	magnitudeI = [64]byte{
		31, 31, 31, 31, 31, 30, 30, 29, 29, 28, 28, 27, 26, 25, 24, 23,
		22, 21, 20, 19, 18, 16, 15, 14, 12, 11, 10, 8, 7, 5, 4, 2,
		1, 1, 3, 4, 6, 7, 8, 10, 11, 13, 14, 15, 17, 18, 19, 20,
		22, 23, 24, 25, 25, 26, 27, 28, 28, 29, 30, 30, 30, 31, 31, 31,
	}
	magnitudeQ = [64]byte{
		0, 1, 3, 4, 6, 7, 8, 10, 11, 13, 14, 15, 16, 17, 19, 20,
		21, 22, 23, 24, 24, 25, 26, 26, 27, 28, 28, 28, 29, 29, 29, 29,
		29, 29, 29, 29, 29, 28, 28, 28, 27, 26, 26, 25, 24, 24, 23, 22,
		21, 20, 19, 17, 16, 15, 14, 13, 11, 10, 8, 7, 6, 4, 3, 1,
	}
)

// vector returns the I and Q codes of a step from 0 to 127.
//
//	| 0 0 | positive | magnitude: 5 |
func vector(step int) (i, q byte) {
	i, q = magnitudeI[step%64], magnitudeQ[step%64]
	if step <= 32 || step > 96 {
		i |= positive
	}
	if step <= 64 {
		q |= positive
	}
	return i, q
}

// adarWrite returns the frame that sets one register.
//
//	| read: 0 | chip: 2 | register: 13 | value: 8 |
func adarWrite(chip, register int, value byte) frame {
	word := chip%adarChipsPerBus<<13 | register
	return frame{chip / adarChipsPerBus, []byte{byte(word >> 8), byte(word), value}}
}

// ParseADAR1000 reads BUS[,BUS...][,OPTION...]. Each bus has the chip addresses 0 to 3.
func ParseADAR1000(text string, array phaseshifter.Array) (Settings, error) {
	return part{
		name: "ADAR1000", bits: shifter.ADARBits, channels: shifter.ADARChannels, chipsPerBus: adarChipsPerBus,
		hasGain: true, setUp: adarSetUp, apply: adarApply,
	}.parse(text, array)
}

func adarSetUp(s Settings) (frames []frame) {
	// A reset of chip 0 reaches every chip on its bus.
	for bus := range s.paths {
		frames = append(frames, adarWrite(bus*adarChipsPerBus, regInterface, softReset))
	}
	for _, ports := range s.chips {
		chip := ports[0].Chip
		// The chip's regulators need this after each reset.
		frames = append(frames, adarWrite(chip, regTrimSelect, useTrim), adarWrite(chip, regTrim, nominalTrim))
		enables := byte(enableStages)
		for _, port := range ports {
			enables |= enableChannel0 >> port.Channel
			gain := s.calibration.Trims[port.Element].Gain
			frames = append(frames, adarWrite(chip, regGain+port.Channel, attenuatorOff|gain))
		}
		frames = append(frames,
			adarWrite(chip, regMemory, bypassMemories),
			adarWrite(chip, regBiasLNA, shifter.ADARBiasLNA),
			adarWrite(chip, regBiasRX, shifter.ADARBiasRX),
			adarWrite(chip, regEnables, enables),
			adarWrite(chip, regSwitch, receiveOn))
	}
	return frames
}

func adarApply(s Settings, phases []phaseshifter.Phase) (frames []frame) {
	for _, ports := range s.chips {
		for _, port := range ports {
			i, q := vector(s.calibration.Code(port.Element, phases, shifter.ADARBits))
			frames = append(frames,
				adarWrite(port.Chip, regPhaseI+2*port.Channel, i),
				adarWrite(port.Chip, regPhaseQ+2*port.Channel, q))
		}
	}
	for _, ports := range s.chips {
		frames = append(frames, adarWrite(ports[0].Chip, regLoad, loadReceive))
	}
	return frames
}
