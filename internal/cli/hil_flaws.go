package cli

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"cranemu/hil"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/standin"
)

// maxEchoes keeps the bench in real time.
const maxEchoes = 24

// flawFlags are the bench's flaws.
type flawFlags struct {
	userCarriers, userDelays, userLinewidth, leak string
	echoes                                        []string
	linewidth, dc                                 string
	skew                                          float64
}

func (f *flawFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.linewidth, "linewidth", "0 Hz", "phase noise: the `WIDTH` of the radio's oscillator")
	flags.StringVar(&f.dc, "dc", "", "each chain's DC offset, a `LEVEL` such as -40dBFS")
	flags.Float64Var(&f.skew, "skew", 0, "the last chain lies so many `SAMPLES` behind the first")
	flags.StringVar(&f.userCarriers, "user-carriers", "0 Hz", "the last user's carrier lies this `FREQUENCY` above the first's")
	flags.StringVar(&f.userDelays, "user-delays", "0 ns", "the last user comes this `TIME` after the first")
	flags.StringVar(&f.userLinewidth, "user-linewidth", "0 Hz", "phase noise: the `WIDTH` of each user's own oscillator")
	flags.StringVar(&f.leak, "leak", "", "each user's carrier leaks at a `LEVEL` such as -30dBc")
	flags.StringArrayVar(&f.echoes, "echo", nil, "add a path at `LEVEL@DELAY`, such as -10dB@100ns; may be repeated")
}

// parse refuses flaws that would not fit a slot or the band.
func (f *flawFlags) parse(slot time.Duration, bandwidth hil.Hertz) (standin.Flaws, error) {
	var p flagParser
	delay := bounded(units.ParseDuration, units.FormatDuration, 0, slot/2)
	linewidth := bounded(units.ParseHertz, units.FormatHertz, 0, bandwidth/10)
	flaws := standin.Flaws{
		UserCarriers: parseFlag(&p, "user-carriers", f.userCarriers,
			bounded(units.ParseHertz, units.FormatHertz, -bandwidth/10, bandwidth/10)),
		UserDelays:    parseFlag(&p, "user-delays", f.userDelays, delay),
		UserLinewidth: parseFlag(&p, "user-linewidth", f.userLinewidth, linewidth),
		Leak:          parseFlag(&p, "leak", f.leak, optionalLevel("dbc")),
		Linewidth:     parseFlag(&p, "linewidth", f.linewidth, linewidth),
		DC:            parseFlag(&p, "dc", f.dc, optionalLevel("dbfs")),
		Skew:          f.skew,
	}
	for _, echo := range f.echoes {
		level, after, found := strings.Cut(echo, "@")
		if !found {
			return flaws, fmt.Errorf("--echo: %.60q has no delay; write a level and a delay, such as -10dB@100ns", echo)
		}
		flaws.Echoes = append(flaws.Echoes, standin.Echo{
			Level: parseFlag(&p, "echo", level, parseLevel),
			Delay: parseFlag(&p, "echo", after, delay),
		})
	}
	switch {
	case len(flaws.Echoes) > maxEchoes:
		return flaws, fmt.Errorf("--echo: the bench plays at most %d", maxEchoes)
	case !(math.Abs(f.skew) <= standin.MaxSkew):
		return flaws, fmt.Errorf("--skew must be within %d samples", standin.MaxSkew)
	}
	return flaws, p.err
}

// bounded makes a parser refuse what lies outside a range.
func bounded[T ~int64 | ~float64](parse func(string) (T, error), format func(T) string, least, most T) func(string) (T, error) {
	return func(text string) (T, error) {
		value, err := parse(text)
		if err == nil && (value < least || value > most) {
			err = fmt.Errorf("%.60q is not from %s to %s", text, format(least), format(most))
		}
		return value, err
	}
}

var parseLevel = bounded(units.ParseDecibels, units.FormatDecibels, -200, 20)

// levelIn reads decibels, which may name what they are relative to.
func levelIn(unit string) func(string) (units.Decibels, error) {
	return func(text string) (units.Decibels, error) {
		if number, found := strings.CutSuffix(strings.ToLower(strings.TrimSpace(text)), unit); found {
			text = number + "dB"
		}
		return parseLevel(text)
	}
}

// optionalLevel takes an empty text for no level.
func optionalLevel(unit string) func(string) (*units.Decibels, error) {
	return func(text string) (*units.Decibels, error) {
		if text == "" {
			return nil, nil
		}
		level, err := levelIn(unit)(text)
		return &level, err
	}
}
