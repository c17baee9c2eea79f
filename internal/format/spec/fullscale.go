package spec

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var fullScaleOption = regexp.MustCompile(`,\s*full_scale\s*=([^,/]*)(,|$)`)

// CutFullScale takes the option that every front end has out of its string. The value is 0 if it is not there.
func CutFullScale(device string) (rest string, fullScale float32, _ error) {
	at := fullScaleOption.FindStringSubmatchIndex(device)
	if at == nil {
		return device, 0, nil
	}
	rest, text := device[:at[0]]+device[at[4]:], strings.TrimSpace(device[at[2]:at[3]])
	value, err := strconv.ParseFloat(text, 32)
	if err != nil || !(value >= 1e-9 && value <= 1e18) {
		return rest, 0, fmt.Errorf("full_scale: %.40q is not the value at which I or Q clips, such as 1 or 2048", text)
	}
	return rest, float32(value), nil
}
