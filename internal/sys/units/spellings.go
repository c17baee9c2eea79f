package units

import (
	"math"
	"regexp"
	"strings"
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
