// Package nr is the 5G NR uplink at the level of symbols: the PUSCH transmitter and receiver of TS 38.211,
// a sounding signal, and OFDM. It covers CP-OFDM with one layer for each user.
//
// A slot is a kernel.Matrix with a row for each user, chain or stream.
// Its column for a resource element is symbol*subcarriers + subcarrier.
package nr

import (
	"fmt"
	"math"
	"strings"
	"time"

	"cranemu/timing"
)

// The sizes of the resource grid.
const (
	SlotSymbols    = 14
	PRBSubcarriers = 12
	MaxPRBs        = 273
	MaxUsers       = 12

	frameLength  = 10 * time.Millisecond
	frameNumbers = 1024
)

// Spacing is the distance between subcarriers, in hertz.
type Spacing int

// The spacings of frequency range 1.
const (
	Spacing15 Spacing = 15_000
	Spacing30 Spacing = 30_000
	Spacing60 Spacing = 60_000
)

func (s Spacing) String() string { return fmt.Sprintf("%g kHz", float64(s)/1e3) }

func (s Spacing) check() error {
	if s != Spacing15 && s != Spacing30 && s != Spacing60 {
		return refuse(KeySpacing, "is %v, but must be 15, 30 or 60 kHz", s)
	}
	return nil
}

// SlotsPerSubframe is the number of slots in a millisecond.
func (s Spacing) SlotsPerSubframe() int { return int(s / Spacing15) }

// SlotsPerFrame is the number of slots in a radio frame of 10 ms.
func (s Spacing) SlotsPerFrame() int { return 10 * s.SlotsPerSubframe() }

// SlotLength is the mean time that a slot is on the air.
func (s Spacing) SlotLength() time.Duration { return frameLength / time.Duration(s.SlotsPerFrame()) }

// SlotInFrame returns a slot's number within its radio frame. Slot 0 starts frame 0.
func (s Spacing) SlotInFrame(slot timing.Slot) int { return modulo(slot, s.SlotsPerFrame()) }

// Frame returns the system frame number of a slot, from 0 to 1023.
func (s Spacing) Frame(slot timing.Slot) int {
	return modulo(slot, frameNumbers*s.SlotsPerFrame()) / s.SlotsPerFrame()
}

func modulo(slot timing.Slot, period int) int {
	return (int(slot%timing.Slot(period)) + period) % period
}

// carrierPRBs is TS 38.104 table 5.3.2-1, for 15, 30 and 60 kHz. Zero means that there is no such carrier.
var carrierPRBs = []struct {
	megahertz int
	prbs      [3]int
}{
	{5, [3]int{25, 11, 0}}, {10, [3]int{52, 24, 11}}, {15, [3]int{79, 38, 18}},
	{20, [3]int{106, 51, 24}}, {25, [3]int{133, 65, 31}}, {30, [3]int{160, 78, 38}},
	{35, [3]int{188, 92, 44}}, {40, [3]int{216, 106, 51}}, {45, [3]int{242, 119, 58}},
	{50, [3]int{270, 133, 65}}, {60, [3]int{0, 162, 79}}, {70, [3]int{0, 189, 93}},
	{80, [3]int{0, 217, 107}}, {90, [3]int{0, 245, 121}}, {100, [3]int{0, 273, 135}},
}

// PRBs returns the number of PRBs in a channel of the given bandwidth. Its error is a *ConfigError.
func (s Spacing) PRBs(bandwidthHz float64) (int, error) {
	if err := s.check(); err != nil {
		return 0, err
	}
	var choices []string
	for _, row := range carrierPRBs {
		prbs := row.prbs[s.SlotsPerSubframe()/2]
		if prbs == 0 {
			continue
		}
		if math.Abs(bandwidthHz-float64(row.megahertz)*1e6) < 1 {
			return prbs, nil
		}
		choices = append(choices, fmt.Sprint(row.megahertz))
	}
	return 0, refuse(KeyBandwidth, "is %g MHz, but at a spacing of %v it must be one of %s MHz",
		bandwidthHz/1e6, s, strings.Join(choices, ", "))
}
