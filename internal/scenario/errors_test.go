package scenario

import (
	"strconv"
	"strings"
	"testing"
)

// requireMentions checks that err holds each part of want, which has | between them.
func requireMentions(t *testing.T, input string, err error, want string) {
	t.Helper()
	for part := range strings.SplitSeq(want, "|") {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("%.80s: %v\nwant a mention of %q", input, err, part)
		}
	}
}

func TestBadFiles(t *testing.T) {
	for text, want := range map[string]string{
		"\n[fronthaul]\ncapcity = 1": "lab.toml:3: fronthaul.capcity: " +
			"unknown key|nearest is fronthaul.capacity",
		"[timing]\nslto = 1\nfrmae = 2":               "lab.toml:2: timing.slto|nearest is timing.slot",
		"\n[fronthual]":                               "lab.toml:2: fronthual: unknown key",
		"\ncell = {user = 2}":                         "lab.toml:2: cell.user|nearest is cell.users",
		"format = 2\naaa = 1":                         "format 2|newer cranemu",
		"[fronthaul]\ncapacity = 64":                  "lab.toml:2: fronthaul.capacity|no unit|64 Mbps",
		"[fronthaul]\ncapacity = 64 Mbps":             `lab.toml: line 2|capacity = "64 Mbps"`,
		"[fronthaul]\nloss = 0,01":                    "line 2|loss|point",
		"[fronthaul]\nloss = nan":                     "fronthaul.loss|NaN",
		"timing.scale = inf":                          "timing.scale|Inf",
		"timing.frame = 1.000":                        "timing.frame|whole number",
		`channel.file = "C:\data\h.npy"`:              "line 1|single quotes",
		`channel.file = "traces\new.npy"`:             "channel.file|single quotes",
		"seed = 1\nseed = 2":                          "line 2|already",
		"seed = [1]":                                  "seed|one value",
		"[cell.events]\nat = '1 s'":                   "cell.events|[[...]]",
		"[[cell.events]]\nat = '1 s'":                 "entry 1|user is missing",
		"[[fronthaul.script]]\nat = 0":                "changes nothing",
		"[[fronthaul.script]]\nat = 0\noutgae = '1s'": `"outgae"|at, outage, capacity`,
		"[rrh]\n\nantennas = 8":                       "rrh.chains = 16 (the default), rrh.antennas = 8 (lab.toml:3)",
		"[rrh.4]\nadc_bits = 8":                       "rrh.4.adc_bits (lab.toml:2)|cell.rrhs = 4|count from 0",

		"[[fronthaul.script]]\nat = 0\noutage = '1s'\n[[fronthaul.script]]\nat = 5\n" +
			"outage = '1s'": "lab.toml:4: fronthaul.script: entry 2: at:|no unit",
		"seed = " + strings.Repeat("[", 100_000): "line 1",
		strings.Repeat("a.", 20_000) + "a = 1":   "lab.toml|20000 keys",
		strings.Repeat("a.", 5000) + "a = 1":     "lab.toml",
	} {
		_, err := loadText(text)
		requireMentions(t, text, err, want)
	}
	_, err := Load(writeScenario(t, strings.Repeat("\n", maxFileSize+1)), nil)
	requireMentions(t, "a large file", err, "lab.toml|limit")
}

func TestAnEmptyFileIsRefusedAndCommentsAreNot(t *testing.T) {
	for _, text := range []string{"", " \t\r\n", "\ufeff", "\ufeff\r\n", "\xff\xfe", "\xff\xfe\r\x00\n\x00"} {
		_, err := Load(writeScenario(t, text), nil)
		requireMentions(t, strconv.Quote(text), err, "lab.toml is empty|cranemu init")
	}
	for _, text := range []string{"# seed = 2", Template()} {
		requireSame(t, mustLoad(t, writeScenario(t, text)), Default())
	}
}

