package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const example = "../../../examples/sweep/capacity.toml"

func TestFormat1File(t *testing.T) {
	p := must(must(ReadSpec("testdata/format1/study.toml")).Plan())
	last := p.Points[len(p.Points)-1]
	s := last.scenario
	got := fmt.Sprintln(p.Engine, p.Keys, p.Seeds, len(p.Points), last.Values, last.Scheme, last.span, s.Cell.Users,
		s.Array.Chains, s.Control.CSIDelay)
	if got != "sim [fronthaul.capacity rrh.chains] [3 4 9] 8 [32 Mbps 4] scf {0 500 50 5} 3 4 2ms\n" {
		t.Error(got)
	}
	if last.ID != "ca3df297c9967abc89404532" {
		t.Errorf("the last point's id has become %s, so a stored sweep would not go on", last.ID)
	}
}

func TestTheExample(t *testing.T) {
	p := must(must(ReadSpec(example)).Plan())
	last := p.Points[len(p.Points)-1]
	if got := fmt.Sprint(p.Keys, len(p.Seeds), len(p.Points), last.Values, last.span,
		last.scenario.Control.CSIDelay); got !=
		"[fronthaul.capacity channel.speed] 10 12 [64 Mbps 15 km/h] {0 2000 400 10} 2ms" {
		t.Error(got)
	}
}

func TestValuesNeedNoQuotesAndPathsStartAtTheFile(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "s.toml")
	text := "\ufeffscenario = 'cell.toml'\r\nset = ['channel.file = a.npy']\r\nseeds = [2, '5-6']\r\n" +
		"[[vary]]\r\nkey = 'x'\r\nvalues = [16, 0.5, true, “a b”]\r\n[[vary]]\r\nkey = 'channel.file'\r\n" +
		"values = ['b.npy', '/c.npy']\r\n"
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	spec := must(ReadSpec(path))
	got := strings.ReplaceAll(fmt.Sprintln(spec.Scenario, spec.Set, spec.Seeds, spec.Vary), folder, "DIR")
	if want := "DIR/cell.toml [channel.file=DIR/a.npy] ,2,5-6, " +
		"[{x [16 0.5 true a b]} {channel.file [DIR/b.npy /c.npy]}]\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestRefusals(t *testing.T) {
	vary := func(key, values string) string {
		return fmt.Sprintf("[[vary]]\nkey = %q\nvalues = [%s]\n", key, values)
	}
	hundred := strings.Join(strings.Fields(strings.Trim(fmt.Sprint(must(parseSeeds("100", 1))), "[]")), ",")
	for cause, text := range map[string]string{
		"sweep format 2":               "format = 2\nnovelty = 1",
		"line 2: `schems = []`":        "\nschems = []",
		"line 1: `slots = 'many'`":     "slots = 'many'",
		"sets nothing":                 "# empty",
		"name the scenario key":        vary("", "1"),
		"choose sim or run":            "engine = 'fast'",
		"give a count":                 "seeds = '5-1'",
		"the limit is 1000000 seeds":   "seeds = 99999999999",
		"1000000 points":               vary("a", hundred) + vary("b", hundred) + vary("c", hundred),
		"2000000 runs":                 "seeds = 20000\n" + vary("a", hundred),
		`"scf" is there twice`:         "schemes = ['scf', 'scf']",
		`"1" is there twice`:           vary("cell.users", "1, 1"),
		"the key is there twice":       vary("cell.users", "1") + vary("cell.users", "2"),
		"no values":                    vary("cell.users", ""),
		"--seeds and --schemes":        vary("seed", "1"),
		"the nearest is cell.users":    vary("cell.usrs", "1"),
		`at "rrh.antennas=8 control.s`: vary("rrh.antennas", "64, 8"),
		"need the engine sim":          "engine = 'run'\nschemes = ['scf']",
		"runs every slot":              "engine = 'Run'\nstride = 2",
		"only simulated devices":       "engine = 'run'\nset = ['rrh.1.frontend=file:x']",
		"fronthaul.capacity":           "engine = 'run'\nset = ['fronthaul.capacity=2Mbps']",
	} {
		spec, err := parseSpec(text)
		if err == nil {
			_, err = spec.Plan()
		}
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestFlagValues(t *testing.T) {
	if got := must(ParseAxis(`k=[1,2],{a=1,b=2},"x,y", z`)).Values; !slices.Equal(got,
		[]Text{"[1,2]", "{a=1,b=2}", `"x,y"`, " z"}) {
		t.Errorf("%q", got)
	}
	for text, want := range map[string][]uint64{"3": {7, 8, 9}, "4-4": {4}, "4,": {4}, "9, 1–3,2": {1, 2, 3, 9}} {
		if got, err := parseSeeds(text, 7); !slices.Equal(got, want) {
			t.Errorf("%q: %v (%v), want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"0/4", "5/4", "2", "", "1/0"} {
		if shard, err := ParseShard(text); err == nil {
			t.Errorf("%q is taken as %v", text, shard)
		}
	}
}

func FuzzSpec(f *testing.F) {
	f.Add(string(must(os.ReadFile(example))))
	f.Add("k=[1,2],3")
	f.Add("1-3,7")
	f.Fuzz(func(t *testing.T, text string) {
		if spec, err := parseSpec(text); err == nil && spec.Format > format {
			t.Error("a newer format passed")
		}
		if seeds, err := parseSeeds(text, 1); err == nil && (len(seeds) == 0 || len(seeds) > maxRuns) {
			t.Errorf("%d seeds", len(seeds))
		}
		if axis, err := ParseAxis(text); err == nil {
			var values []string
			for _, v := range axis.Values {
				values = append(values, string(v))
			}
			if again := axis.Key + "=" + strings.Join(values, ","); again != text {
				t.Errorf("came back as %q", again)
			}
		}
	})
}

func FuzzJournal(f *testing.F) {
	f.Add(string(must(os.ReadFile("testdata/format1/journal/1.jsonl"))))
	plan := must(readPlan("testdata/format1"))
	f.Fuzz(func(t *testing.T, journal string) {
		store := Store{records: map[run]record{}}
		_ = store.read(strings.NewReader(journal))
		if table, err := store.Table(plan); err == nil && (len(table.runs()) != 7 || len(table.Summary()) != 3) {
			t.Error("rows are missing")
		}
	})
}
