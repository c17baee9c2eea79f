package checks

import "strconv"

// unit is how a figure is named in report.json, and how people read it.
type unit struct {
	name, suffix string
	scale        float64
}

var (
	share      = unit{"share", " %", 100}
	micros     = unit{"us", " us", 1}
	efficiency = unit{"bit/s/Hz", " bit/s/Hz", 1}
	bitRate    = unit{"bit/s", " Mb/s", 1e-6}
	ratio      = unit{"ratio", "", 1}
)

// exact is as many digits as a figure has after it has been scaled.
const exact = 15

func (u unit) format(v float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v*u.scale, 'g', digits, 64), 64)
	if u == ratio {
		return strconv.FormatFloat(rounded, 'g', -1, 64)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64) + u.suffix
}

// apart writes v with enough digits to show on which side of the limit it lies.
func (u unit) apart(v, limit float64) string {
	digits := 4
	for digits < exact && v != limit && u.format(v, digits) == u.format(limit, digits) {
		digits++
	}
	return u.format(v, digits)
}
