package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"cranemu/fronthaul"
	"cranemu/hil"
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
