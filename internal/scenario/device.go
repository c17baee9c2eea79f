package scenario

import (
	"errors"
	"regexp"
	"strings"

	"cranemu/internal/format/spec"
)

// device is the kind of a front end's or a shifter's name, which its driver checks.
func device() kind[string] {
	k := text("sim, or DRIVER:ARGUMENTS", anchorDevice)
	parse := k.parse
	k.parse = func(v value) (string, error) {
		text, err := parse(v)
		text = tidyDevice(text)
		if err == nil && text == "" {
			err = errors.New(`is empty; write "sim" or DRIVER:ARGUMENTS`)
		}
		return text, err
	}
	return k
}

// tidyDevice puts the driver's name in lower case, which is how everything else looks for it.
func tidyDevice(text string) string {
	text = strings.TrimSpace(text)
	driver, _, _ := strings.Cut(text, ":")
	return spec.Kind(text) + text[len(driver):]
}

func anchorDevice(text, folder string) string {
	text = tidyDevice(text)
	if path, ok := strings.CutPrefix(text, "sigmf:"); ok {
		return "sigmf:" + anchorPath(strings.TrimSpace(path), folder)
	}
	at := calibrationOption.FindStringSubmatchIndex(text)
	if at == nil || strings.HasPrefix(text, "soapy:") {
		return text
	}
	path := anchorPath(strings.Trim(text[at[2]:at[3]], `" `), folder)
	if strings.Contains(path, ",") {
		path = `"` + path + `"`
	}
	return text[:at[2]] + path + text[at[3]:]
}

// calibrationOption finds the path of a shifter's calibration table.
var calibrationOption = regexp.MustCompile(`,\s*cal\s*=\s*("[^"]+"|[^,]+)`)
