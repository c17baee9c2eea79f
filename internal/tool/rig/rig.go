// Package rig measures a lab rig by what its radio hears: DC, phase noise and the reference, and
// the delay and wiring of its shifters. It needs no scenario, so it serves every waveform.
package rig

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"cranemu/hil"
	"cranemu/hil/hiltest"
	"cranemu/internal/sys/units"
)

// Limits are the most that passes.
type Limits struct {
	// DC is in dB of full scale.
	DC        units.Decibels
	Linewidth hil.Hertz
	// Delay is what a run allows: rrh.settling + rrh.device_delay.
	Delay time.Duration
}

// check is the name of a result.
type check string

func (c check) result(verdict hiltest.Verdict, format string, values ...any) hiltest.Result {
	return hiltest.Result{Check: string(c), Verdict: verdict, Detail: fmt.Sprintf(format, values...)}
}

func (c check) pass(format string, values ...any) hiltest.Result {
	return c.result(hiltest.Pass, format, values...)
}

func (c check) fail(format string, values ...any) hiltest.Result {
	return c.result(hiltest.Fail, format, values...)
}

func (c check) skip(format string, values ...any) hiltest.Result {
	return c.result(hiltest.Skip, format, values...)
}

const noRate = "the source does not state its sample rate; give --rate"

func energy(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func decibels(power float64) float64 { return 10 * math.Log10(power) }

// numbers writes elements as a shifter's options take them, counted from 1.
func numbers(elements []int) string {
	texts := make([]string, len(elements))
	for i, element := range elements {
		texts[i] = strconv.Itoa(element + 1)
	}
	return strings.Join(texts, "+")
}
