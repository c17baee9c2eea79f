package scenario

import (
	"errors"
	"regexp"
	"strings"
)

// device is the kind of a front end's or a shifter's name, which its driver checks.
func device() kind[string] {
	k := text("sim, or DRIVER:ARGUMENTS", anchorDevice)
	parse := k.parse
	k.parse = func(v value) (string, error) {
		spec, err := parse(v)
		if spec = tidyDevice(spec); err == nil && spec == "" {
			err = errors.New(`is empty; write "sim" or DRIVER:ARGUMENTS`)
		}
		return spec, err
	}
	return k
}

// tidyDevice puts the driver's name in lower case, which is how everything else looks for it.
func tidyDevice(spec string) string {
	spec = strings.TrimSpace(spec)
	driver, _, _ := strings.Cut(spec, ":")
	return driverOf(spec) + spec[len(driver):]
}

func driverOf(spec string) string {
	driver, _, _ := strings.Cut(spec, ":")
	return strings.ToLower(driver)
}

func anchorDevice(spec, folder string) string {
	spec = tidyDevice(spec)
	if path, ok := strings.CutPrefix(spec, "sigmf:"); ok {
		return "sigmf:" + anchorPath(strings.TrimSpace(path), folder)
	}
	at := calibrationOption.FindStringSubmatchIndex(spec)
	if at == nil || strings.HasPrefix(spec, "soapy:") {
		return spec
	}
	path := anchorPath(strings.Trim(spec[at[2]:at[3]], `" `), folder)
	if strings.Contains(path, ",") {
		path = `"` + path + `"`
	}
	return spec[:at[2]] + path + spec[at[3]:]
}

// calibrationOption finds the path of a shifter's calibration table.
var calibrationOption = regexp.MustCompile(`,\s*cal\s*=\s*("[^"]+"|[^,]+)`)
