package spec

import (
	"slices"
	"strings"
	"testing"
)

func TestItems(t *testing.T) {
	args := Parse(` a , cal="x, y=z.csv" ,b, map = 2+1,`)
	cal := Get(args, "cal", "", Text)
	order := Get(args, "map", nil, List(Whole(0, 2)))
	if err := args.Err(); err != nil || cal != "x, y=z.csv" || !slices.Equal(order, []int{2, 1}) || !slices.Equal(args.Targets, []string{"a", "b"}) {
		t.Errorf("%q %v %q %v", cal, order, args.Targets, err)
	}
}

func TestAddress(t *testing.T) {
	for text, want := range map[string]string{
		"host": "host:9", ":5": "127.0.0.1:5", "[::1]": "[::1]:9", "h:1": "h:1", "": "", "h:0": "", "h:x": "", "*:5": "", "::1": "",
	} {
		if got, err := Address(text, 9); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`tcp://h:1,a="b,c",d=1+2`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, target := range Parse(text).Targets {
			if target == "" || strings.ContainsAny(target, `="`) {
				t.Errorf("target %q", target)
			}
		}
	})
}
