package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"cranemu/fronthaul"
	"cranemu/hil"
)

// largestWhole is where a float64 stops holding every whole number: 104 days in nanoseconds.
const largestWhole = 1 << 53

func prefixed(prefix, spellings string) string {
	return prefix + strings.ReplaceAll(spellings, " ", " "+prefix)
}

const (
	bitsPerSecond = "bps b/s b/sec bit/s bits/s bit/sec bits/sec bitps"
	perSecond     = "hz sps s/s sa/s"
)

var (
	number = quantity{forms: "a number such as 2 or 0.5", units: []unit{{}}}
	share  = quantity{
		forms: "a share such as 0.01 or 1 %", zero: "%",
		units: []unit{{"%", "% percent", -2, 0}, {}, {"", "ppm", -6, 0}},
	}
	rate = quantity{
		forms: "a rate such as 64 Mbps, 64 Mbit/s or 0.064 Gb/s", zero: "Mbps", largest: largestWhole,
		ambiguous: regexp.MustCompile(`^[kKmMgGtT]?i?(B([pP/]|$)|[bB](?i:yte))`),
		because:   "B means bytes, and rates are in bits",
		units: []unit{
			{"bps", bitsPerSecond, 0, 0},
			{"kbps", prefixed("k", bitsPerSecond), 3, 0},
			{"Mbps", prefixed("m", bitsPerSecond), 6, 0},
			{"Gbps", prefixed("g", bitsPerSecond), 9, 0},
			{"Tbps", prefixed("t", bitsPerSecond), 12, 0},
		},
	}
	duration = quantity{
		forms: "a time such as 50 us, 1.5 ms, 2 s or 10 min", zero: "us", largest: largestWhole,
		units: []unit{
			{"ns", "ns nsec nanosecond nanoseconds", 0, 0},
			{"us", "us usec microsecond microseconds", 3, 0},
			{"ms", "ms msec millisecond milliseconds", 6, 0},
			{"s", "s sec secs second seconds", 9, 0},
			{"", "min mins minute minutes", 9, 1.0 / 60},
			{"", "h hr hour hours", 9, 1.0 / 3600},
		},
	}
	frequency = quantity{
		forms: "a frequency such as 500 Hz, 1 MHz or 2.14 GHz", zero: "Hz",
		ambiguous: regexp.MustCompile(`^mHz$`), because: "m means milli, and M means mega",
		units: []unit{
			{"Hz", perSecond, 0, 0},
			{"kHz", prefixed("k", perSecond), 3, 0},
			{"MHz", prefixed("m", perSecond), 6, 0},
			{"GHz", prefixed("g", perSecond), 9, 0},
		},
	}
	length = quantity{
		forms: "a length such as 500 m or 10 km", zero: "m",
		units: []unit{
			{"", "cm", -2, 0},
			{"m", "m metre metres meter meters", 0, 0},
			{"km", "km kilometre kilometres kilometer kilometers", 3, 0},
		},
	}
	speed = quantity{
		forms: "a speed such as 3 km/h or 1.5 m/s", zero: "km/h",
		units: []unit{{"m/s", "m/s", 0, 0}, {"km/h", "km/h kmh kph kmph km/hr", 0, 3.6}, {"", "mph", 0, 1 / 0.44704}},
	}
	angle = quantity{
		forms: "an angle such as 10 deg or 0.2 rad", zero: "deg",
		units: []unit{{"deg", "deg degree degrees ° º", 0, 0}, {"", "rad radian radians", 0, math.Pi / 180}},
	}
	ratio = quantity{forms: "a ratio such as 3 dB", zero: "dB", units: []unit{{"dB", "db", 0, 0}}}
	power = quantity{
		forms: "a power such as 23 dBm", zero: "dBm", logarithmic: true,
		units: []unit{{"dBm", "dbm", 0, 0}},
	}
	density = quantity{
		forms: "a density such as -169 dBm/Hz", zero: "dBm/Hz", logarithmic: true,
		units: []unit{{"dBm/Hz", "dbm/hz", 0, 0}},
	}
	drift = quantity{
		forms: "a relative error such as 20 ppm or 50 ppb", zero: "ppm",
		units: []unit{{"", "ppb", -3, 0}, {"ppm", "ppm", 0, 0}},
	}
)

func parseReal[T ~float64](q quantity, text string) (T, error) {
	v, err := q.parse(text)
	return T(v), err
}

