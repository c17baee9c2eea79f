package pusch

import (
	"math"

	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

// Loop describes users whom a generator plays. They take no grants, and send the same frame over and over,
// since DM-RS tells a slot's place in its frame and no more. Each slot has a block of its own.
type Loop struct{ MCS uint8 }

// LoopGrant returns what every user of a Loop sends in a slot.
func (c *Config) LoopGrant(slot timing.Slot) Grant {
	return Grant{Sends: true, MCS: c.Loop.MCS, Block: uint32(c.Spacing.SlotInFrame(slot))}
}

// StandardRate returns the sample rate of the usual FFT, such as 30.72 MHz for 51 PRBs at 30 kHz.
func (c *Config) StandardRate() hil.Hertz {
	return hil.Hertz(nr.UsualFFT(c.Subcarriers())) * hil.Hertz(c.Spacing)
}

// Shaped returns one frame of what a generator plays, users x samples, at unit mean power. Its end joins
// its start without a seam. The frame must hold a whole number of samples at the rate.
func Shaped(c *Config, carrier, rate hil.Hertz) (kernel.Matrix, error) {
	users, err := NewUsers(c)
	if err != nil {
		return kernel.Matrix{}, err
	}
	ofdm, err := nr.NewOFDM(nr.OFDMConfig{Spacing: c.Spacing, PRBs: c.PRBs, CarrierHz: float64(carrier)})
	if err != nil {
		return kernel.Matrix{}, err
	}
	slots := c.Spacing.SlotsPerFrame()
	seconds := float64(slots) * c.Spacing.SlotLength().Seconds()
	frame := kernel.NewMatrix(c.Users, int(math.Round(seconds*ofdm.SampleRate())))
	grid := kernel.NewMatrix(c.Users, c.SlotElements())
	gain := float32(math.Sqrt(float64(ofdm.FFT()) / float64(c.Subcarriers())))
	start := 0
	for slot := range timing.Slot(slots) {
		users.Transmit(grid, slot)
		for user := range c.Users {
			baseband.Affine(grid.Row(user), grid.Row(user), gain, 0)
			ofdm.Modulate(frame.Row(user)[start:], grid.Row(user), slot)
		}
		start += ofdm.SlotSamples(slot)
	}
	band := float64(c.Subcarriers()+1) / float64(ofdm.FFT())
	return resampled(frame, int(math.Round(seconds*float64(rate))), band), nil
}

// resampled returns periodic signals with another number of samples in their period.
func resampled(period kernel.Matrix, samples int, band float64) kernel.Matrix {
	if samples == period.Cols {
		return period
	}
	step := float64(period.Cols) / float64(samples)
	filter := baseband.NewLowpass(band, 1/step)
	out, ring := kernel.NewMatrix(period.Rows, samples), make([]complex64, period.Cols+2*filter.Reach+1)
	for row := range period.Rows {
		for i := range ring {
			ring[i] = period.Row(row)[(i+period.Cols-filter.Reach)%period.Cols]
		}
		filter.Resample(out.Row(row), ring, float64(filter.Reach), step)
	}
	return out
}