func TestOnlyThePapersAlgorithmIsLimitedByItsJacobian(t *testing.T) {
	atLimit := mustSet(t, "control.algorithm=paper", "cell.rrhs=16", "rrh.antennas=1024", "rrh.chains=128",
		"cell.users=64")
	_, err := atLimit.With("cell.users=65")
	requireMentions(t, "one more user", err, "control.algorithm = paper|cell.users = 65|Jacobian|limit is 134217728")
	if _, err := atLimit.With("cell.users=65", "control.algorithm=default"); err != nil {
		t.Error(err)
	}
}

func TestBadSettings(t *testing.T) {
	for sets, want := range map[string]string{
		"seed":                                              "KEY=VALUE",
		"fronthaul.2=1":                                     "is a table",
		"users=4":                                           "--set users: unknown key|nearest is cell.users",
		"cell.antennas=4":                                   "nearest is rrh.antennas",
		"fronthaul.2.uplink.los=1%":                         "nearest is fronthaul.2.uplink.loss",
		"fronthaul.uplink.2.loss=1%":                        "nearest is fronthaul.",
		"fronthaul.fiber=1km":                               "nearest is fronthaul.fibre",
		"fronthaul.capacity_mbps=1":                         "nearest is fronthaul.capacity",
		"rrh.2.antennas=32":                                 "same for all RRHs|rrh.antennas",
		"rrh.uplink.adc_bits=8":                             "no direction",
		"fronthaul.capacity=64MBps":                         "--set fronthaul.capacity|ambiguous|64 Mbps",
		"fronthaul.capacity=0":                              "outside the limits",
		"fronthaul.delay=1,5ms":                             "fronthaul.delay|ambiguous|1.5 ms",
		"fronthaul.delay=-1us":                              "fronthaul.delay|outside the limits",
		`fronthaul.delay="1us`:                              "opens a quote",
		"fronthaul.loss=5":                                  "fronthaul.loss|1 %",
		"fronthaul.mtu=16001":                               "576 to 16000",
		"fronthaul.script={at=1s}":                          "not a list",
		"rrh.adc_bits=270":                                  "0 to 16",
		"rrh.frontend=":                                     "empty",
		"cell.rrhs=257":                                     "1 to 256",
		"control.scheme=best":                               "thcf, scf",
		"control.weights=1,2":                               "control.weights (--set), cell.users = 8 (the default)",
		"control.weights=1,-2":                              "entry 2",
		"cell.rrh_positions=[[0,0]]":                        "cell.rrh_positions|cell.rrhs",
		"cell.user_positions=[1,2]":                         "[[0, 100]",
		"cell.radius=30m":                                   "cell.min_distance|cell.radius",
		"air.pilots=7":                                      "air.pilots|cell.users",
		"air.pilots=992":                                    "no room for data",
		"air.bandwidth=1000500Hz":                           "whole number of symbols|1000.5",
		"air.bandwidth=10GHz":                               "symbols in a slot|limit",
		"timing.deadline=2s":                                "timing.deadline|limit",
		"fronthaul.window_start=2ms":                        "window_start|window_end",
		"fronthaul.window_end=3ms":                          "window_end|timing.deadline",
		"fronthaul.1.burst_loss=90%":                        "fronthaul.1.burst_loss = 90 %|burst_length = 5",
		"cell.users=1 control.weights=0":                    "above 0",
		"rrh.wiring=partial rrh.chains=5":                   "rrh.wiring|divide",
		"fronthaul.delay=60s fronthaul.fibre=1km":           "fronthaul.fibre|limit",
		"cell.rrhs=256 rrh.antennas=4096 cell.users=128":    "cell.rrhs = 256|limit",
		"cell.events={at=0,user=8,action='move'}":           "no user 8",
		"cell.events={at=0,user=0,action='leave',to=[0,0]}": "leaves",
	} {
		_, err := Load("", strings.Fields(sets))
		requireMentions(t, sets, err, want)
	}
}
