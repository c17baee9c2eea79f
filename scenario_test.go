package cranemu_test

import (
	"os/exec"
	"strings"
	"testing"

	"cranemu"
	"cranemu/bbu"
	"cranemu/rrh"
)

// The example is a module of its own, so it can reach only what is public.
func TestAnOutsideModuleRunsACellAndItsNodes(t *testing.T) {
	command := exec.Command("go", "test", "-v", "-count=1", ".")
	command.Dir = "examples/cell"
	output, err := command.CombinedOutput()
	if passed := strings.Count(string(output), "--- PASS"); err != nil || passed != 3 {
		t.Fatalf("%d of 3 tests passed: %v\n%s", passed, err, output)
	}
}

func TestMistakesAreExplained(t *testing.T) {
	scenario, err := cranemu.LoadScenario("", "cell.rrhs=1")
	if err != nil {
		t.Fatal(err)
	}
	expect := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	_, err = cranemu.LoadScenario("", "cell.user=3")
	expect(err, "cell.user")
	_, err = cranemu.LoadScenario("", "fronthaul.capacity=1Mbps")
	expect(err, "too little")
	_, err = scenario.RRH(1)
	expect(err, "there is no RRH 1")
	_, err = scenario.Run(t.Context(), bbu.Config{})
	expect(err, "Slots is 0")
	_, err = scenario.Run(t.Context(), bbu.Config{Slots: 5, Warmup: 5})
	expect(err, "Warmup is 5")
	_, err = scenario.Run(t.Context(), bbu.Config{Slots: 5, Capture: true})
	expect(err, "need a Folder")
	_, err = bbu.Run(t.Context(), bbu.Setup{}, bbu.Config{Slots: 5})
	expect(err, "Setup is empty")
	expect(rrh.Run(t.Context(), rrh.Setup{}, rrh.Config{}), "Setup is empty")
}
