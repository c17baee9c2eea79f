package sigmf

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"cranemu/hil"
)

// Fields holds JSON values by their full names, such as "cranemu:seed".
type Fields map[string]json.RawMessage

// fieldReader notes the first field that is not what it should be.
type fieldReader struct{ err error }

// number also takes a number in quotes, and takes null for absent.
func (r *fieldReader) number(fields Fields, key string) (text string, value float64, found bool) {
	text = strings.TrimSpace(strings.Trim(string(fields[key]), `"`))
	if text == "" || text == "null" {
		return "", 0, false
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %.40q is not a number", key, text))
		return "", 0, false
	}
	return text, value, true
}

func (r *fieldReader) hertz(fields Fields, key string, low float64) hil.Hertz {
	text, value, _ := r.number(fields, key)
	if value != 0 && (value < low || value > maxHertz) {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %.40s is not from %g to %g Hz", key, text, low, maxHertz))
	}
	return hil.Hertz(value)
}

func (r *fieldReader) whole(fields Fields, key string, fallback int64) int64 {
	text, value, found := r.number(fields, key)
	if !found {
		return fallback
	}
	if value < 0 || value >= maxIndex || value != math.Trunc(value) {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %.40s is not a whole number from 0 to 2^62", key, text))
		return fallback
	}
	if exact, err := strconv.ParseInt(text, 10, 64); err == nil {
		return exact
	}
	return int64(value)
}

func (r *fieldReader) text(fields Fields, key string) (text string) {
	if raw, found := fields[key]; found && json.Unmarshal(raw, &text) != nil {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %.40q is not text", key, raw))
	}
	return text
}

// FullScaleKey names the global field in which our floating-point recordings keep their source's full scale.
const FullScaleKey = "cranemu:full_scale"
