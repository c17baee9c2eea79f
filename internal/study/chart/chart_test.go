package chart

import (
	"fmt"
	"path/filepath"
	"testing"
)

func TestRoundTicks(t *testing.T) {
	for want, span := range map[string][2]float64{
		"[60 70 80 90 100]": {57, 103}, "[-0.2 -0.1 0 0.1 0.2 0.3]": {-0.25, 0.31}, "[0 500 1000 1500 2000]": {0, 2400},
	} {
		var labels []string
		for _, tick := range roundTicks(span[0], span[1]) {
			labels = append(labels, tick.Label)
		}
		if got := fmt.Sprint(labels); got != want {
			t.Errorf("%v: %s, want %s", span, got, want)
		}
	}
}

func TestASinglePointCanBeDrawn(t *testing.T) {
	series := []Series{{Name: "one", Points: []Point{{X: 1}}}, {Name: "none"}}
	figure := Figure{Rows: [][]Panel{{{Series: series}, {Series: series, Nominal: true, Ticks: []Tick{{}}}}}}
	if err := figure.Save(filepath.Join(t.TempDir(), "f")); err != nil {
		t.Error(err)
	}
}
