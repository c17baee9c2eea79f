package shifter

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/format/spec"
	"cranemu/phaseshifter"
)

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := []Trim{{Offset: 0x1000, Gain: 127}, {Offset: 0xC000, Gain: 100}}
	if got, err := readTable("testdata/calibration-v1.csv", 2, true); err != nil || !slices.Equal(got, want) {
		t.Errorf("the kept sample: %v, %v", got, err)
	}
	for _, text := range []string{
		"\ufeffelement,phase_deg,gain\r\n2,-90,100\r\n1,22.5,127\r\n",
		"Bench 4, March\n\nElement;Phase (deg);Gain;Notes\n1;22,5;127;new cable\n;;;\n# checked\n2;−90°;100,0;\n",
		"sep=,\n\"Gain code\", \"Element\", \"Phase offset\"\n127, 1, \"22,5\"\n100, 2, 270 deg,,",
		"\xff\xfe" + strings.Join(strings.Split("element\tphase\tgain\n1\t2.25e1\t127\n2\t-90\t100\n", ""), "\x00") + "\x00",
	} {
		path := t.TempDir() + "/cal.csv"
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		if got, err := readTable(path, 2, true); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestBadTablesNameLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"1,0\n2,0":                       "no header",
		"element,phase_rad\n1,0\n2,0":    `line 1: column "phase_rad"`,
		"element,phase,gain_db\n":        `"gain_db"`,
		"element,phase,gain\n":           "no gain to set",
		"element,phase,Phase\n":          "twice",
		"title\nelement,phase\n0,0\n1,0": `line 3: element: "0"`,
		"element,phase\n1,0\n1,0":        "line 3: element 1 is there twice",
		"element,phase\n1,0":             "no row for element 2",
		"element,phase\n1,22,5\n2,0":     "line 2: the row has 3 cells",
		"element,phase\n1,\n2,0":         "line 2: phase",
		"element,phase\n1,NaN\n2,0":      "line 2: phase",
	} {
		if _, err := parseTable(text, 2, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestCodeIsTheNearestSetting(t *testing.T) {
	for _, c := range []struct {
		wanted, offset phaseshifter.Phase
		invert         bool
		bits, code     int
	}{
		{0x2000, 0, false, 7, 16}, {0xFF00, 0, false, 7, 0}, {0xFEFF, 0, false, 7, 127},
		{0x2000, 0xF000, false, 8, 16}, {0x2000, 0x1000, true, 8, 240}, {0xFFFF, 0, false, 16, 0xFFFF},
	} {
		calibration := Calibration{Trims: []Trim{{Offset: c.offset}}, inverted: []bool{c.invert}, sources: []int{0}}
		if got := calibration.Code(0, []phaseshifter.Phase{c.wanted}, c.bits); got != c.code {
			t.Errorf("%+v gave %d", c, got)
		}
	}
}

func TestOrderAndInversionChooseEachElementsPhase(t *testing.T) {
	for options, want := range map[string]string{
		"":                              "[1 2 3]",
		"order=2+3+1":                   "[3 1 2]",
		"invert_elements=2":             "[1 14 3]",
		"invert=on,invert_elements=2":   "[15 2 13]",
		"order=2+3+1,invert_elements=1": "[13 1 2]",
		"order=1+1+2":                   "option order must name each of the 3 elements once",
		"order=2+1":                     "option order must name each of the 3 elements once",
	} {
		args := spec.Parse(options)
		calibration := TakeCalibration(args, 3, false)
		codes := make([]int, 3)
		for element := range codes {
			codes[element] = calibration.Code(element, []phaseshifter.Phase{0x1000, 0x2000, 0x3000}, 4)
		}
		if fmt.Sprint(codes) != want && fmt.Sprint(args.Err()) != want {
			t.Errorf("%s: %v, %v", options, codes, args.Err())
		}
	}
}

func FuzzTable(f *testing.F) {
	f.Add("x\nelement;phase;gain\n1;2,5;3\n2;\"4\";5")
	f.Fuzz(func(t *testing.T, text string) {
		if trims, err := parseTable(text, 2, true); err == nil && (len(trims) != 2 || max(trims[0].Gain, trims[1].Gain) > MaxGain) {
			t.Error(trims)
		}
	})
}
