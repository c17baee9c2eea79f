package scenario

import "testing"

func TestADevicesFilesLieBesideTheScenario(t *testing.T) {
	for spec, want := range map[string]string{
		"phaser:h,cal=t.csv,invert=on": "phaser:h,cal=/lab/t.csv,invert=on",
		`line:/dev/x, cal="a,b.csv"`:   `line:/dev/x, cal="/lab/a,b.csv"`,
		"phaser:h,cal=/t.csv":          "phaser:h,cal=/t.csv",
		"SigMF: Takes/A":               "sigmf:/lab/Takes/A",
		" Soapy:driver=X,cal=on":       "soapy:driver=X,cal=on",
		"soapy:driver=x,cal=on":        "soapy:driver=x,cal=on",
	} {
		if got := anchorDevice(spec, "/lab"); got != want {
			t.Errorf("%s became %s", spec, got)
		}
	}
}

func TestTheSimulatedDevicesAreKnownInAnyCase(t *testing.T) {
	requireSame(t, mustSet(t, "rrh.frontend=Sim", "rrh.1.shifter=SIM"), Default())
}
