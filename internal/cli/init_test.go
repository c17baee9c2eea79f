package cli

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"cranemu/internal/scenario"
)

func TestInitReplacesAFileOnlyWhenForced(t *testing.T) {
	t.Chdir(t.TempDir())
	const mine = "seed = 7\n"
	if err := os.WriteFile("lab.toml", []byte(mine), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		command, file, want string
		status              int
	}{
		{"init", "scenario.toml", scenario.Template(), exitDone},
		{"init lab.toml", "lab.toml", mine, exitBadInput},
		{"init lab.toml --force", "lab.toml", scenario.Template(), exitDone},
	} {
		status := Main(strings.Fields(step.command), io.Discard, io.Discard)
		if got, err := os.ReadFile(step.file); status != step.status || string(got) != step.want {
			t.Errorf("%s: status %d, and the file holds %.30q (%v)", step.command, status, got, err)
		}
	}
	if status := Main([]string{"init", "", "--force"}, io.Discard, io.Discard); status != exitBadInput {
		t.Errorf("an empty name: status %d", status)
	}
}

func TestScenarioFlags(t *testing.T) {
	var flags scenarioFlags
	var command cobra.Command
	flags.register(&command)
	if err := command.ParseFlags([]string{
		"--set", "rrh.2.frontend=soapy:driver=uhd,x=y", "--set", "seed=5",
	}); err != nil {
		t.Fatal(err)
	}
	s, err := flags.load(nil)
	if err != nil || s.Seed != 5 || s.RRHs[2].FrontEnd != "soapy:driver=uhd,x=y" {
		t.Errorf("got %+v, %v", s, err)
	}
	for _, args := range [][]string{{"absent.toml"}, {""}, {"a.toml", "Mbps"}} {
		if _, err := flags.load(args); exitStatus(withStatus(err, exitFailure)) != exitBadInput {
			t.Errorf("%q: %v is not bad input", args, err)
		}
	}
}