// parseWhole refuses what would round to 0, which often means "off" or "no limit".
func parseWhole[T ~int64](q quantity, text string) (T, error) {
	v, err := q.parse(text)
	if v != 0 && math.Round(v) == 0 {
		return 0, fmt.Errorf("%.60q is less than 1 %s; write %s", text, q.base(), q.forms)
	}
	return T(math.Round(v)), err
}

// ParseNumber reads a finite number that has no unit.
func ParseNumber(text string) (float64, error) { return number.parse(text) }

// FormatNumber writes the fewest digits that read back as v.
func FormatNumber(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e18) {
		return strconv.FormatFloat(v, 'e', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// ParseCount reads a whole number. It refuses "1.000", which may be one or a thousand.
func ParseCount(text string) (int64, error) {
	n, err := strconv.ParseInt(strings.ReplaceAll(plain(text), "_", ""), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%.60q is not a whole number of up to 18 digits; write digits alone, as in 1500", text)
	}
	return n, nil
}

// ParseShare reads a part of a whole, "0.01" or "1 %", as a number from 0 to 1.
func ParseShare(text string) (float64, error) {
	v, err := share.parse(text)
	if v < 0 || v > 1 {
		return 0, fmt.Errorf("%.60q is not from 0 to 1 (100 %%); write %s", text, share.forms)
	}
	return v, err
}

// FormatShare writes a share in per cent.
func FormatShare(v float64) string { return share.format(v) }

// ParseRate reads a value such as "64 Mbps".
func ParseRate(text string) (fronthaul.Rate, error) { return parseWhole[fronthaul.Rate](rate, text) }

// FormatRate writes what ParseRate reads back exactly.
func FormatRate(v fronthaul.Rate) string { return rate.format(float64(v)) }

// ParseDuration reads a value such as "50 us".
func ParseDuration(text string) (time.Duration, error) {
	return parseWhole[time.Duration](duration, text)
}

// FormatDuration writes what ParseDuration reads back exactly.
func FormatDuration(v time.Duration) string { return duration.format(float64(v)) }

// ParseHertz reads a value such as "2.14 GHz".
func ParseHertz(text string) (hil.Hertz, error) { return parseReal[hil.Hertz](frequency, text) }

// FormatHertz writes what ParseHertz reads back exactly.
func FormatHertz(v hil.Hertz) string { return frequency.format(float64(v)) }

// ParseMetres reads a value such as "500 m".
func ParseMetres(text string) (Metres, error) { return parseReal[Metres](length, text) }

// FormatMetres writes what ParseMetres reads back exactly.
func FormatMetres(v Metres) string { return length.format(float64(v)) }

// ParseSpeed reads a value such as "3 km/h".
func ParseSpeed(text string) (Speed, error) { return parseReal[Speed](speed, text) }

// FormatSpeed writes what ParseSpeed reads back exactly.
func FormatSpeed(v Speed) string { return speed.format(float64(v)) }

// ParseDegrees reads a value such as "10 deg".
func ParseDegrees(text string) (Degrees, error) { return parseReal[Degrees](angle, text) }

// FormatDegrees writes what ParseDegrees reads back exactly.
func FormatDegrees(v Degrees) string { return angle.format(float64(v)) }

// ParseDecibels reads a value such as "3 dB".
func ParseDecibels(text string) (Decibels, error) { return parseReal[Decibels](ratio, text) }

// FormatDecibels writes what ParseDecibels reads back exactly.
func FormatDecibels(v Decibels) string { return ratio.format(float64(v)) }

// ParseDBm reads a value such as "23 dBm".
func ParseDBm(text string) (DBm, error) { return parseReal[DBm](power, text) }

// FormatDBm writes what ParseDBm reads back exactly.
func FormatDBm(v DBm) string { return power.format(float64(v)) }

// ParseDBmPerHz reads a value such as "-169 dBm/Hz".
func ParseDBmPerHz(text string) (DBmPerHz, error) { return parseReal[DBmPerHz](density, text) }

// FormatDBmPerHz writes what ParseDBmPerHz reads back exactly.
func FormatDBmPerHz(v DBmPerHz) string { return density.format(float64(v)) }

// ParsePPM reads a value such as "20 ppm".
func ParsePPM(text string) (PPM, error) { return parseReal[PPM](drift, text) }

// FormatPPM writes what ParsePPM reads back exactly.
func FormatPPM(v PPM) string { return drift.format(float64(v)) }
