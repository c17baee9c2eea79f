package channel

import (
	"fmt"
	"math"
	"slices"
	"time"

	"cranemu/internal/channel/tracefile"
)

// Outside this range a trace's strongest entry means that channel.scale is wrong.
const weakestDB, strongestDB = -40, 140

func (c *Config) traceError(err error) error {
	return fmt.Errorf("channel.file: %s: %w", c.Propagation.File, err)
}

// traceGain turns an element's power into an SNR.
func (c *Config) traceGain() float64 {
	if c.Propagation.Scale == "pathloss" {
		return c.losslessSNR()
	}
	return 1
}

// OpenTrace finds the sizes of c's trace, and reads none of its elements.
func OpenTrace(c *Config) (*tracefile.Trace, error) {
	p := &c.Propagation
	file, err := tracefile.Open(tracefile.Config{
		Path: p.File, Array: p.Array, Axes: p.Axes, Delays: p.Delays, DelayAxes: p.DelayAxes, Wide: c.Subcarriers > 1,
	})
	if err != nil {
		return nil, c.traceError(err)
	}
	return file, nil
}

func surveyTrace(c *Config) (*tracefile.Trace, *tracefile.Survey, error) {
	file, err := OpenTrace(c)
	if err != nil {
		return nil, nil, err
	}
	survey, err := file.Survey()
	if err != nil {
		return nil, nil, c.traceError(err)
	}
	return file, survey, nil
}

// CheckTrace reads c's trace through, and refuses a bad one. It does not compare the sizes in c.
func CheckTrace(c *Config) (*tracefile.Trace, error) {
	file, survey, err := surveyTrace(c)
	if err != nil || c.Propagation.SNR != nil {
		return file, err
	}
	if dB := 10 * math.Log10(survey.Peak*c.traceGain()); dB < weakestDB || dB > strongestDB {
		other := "pathloss"
		if c.Propagation.Scale == other {
			other = "snr"
		}
		return nil, c.traceError(fmt.Errorf("with channel.scale = %q the best SNR at any antenna is %.0f dB, "+
			"outside %d to %d dB; is it %q? For any other scale, state channel.snr",
			c.Propagation.Scale, dB, weakestDB, strongestDB, other))
	}
	return file, nil
}

// Fingerprint tells traces apart by their contents, wherever they are stored.
func Fingerprint(c *Config) (string, error) {
	_, survey, err := surveyTrace(c)
	if err != nil {
		return "", err
	}
	return survey.Fingerprint, nil
}

// TraceDoubts returns a warning for each sign that the rates on c's trace would be nonsense.
// With sizesKnown the user has stated the antennas or the users, so they are not swapped.
func TraceDoubts(c *Config, sizesKnown bool) (warnings []string) {
	_, survey, err := surveyTrace(c)
	if err != nil {
		return nil // CheckTrace refuses it
	}
	doubts := slices.Clone(survey.Doubts)
	if survey.Swapped != "" && !sizesKnown {
		doubts = append(doubts, survey.Swapped+", or if they are right state cell.users")
	}
	// Half of the skew is the error at either end of the array, and half of the band lies to either side.
	const noticeableDegrees = 10
	if degrees := 360 * survey.Skew / 2 * -c.band().first; degrees > noticeableDegrees {
		doubts = append(doubts, fmt.Sprintf("a path's delay differs by up to %v between antennas, and their mean is "+
			"used. That is %.0f degrees at the band's edge; save frequency points to keep it",
			time.Duration(survey.Skew*float64(time.Second)), degrees))
	}
	for _, doubt := range doubts {
		warnings = append(warnings, fmt.Sprintf("channel.file: %s: %s", c.Propagation.File, doubt))
	}
	return warnings
}
