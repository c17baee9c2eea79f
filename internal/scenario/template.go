package scenario

import (
	"fmt"
	"strings"
)

const templateHead = `# A cranemu scenario. Every key is optional, and is shown here with its default.
# To change one, remove the # before it. RRHs and users count from 0.
`

// sectionNotes end their sections in the template.
var sectionNotes = map[string]string{
	"cell": `
## Events can also be written one by one. The user may be "all", and "to" may be left out.
## [[cell.events]]
## at = "2 s"
## user = 3
## action = "move"
## to = [120, -40]
`,
	"rrh": `
## A key marked "per RRH" can be set for one RRH.
## [rrh.2]
## frontend = "soapy:driver=uhd"
## shifter = "none"
`,
	"fronthaul": `
## A script can also be written entry by entry.
## [[fronthaul.script]]
## at = "1 s"
## outage = "20 ms"

## A key marked "per link" can be set for a direction, an RRH, or both. The most specific wins.
## [fronthaul.2.uplink]
## capacity = "32 Mbps"
`,
}

var scopeNames = map[scope]string{perRRH: "per RRH", perLink: "per link"}

// Template returns a scenario file that explains every key and changes none.
func Template() string { return templateOf(Default()) }

// TemplateFor returns a Template that chooses a waveform, and shows that waveform's defaults.
func TemplateFor(waveform string) (string, error) {
	defaults, err := Load("", []string{"air.waveform=" + waveform})
	if err != nil {
		return "", err
	}
	return templateOf(defaults), nil
}

func templateOf(defaults *Scenario) string {
	var file strings.Builder
	file.WriteString(templateHead)
	current := ""
	for i := range keys {
		k := &keys[i]
		section, leaf := splitName(k.name)
		if section != current {
			fmt.Fprintf(&file, "%s\n[%s]\n", sectionNotes[current], section)
			current = section
		}
		fmt.Fprintf(&file, "\n## %s.\n## %s\n", k.doc, k.summary())
		// The format stays stated, so that the file keeps its meaning under later versions.
		if k.name != "format" && (k.name != "air.waveform" || !defaults.IsNR()) {
			file.WriteString("# ")
		}
		fmt.Fprintf(&file, "%s = %s\n", leaf, k.defaultSpelled(defaults))
	}
	return file.String() + sectionNotes[current]
}

func (k *key) summary() string {
	summary := "Values: " + k.allowed
	if k.scope != once {
		summary += "; " + scopeNames[k.scope]
	}
	if k.fallback.derive != nil {
		summary += ". Default: " + k.fallback.text
	}
	if forNR, differs := nrDefaults[k.name]; differs {
		summary += ". Default in NR: " + forNR.text
	}
	return summary + "."
}

// defaultSpelled returns k's default as a file has it.
func (k *key) defaultSpelled(defaults *Scenario) string {
	if k.load == nil {
		return value{text: k.fallback.text}.toml()
	}
	return k.load(defaults, site{direction: uplink}).toml()
}
