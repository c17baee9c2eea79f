package scenario

import (
	"regexp"
	"strings"
	"testing"
)

// Each text follows the line that chooses NR, so its first key is on line 2.
func TestNRRefusalsNameTheFileTheKeyAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		`nr.spacing = "120 kHz"`:  "lab.toml:2: nr.spacing|not 15 kHz, 30 kHz or 60 kHz",
		`nr.mcs = 29`:             "lab.toml:2: nr.mcs|0 to 28",
		`nr.mcs = 28`:             "nr.mcs = 28 (lab.toml:2), nr.mcs_table = qam256|ends at MCS 27",
		`air.bandwidth = "7 MHz"`: "air.bandwidth = 7 MHz (lab.toml:2), nr.spacing = 30 kHz|10",
		`timing.slot = "1 ms"`:    "timing.slot = 1 ms (lab.toml:2), nr.spacing|follows from the spacing",
		`cell.users = 13`:         "cell.users = 13 (lab.toml:2), air.waveform = nr|1 to 12",
		`nr.rnti = 65535`:         "nr.rnti = 65535 (lab.toml:2), cell.users = 8|0 to 65528",
		`nr.dmrs_groups = 1`:      "nr.dmrs_groups = 1 (lab.toml:2)|lie in 2 CDM groups",
		`nr.dmrs_groups = 3`:      "nr.dmrs_groups = 3 (lab.toml:2), nr.dmrs_type = 1|1 to 2",
		`nr.dmrs_additional = 2`:  "nr.dmrs_additional = 2 (lab.toml:2), nr.dmrs_length = 2|allows 0 or 1",
		`nr.dmrs_length = 1`:      "nr.dmrs_length = 1 (lab.toml:2), cell.users = 8|too few ports",

		"nr.dmrs_type = 1\ncell.users = 9": "nr.dmrs_type = 1 (lab.toml:2), cell.users = 9 (lab.toml:3)|too few ports",

		`control.power = "fast"`:      "control.power = fast (lab.toml:2), air.waveform = nr (lab.toml:1)|full power",
		`control.filter = "local"`:    "control.filter = local (lab.toml:2)|the BBU finds the filters",
		`control.algorithm = "paper"`: "control.algorithm = paper (lab.toml:2)|one flat band",
		`control.feedback_bits = 8`:   "control.feedback_bits = 8 (lab.toml:2)|codebooks",
		`control.scheme = "a-scf"`:    "control.scheme = a-scf (lab.toml:2)|from one sub-band to the next",

		"fronthaul.format = 'oran'\ncontrol.scheme = 'mmse'\nfronthaul.width = 1":              "fronthaul.width = 1 (lab.toml:4)|at least 2 bits",
		"fronthaul.format = 'oran'\noran.comp_header = false\nfronthaul.width = 'fit'":         "fronthaul.width = fit (lab.toml:4)|state their width",
		"fronthaul.format = 'oran'\nrrh.antennas = 255\nrrh.chains = 255":                      "rrh.chains = 255 (lab.toml:4)|at most 254 chains",
		"fronthaul.format = 'oran'\nrrh.antennas = 200\nrrh.chains = 200\nfronthaul.mtu = 576": "fronthaul.mtu = 576 (lab.toml:5)|takes 828 bytes",
		"fronthaul.format = 'oran'\nair.bandwidth = '100 MHz'\nnr.subband = 260":               "nr.subband = 260 (lab.toml:4)|at most 255 PRBs",

		"rrh.chains = 256\nrrh.antennas = 256\ncontrol.scheme = 'chains'": "rrh.chains = 256 (lab.toml:2)|255 streams",
		"nr.subband = 1\nair.bandwidth = '100 MHz'\nrrh.chains = 250\nrrh.antennas = 250": "nr.subband = 1 " +
			"(lab.toml:2)|sub-bands x chains",

		"control.scheme = 'thcf'\nnr.sounding = false": "control.scheme = thcf (lab.toml:2)|a filter needs sounding",

		`air.loop = 4`: "air.loop = 4 (lab.toml:2)|one NR frame, which has 20 slots",
		"nr.mcs = 'auto'\nrrh.1.frontend = 'zmq:tcp://127.0.0.1:1'": "nr.mcs = auto (lab.toml:2)|takes no grants",
		"nr.transmissions = 2\nair.loop = 20":                       "nr.transmissions = 2 (lab.toml:2)|each block once",
		"air.sample_rate = '18 MHz'\nair.loop = 20":                 "air.sample_rate = 18 MHz (lab.toml:2)|the 18.36 MHz that",
		"air.sample_rate = '25.00001 MHz'\nair.loop = 20":           "air.sample_rate|(lab.toml:2)|multiple of 100 Hz",
		"air.sample_rate = '1 GHz'\nair.loop = 20":                  "air.sample_rate = 1 GHz (lab.toml:2), cell.users = 8|limit",
	} {
		_, err := loadText("air.waveform = 'nr'\n" + text)
		requireMentions(t, text, err, want)
	}
}

func TestTheFlatWaveformRefusesWhatNeedsNR(t *testing.T) {
	for text, want := range map[string]string{
		`control.scheme = "chains"`:      "control.scheme = chains (lab.toml:1), air.waveform = flat|for the NR",
		`control.scheme = "mmse"`:        "control.scheme = mmse (lab.toml:1)|for the NR waveform",
		`checks.goodput = "1 Mbps"`:      "checks.goodput = 1 Mbps (lab.toml:1), air.waveform = flat|no transport",
		`checks.user_goodput = "1 Mbps"`: "checks.user_goodput = 1 Mbps (lab.toml:1)|no transport blocks",
		`checks.bler = "10 %"`:           "checks.bler = 10 % (lab.toml:1)|no transport blocks",
		`checks.residual_bler = "0 %"`:   "checks.residual_bler = 0 % (lab.toml:1)|no transport blocks",
	} {
		_, err := loadText(text)
		requireMentions(t, text, err, want)
	}
}

func TestTheNRTemplateShowsTheDefaultsOfNR(t *testing.T) {
	template, err := TemplateFor("nr")
	if err != nil {
		t.Fatal(err)
	}
	defaults := mustSet(t, "air.waveform=nr")
	requireSame(t, mustLoadText(t, template), defaults)
	requireSame(t, mustLoadText(t, regexp.MustCompile(`(?m)^# (\w+ = )`).ReplaceAllString(template, "$1")), defaults)
	if !strings.Contains(template, `# bandwidth = "20 MHz"`) {
		t.Error("the template has the flat waveform's bandwidth")
	}
}
